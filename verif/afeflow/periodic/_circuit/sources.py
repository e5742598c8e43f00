"""Independent sources: check that each repeats, and rewrite it for one period from any start."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afeflow._base.errors import InputError
from afeflow._base.quantity import format_quantity, parse_spice_number
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import Element

# A source's own period may be off by this much, as when 1/3 kHz is written 333.33u.
_ROUNDING = 2e-5
_IDEAL_EDGE = 1e-7  # of the period
_MAX_CYCLES = 1000
_SHAPES = {"pulse", "pwl", "sin", "sine", "exp", "sffm", "am", "trnoise", "trrandom", "external"}


@dataclass(frozen=True)
class Constant:
    value: float
    delay = 0.0
    cycles = 0

    def breakpoints(self, period: float) -> Array:
        return np.empty(0)

    def text(self, start: float, period: float) -> str:
        return f"dc {self.value!r}"

    def at(self, times: Array, period: float) -> Array:
        return np.full(len(times), self.value)


@dataclass(frozen=True)
class Sine:
    offset: float
    amplitude: float
    cycles: int
    delay: float
    degrees: float

    def breakpoints(self, period: float) -> Array:
        return np.empty(0)

    def text(self, start: float, period: float) -> str:
        hertz = self.cycles / period
        degrees = (self.degrees + 360 * hertz * (start - self.delay)) % 360
        return f"sin({self.offset!r} {self.amplitude!r} {hertz!r} 0 0 {degrees!r})"

    def at(self, times: Array, period: float) -> Array:
        turns = self.degrees / 360 + self.cycles * (times - self.delay) / period
        return np.asarray(self.offset + self.amplitude * np.sin(2 * np.pi * turns))


@dataclass(frozen=True)
class Polyline:
    """One cycle as times after `delay`, from 0 up to but not including its length."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    cycles: int
    delay: float

    def breakpoints(self, period: float) -> Array:
        starts = self.delay + np.arange(self.cycles) * period / self.cycles
        return np.asarray(np.add.outer(starts, self.times).ravel() % period)

    def text(self, start: float, period: float) -> str:
        times = (self.breakpoints(period) - start) % period
        values = np.tile(self.values, self.cycles)
        edge = float(np.interp(0.0, times, values, period=period))
        inner = sorted(zip(times.tolist(), values.tolist(), strict=True))
        points = [(0.0, edge), *(p for p in inner if 1e-12 < p[0] / period < 1 - 1e-12)]
        return f"pwl({' '.join(f'{t!r} {v!r}' for t, v in [*points, (period, edge)])})"

    def at(self, times: Array, period: float) -> Array:
        values = np.tile(self.values, self.cycles)
        return np.asarray(np.interp(times, self.breakpoints(period), values, period=period))


Waveform = Constant | Sine | Polyline


def waveform(source: Element, period: float) -> Waveform:
    """Return what a V or I source does in a transient, once its delay has passed."""
    words = re.sub(r"[(),=]", " ", source.tail).split()
    groups: dict[str, list[float]] = {"dc": []}
    key = "dc"
    for word in words:
        if (number := parse_spice_number(word)) is None:
            key = word
            groups[key] = []
        else:
            groups[key].append(number)
    shape = next((key for key in groups if key in _SHAPES), None)
    unknown = groups.keys() - _SHAPES - {"dc", "ac", "r", "td", "m", "distof1", "distof2"}
    if unknown - {"acmag", "acphase"}:
        raise source.refusal(f'"{min(unknown)}" is not supported on a source')
    if shape is None:
        return Constant(groups["dc"][0] if groups["dc"] else 0.0)
    numbers = groups[shape]
    if shape == "pulse":
        return _pulse(source, numbers, period)
    if shape == "pwl":
        return _polyline(source, numbers, groups.get("r"), (groups.get("td") or [0.0])[0], period)
    if shape in ("sin", "sine"):
        return _sine(source, numbers, period)
    if shape in ("sffm", "am"):
        raise source.refusal(
            f"ngspice versions read {shape.upper()} differently. Write it as a B source of time"
        )
    raise _not_periodic(source, period, f"{shape.upper()} never repeats")


