"""Turn one entry of a standard into figures: what to simulate, what to read, and the limit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import product
from typing import Any, NamedTuple

from afeflow._base.quantity import format_quantity
from afeflow._biopotential.standards import limits, readings
from afeflow._biopotential.standards.limits import Network

CALIBRATION_HZ = 10.0
LEADS = ("p", "n", "neutral")
# A test's figure means nothing if the signal is lost. These two limits are ours.
LEAST_TONE = 0.9
LEAST_PULSE = 0.5

_RECOVERY_TONE_HZ = 25.0
_BASELINE_S = 0.02  # before a pulse or step
_WATCHED_S = 0.2  # after it


class Run(NamedTuple):
    """A fixture, its function in `procedures`, and its parameters without their prefix."""

    fixture: str
    procedure: str
    params: dict[str, float]


@dataclass(frozen=True)
class Figure:
    """One number that is held against a limit. A guard only shows that the signal got through."""

    name: str
    description: str
    unit: str
    reading: Callable[..., float]
    runs: Sequence[Run]
    min: float | None = None
    max: float | None = None
    is_guard: bool = False


def figures_of(entry: limits.Entry) -> list[Figure]:
    """Only those for which the entry gives a limit."""
    return [each for each in _figures(entry) if each.min is not None or each.max is not None]


def _networks(network: Network, leads: Sequence[str] = LEADS) -> dict[str, float]:
    return {f"{part}_{lead}": getattr(network, part) for lead in leads for part in "rc"}


def _sweep(low: float, high: float, reference: float, procedure: str = "gain", **more: Any) -> Run:
    return Run("small_signal", procedure, {"low": low, "high": high, "reference": reference} | more)


def _gain_at(frequency: float, reference: float | None = None, **more: Any) -> Run:
    return _sweep(frequency, frequency, reference or frequency, **more)


def _offsets(offset: float) -> list[float]:
    return [0.0, offset, -offset] if offset else [0.0]


def _volts(value: float) -> str:
    return format_quantity(value, "V")


@singledispatch
def _figures(entry: limits.Entry) -> Iterator[Figure]:
    raise NotImplementedError(type(entry))


@_figures.register
def _noise(test: limits.Noise) -> Iterator[Figure]:
    low, high = test.band
    more: dict[str, Any] = {"duration": test.duration, **_networks(test.electrode)}
    run = _sweep(low, high, CALIBRATION_HZ, "noise", **more)
    text = f"Peak to peak over {test.duration:g} s, {low:g} to {high:g} Hz, electrodes in place"
    yield Figure("peak_to_peak", text, "V", readings.noise, [run], max=test.max)


@_figures.register
def _common_mode(test: limits.CommonMode) -> Iterator[Figure]:
    for hz in test.frequencies:
        drive = {"source": test.source, "frequency": hz, "stop": 6 / hz, "max_step": 0.01 / hz}
        runs = [_gain_at(hz / 2, CALIBRATION_HZ)]
        for shorted in LEADS:
            networks = _networks(test.electrode, [lead for lead in LEADS if lead != shorted])
            runs += [
                Run("common_mode", "transient", {**drive, **networks, "offset": offset})
                for offset in _offsets(test.offset)
            ]
        name, text = f"{hz:g}Hz", f"{test.source:g} Vrms at {hz:g} Hz; the worst lead and offset"
        yield Figure(name, f"Peak to peak. {text}", "V", readings.interference, runs, max=test.max)
        yield Figure(
            f"{name}.rejection", text, "dB", readings.rejection, runs, min=test.min_rejection
        )
        yield _tone_guard(f"{name}.signal_kept", readings.common_mode_tone, runs)


@_figures.register
def _input_impedance(test: limits.InputImpedance) -> Iterator[Figure]:
    for hz in test.frequencies:
        runs = []
        for offset, (lead, share) in product(_offsets(test.offset), [("p", 1.0), ("n", 0.0)]):
            direct: dict[str, Any] = {"share_p": share, "offset": offset}
            loaded = direct | _networks(test.network, [lead])
            runs += [_gain_at(hz, **direct), _gain_at(hz, **loaded)]
        text = f"at {hz:g} Hz; the worse lead, driven against the others"
        text += f", on up to +-{_volts(test.offset)}" if test.offset else ""
        yield Figure(f"{hz:g}Hz", f"Impedance {text}", "ohm", readings.impedance, runs, test.min)
        yield Figure(f"{hz:g}Hz.loss", f"Loss {text}", "", readings.loss, runs, max=test.max_loss)
        if test.offset:
            yield _tone_guard(f"{hz:g}Hz.signal_kept", readings.gain_kept, runs)


@_figures.register
def _range(test: limits.Range) -> Iterator[Figure]:
    hz = test.frequency
    sine = {"amplitude": test.amplitude, "frequency": hz, "stop": 4 / hz, "max_step": 0.01 / hz}
    runs = [_gain_at(hz)]
    runs += [Run("range", "transient", {**sine, "offset": v}) for v in _offsets(test.offset)]
    text = f"Amplitude error of +-{_volts(test.amplitude)} on up to +-{_volts(test.offset)}"
    yield Figure("error", text, "", readings.range_error, runs, max=test.max_error)


@_figures.register
def _response(test: limits.Response) -> Iterator[Figure]:
    low, high = test.band
    runs = [_sweep(low, high, test.reference)]
    name = f"{low:g}-{high:g}Hz"
    text = f"gain from {low:g} to {high:g} Hz, against {test.reference:g} Hz"
    lowest, highest = readings.lowest_response, readings.highest_response
    yield Figure(f"{name}.lowest", f"Lowest {text}", "", lowest, runs, min=test.min)
    yield Figure(f"{name}.highest", f"Highest {text}", "", highest, runs, max=test.max)


@_figures.register
def _pulse(test: limits.Pulse) -> Iterator[Figure]:
    stop = _BASELINE_S + test.width + _WATCHED_S
    shape = {"width": test.width, "start": _BASELINE_S, "stop": stop}
    runs = [_gain_at(CALIBRATION_HZ)]
    runs += [Run("pulse", "transient", {**shape, "amplitude": s * test.amplitude}) for s in (1, -1)]
    text = f"after {_volts(test.amplitude)} of either sign for {format_quantity(test.width, 's')}"
    yield Figure("offset", f"Offset {text}", "V", readings.pulse_offset, runs, max=test.max_offset)
    yield Figure("slope", f"Slope {text}", "V/s", readings.pulse_slope, runs, max=test.max_slope)
    kept = "Height of the pulse at the output"
    yield Figure("signal_kept", kept, "", readings.pulse_height, runs, LEAST_PULSE, is_guard=True)


@_figures.register
def _recovery(test: limits.Recovery) -> Iterator[Figure]:
    stop = _BASELINE_S + test.after + _WATCHED_S
    times = {"after": test.after, "start": _BASELINE_S, "stop": stop}
    runs = [_gain_at(_RECOVERY_TONE_HZ, CALIBRATION_HZ)]
    runs += [
        Run("recovery", "transient", {**times, "frequency": _RECOVERY_TONE_HZ, "step": step})
        for step in (test.step, -test.step)
    ]
    text = f"Baseline {test.after:g} s after a step of +-{_volts(test.step)} and a reset"
    yield Figure("baseline", text, "V", readings.recovered_baseline, runs, max=test.max)
    yield _tone_guard("signal_kept", readings.recovered_tone, runs)


@_figures.register
def _patient_current(test: limits.PatientCurrent) -> Iterator[Figure]:
    runs = [Run("small_signal", "steady", {"offset": offset}) for offset in _offsets(test.offset)]
    text = f"Largest DC in any lead, with up to +-{_volts(test.offset)} of offset"
    yield Figure("dc", text, "A", readings.patient_current, runs, max=test.max)


@_figures.register
def _sampling(test: limits.Sampling) -> Iterator[Figure]:
    runs = [_gain_at(CALIBRATION_HZ)]
    yield Figure(
        "rate", "The declared sample rate", "Hz", readings.sample_rate, runs, test.min_rate
    )
    yield Figure("step", "One LSB", "V", readings.sample_step, runs, max=test.max_step)


def _tone_guard(name: str, reading: Callable[..., float], runs: Sequence[Run]) -> Figure:
    text = "Share of a small test tone that gets through meanwhile"
    return Figure(name, text, "", reading, runs, min=LEAST_TONE, is_guard=True)
