"""Plays a recording and gathers what happened to it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from afeflow._base.errors import InputError
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.record import beats
from afeflow._biopotential.record.assess import (
    Clipping,
    Error,
    Traces,
    find_clipping,
    find_error,
    make_traces,
)
from afeflow._biopotential.record.engines import Engine, Played, play
from afeflow._biopotential.record.hookup import Hookup
from afeflow._biopotential.record.readers.selection import Recording
from afeflow._biopotential.record.stimulus import Interference, Stimulus

SHORTEST_SPAN = 0.1  # s
_LARGEST_SWING = 10.0  # V; a thousand times any biopotential
_ECG_NAME = re.compile(r"(?i).*e[ck]g.*|(lead[ _-]?)?((ml|d)?i{1,3}|av[rlf]|(mcl|v)[1-9]?r?)")


@dataclass(frozen=True)
class Outcome:
    circuit: Circuit
    recording: Recording
    added: Interference
    played: Played
    traces: Traces
    clipping: Clipping
    error: Error
    beats: beats.Beats | None
    warnings: list[str]


def looks_like_ecg(channel: str) -> bool:
    return bool(_ECG_NAME.fullmatch(channel))


def play_recording(
    circuit: Circuit,
    recording: Recording,
    added: Interference,
    *,
    engine: Engine | None = None,
    tolerance: float = 0.02,
    ecg: bool | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Outcome:
    _check_plausible(recording)
    hookup = Hookup(circuit, Stimulus(recording.volts, added, recording.start))
    played = play(hookup, engine, tolerance, progress)
    progress("comparing the output with the input")
    adc = circuit.declared.adc
    traces = make_traces(played, recording.volts, adc)
    clipping = find_clipping(played, adc)
    warnings = [*recording.notes, *_warnings(played, clipping, tolerance)]

    compared = None
    if looks_like_ecg(recording.channel) if ecg is None else ecg:
        if traces.output.duration >= beats.SHORTEST and hookup.rate >= beats.LOWEST_RATE:
            compared = beats.compare_beats(traces.reference, traces.referred)
        else:
            warnings.append(
                f"Beats were not counted: that takes {beats.SHORTEST:g} s at "
                f"{beats.LOWEST_RATE:g} samples a second or more."
            )
    error = find_error(traces)
    return Outcome(circuit, recording, added, played, traces, clipping, error, compared, warnings)


def _check_plausible(recording: Recording) -> None:
    volts = recording.volts
    if volts.duration < SHORTEST_SPAN:
        raise InputError(
            f"{recording.path}: the span is {volts.duration:g} s long. "
            f"Play at least {SHORTEST_SPAN:g} s."
        )
    if not max(volts.highest, -volts.lowest) <= _LARGEST_SWING:
        raise InputError(
            f"{recording.path}: channel {recording.channel} runs from {volts.lowest:.3g} V to "
            f"{volts.highest:.3g} V, which no electrode sees. Check its unit."
        )


def _warnings(played: Played, clipping: Clipping, tolerance: float) -> list[str]:
    model, warnings = played.model, [*played.model.response.warnings]
    kept = model.response.gain / model.nominal.gain
    if model.saturated:
        warnings.append(
            f"The front end is saturated by the {1e3 * model.level:.4g} mV between its electrodes: "
            f"{100 * kept:.2g} % of its gain is left."
        )
    elif abs(kept - 1) > tolerance:
        warnings.append(
            f"The {1e3 * model.level:.4g} mV between the electrodes changes the gain "
            f"by {100 * (kept - 1):+.1f} %."
        )
    if clipping.episodes:
        warnings.append("The output clips.")
    if played.distortion is not None and played.distortion > tolerance:
        cause = ": an inner stage clips or slews, or ripple reaches the ADC"
        warnings.append(
            f"The output departs from the linear response by up to {100 * played.distortion:.1f} % "
            f"of its swing{'' if clipping.episodes else cause}."
        )
    return warnings