def _sine(source: Element, numbers: list[float], period: float) -> Waveform:
    offset, amplitude, hertz, delay, damping, degrees = [*numbers, *[0.0] * 6][:6]
    if amplitude == 0:
        return Constant(offset)
    if damping or not hertz:
        raise _not_periodic(source, period, "it is damped" if damping else "it has no frequency")
    cycles = _cycles(source, 1 / abs(hertz), period)
    return Sine(offset, amplitude, cycles if hertz > 0 else -cycles, delay, degrees)


def _pulse(source: Element, numbers: list[float], period: float) -> Waveform:
    low, high, delay, rise, fall, width, own, count = [*numbers, *[0.0] * 8][:8]
    if low == high:
        return Constant(low)
    if own <= 0:
        raise _not_periodic(source, period, "its PULSE has no period")
    if count:
        raise _not_periodic(source, period, "an eighth PULSE value limits the number of pulses")
    cycles = _cycles(source, own, period)
    # A sawtooth comes out the same either way.
    if not width and (fall > 1.001e-3 * own or rise + fall < 0.999 * own):
        raise source.refusal("ngspice 39 takes a pulse width of 0 as endless. Write 1p")
    edge = _IDEAL_EDGE * own
    times = np.cumsum([0.0, rise or edge, width, fall or edge])
    return _cycle(times, [low, high, high, low], own, cycles, delay, period)


def _polyline(
    source: Element, numbers: list[float], repeat: list[float] | None, delay: float, period: float
) -> Waveform:
    times, values = np.array(numbers[0::2]), np.array(numbers[1::2])
    if len(times) != len(values) or not len(times):
        raise source.refusal("PWL needs pairs of time and value")
    if np.ptp(values) == 0:
        return Constant(float(values[0]))
    if repeat is None or (repeat and repeat[0] < 0):
        raise _not_periodic(source, period, "its PWL has no r=0")
    first = max(repeat[0] if repeat else 0.0, float(times[0]))
    kept = times >= first * (1 - 1e-12)
    own = float(times[-1] - first)
    cycles = _cycles(source, own, period)
    return _cycle(times[kept] - first, list(values[kept]), own, cycles, delay + first, period)


def _cycle(
    times: Array, values: Sequence[float], own: float, cycles: int, delay: float, period: float
) -> Polyline:
    """Cut a shape off at the end of its cycle, and give every jump a short edge."""
    edge = _IDEAL_EDGE * own
    points = [(0.0, float(values[0]))]
    for time, value in zip(times[1:].tolist(), values[1:], strict=True):
        if time > points[-1][0] + 1e-12 * own:
            points.append((time, float(value)))
        elif value != points[-1][1]:
            points.append((points[-1][0] + edge, float(value)))
    last = float(np.interp(own, [t for t, _ in points], [v for _, v in points]))
    points = [point for point in points if point[0] < own * (1 - 1e-12)]
    if not math.isclose(last, values[0], abs_tol=1e-9 * np.ptp(values)):
        points.append((max(own - edge, (own + points[-1][0]) / 2), last))
    stretch = period / cycles / own
    return Polyline(
        tuple(t * stretch for t, _ in points), tuple(v for _, v in points), cycles, delay
    )


def _cycles(source: Element, own: float, period: float) -> int:
    cycles = round(period / own) if own > 0 else 0
    if not cycles or abs(cycles * own / period - 1) > _ROUNDING:
        raise _not_periodic(source, period, f"its own period is {format_quantity(own, 's', 7)}")
    if cycles > _MAX_CYCLES:
        raise source.refusal(f"it runs {cycles} cycles in the period; the limit is {_MAX_CYCLES}")
    return cycles


def _not_periodic(source: Element, period: float, cause: str) -> InputError:
    return source.refusal(
        f"this source does not repeat in the period of {format_quantity(period, 's', 7)}: "
        f"{cause}. Make it constant, or choose a period that holds whole cycles of every source"
    )


def quiet_start(waveforms: Sequence[Waveform], period: float, share: float) -> float:
    """Return a time that share of the way through the longest stretch without an edge."""
    breakpoints = np.sort(
        np.concatenate([np.empty(0), *(w.breakpoints(period) for w in waveforms)])
    )
    if not len(breakpoints):
        return 0.0
    gaps = np.diff(breakpoints, append=breakpoints[0] + period)
    longest = int(np.argmax(gaps > 0.99 * gaps.max()))
    return float(breakpoints[longest] + share * gaps[longest]) % period
