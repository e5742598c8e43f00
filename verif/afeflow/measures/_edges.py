"""Measures of steps and clocks."""

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Wave
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import curve, number, position
from afeflow.measures._crossings import Crossings, crossings, uncertainty
from afeflow.measures._levels import levels, settled_value, swing
from afeflow.measures._points import maximum, minimum

_HYSTERESIS = 0.1  # of the swing, each way: ripple on an edge is not another edge
_JITTER = 0.1  # of the period


def _passages(wave: Wave, lower: float, upper: float) -> tuple[Crossings, Crossings]:
    """Return where each edge last leaves one level, and where it then first meets the other."""
    # A wave that only reaches a level, as at 0 % and 100 %, has met it.
    slack = 1e-12 * (upper - lower)
    both = crossings(wave, lower + slack), crossings(wave, upper - slack)
    every = Crossings(*map(np.concatenate, zip(*both, strict=True)))
    is_upper = np.arange(len(every.x)) >= len(both[0].x)
    order = np.lexsort((is_upper * every.direction, every.step))
    starts = np.flatnonzero(np.diff(is_upper[order]))
    return every.only(order[starts]), every.only(order[starts + 1])


def _pick(count: int, nth: float, what: str) -> int:
    if not -count <= (index := position(nth)) < count:
        raise ValueError(f"the wave has {count} {what}, so none is number {nth:g}")
    return index % count


def _doubt_span(name: str, span: float, x: float, error: float) -> None:
    if error > grid.TOLERANCE * abs(span):
        grid.too_coarse(x, f"the {name} may be off by {error:.2g}")


def _edge(
    wave: Wave,
    shares: tuple[float, float],
    given: tuple[float | None, float | None],
    nth: float,
    direction: int,
) -> tuple[float, float]:
    """Return an edge's duration and height between two shares of the swing."""
    wave = curve(wave)
    lower, upper = sorted(number("a share of the swing", each) for each in shares)
    if not 0 <= lower < upper <= 1:
        raise ValueError(
            f"{shares[0]:g} and {shares[1]:g} must be two shares of the swing, such as 10% and "
            "90%. Give voltages as low= and high=."
        )
    low, high = levels(wave, *given)
    lower, upper = low + lower * (high - low), low + upper * (high - low)
    starts, stops = _passages(wave, lower, upper)
    wanted = np.flatnonzero((starts.direction == direction) | (direction == 0))
    kind = {0: "edges", 1: "rising edges", -1: "falling edges"}[direction]
    i = wanted[_pick(len(wanted), nth, f"{kind} between {lower:.4g} and {upper:.4g}")]
    duration = float(stops.x[i] - starts.x[i])
    error = uncertainty(wave, starts, [i]) + uncertainty(wave, stops, [i])
    _doubt_span("edge's length", duration, starts.x[i], error)
    return duration, upper - lower


def rise_time(
    wave: Wave,
    start: float = 0.1,
    stop: float = 0.9,
    *,
    low: float | None = None,
    high: float | None = None,
    nth: float = 1,
) -> float:
    """How long the nth rising edge takes between two shares of the swing from `low` to `high`.

    Without those, the levels are the ones that the wave rests on.
    """
    return _edge(wave, (start, stop), (low, high), nth, 1)[0]


def fall_time(
    wave: Wave,
    start: float = 0.9,
    stop: float = 0.1,
    *,
    low: float | None = None,
    high: float | None = None,
    nth: float = 1,
) -> float:
    """As `rise_time`, for a falling edge."""
    return _edge(wave, (start, stop), (low, high), nth, -1)[0]


def slew_rate(
    wave: Wave,
    start: float = 0.1,
    stop: float = 0.9,
    *,
    low: float | None = None,
    high: float | None = None,
    nth: float | None = None,
) -> float:
    """The mean slope a second, without its sign, of the nth edge or else of the slower of the
    first two. The edge is that of `rise_time`, up or down.
    """
    if nth is None:
        wave = curve(wave)
        low, high = levels(wave, low, high)
        first = slew_rate(wave, start, stop, low=low, high=high, nth=1)
        bounds = (low + share * (high - low) for share in sorted((start, stop)))
        if len(_passages(wave, *bounds)[0].x) < 2:
            return first
        return min(first, slew_rate(wave, start, stop, low=low, high=high, nth=2))
    duration, height = _edge(wave, (start, stop), (low, high), nth, 0)
    if duration == 0:
        raise ValueError("the edge takes no time")
    return height / duration


def _switchings(wave: Wave, level: float | None) -> Crossings:
    """Return one crossing for each edge through a level, by default the middle of the swing."""
    level = sum(levels(wave)) / 2 if level is None else number("the level", level)
    room = min(wave.y.max() - level, level - wave.y.min())
    if room <= 0:
        raise ValueError(
            f"the wave never crosses {level:g}. It spans {wave.y.min():g} to {wave.y.max():g}."
        )
    band = min(_HYSTERESIS * swing(wave), room / 2)
    stops = _passages(wave, level - band, level + band)[1]
    every = crossings(wave, level)
    return every.only(np.searchsorted(every.step, stops.step, "right") - 1)


def delay(
    cause: Wave,
    effect: Wave,
    level: float | None = None,
    effect_level: float | None = None,
    *,
    nth: float = 1,
) -> float:
    """From the nth edge of `cause`, up or down, to the next edge of `effect`.

    An edge is at `level`, or else half way through each wave's own swing.
    """
    cause, effect = curve(cause), curve(effect)
    causes = _switchings(cause, level)
    effects = _switchings(effect, level if effect_level is None else effect_level)
    i = _pick(len(causes.x), nth, "edges")
    start = causes.x[i]
    if not effect.x.min() <= start <= effect.x.max():
        raise ValueError(f"the second wave was not simulated at the edge at {start:g}")
    j = int(np.searchsorted(effects.x, start - 1e-12 * abs(start)))
    if j == len(effects.x):
        before = f" Its last is at {effects.x[-1]:g}." if j else ""
        raise ValueError(f"the second wave has no edge after the one at {start:g}.{before}")
    span = float(effects.x[j] - start)
    is_overtaken = i + 1 < len(causes.x) and causes.x[i + 1] < effects.x[j]
    # With a long delay the next edge belongs to an earlier cause, and with a lead to a later one.
    is_shifted = i != j and len(effects.x) == len(causes.x)
    if is_overtaken or is_shifted:
        warn(
            "ambiguous-edge",
            f"The edge at {effects.x[j]:.6g} is the next after {start:.6g}, but may belong to "
            "another edge of the first wave.",
        )
    error = uncertainty(cause, causes, [i]) + uncertainty(effect, effects, [j])
    _doubt_span("delay", span, start, error)
    return span


def overshoot(wave: Wave, target: float | None = None, initial: float | None = None) -> float:
    """How far a step, up or down, passes its end, as a ratio to its height.

    The step is from `initial` or the first value, to `target` or the value that it settles on.
    """
    wave = curve(wave)
    start = float(wave.y[0]) if initial is None else number("initial", initial)
    end = settled_value(wave) if target is None else number("the target", target)
    if end is None:
        raise ValueError("the wave does not settle: simulate longer, or give the target")
    if abs(end - start) < 0.1 * swing(wave):
        raise ValueError("the wave ends where it starts: take a window() round one step")
    peak = maximum(wave) if end > start else minimum(wave)
    if (peak - start) / (end - start) < 0.9 or (peak == wave.y[-1] and settled_value(wave) is None):
        raise ValueError(f"the step has come to {peak:g} of {end:g} and has not shown its peak")
    return max(0.0, (peak - end) / (end - start))


def _cycles(wave: Wave, level: float | None) -> Crossings:
    """Return the edges of all whole periods."""
    edges = _switchings(wave, level)
    if len(edges.x) < 3:
        raise ValueError(f"the wave has {len(edges.x)} edges, and a whole period needs 3")
    whole = edges.only(np.arange(len(edges.x) - 1 + len(edges.x) % 2))
    periods = np.diff(whole.x[::2])
    if wave.x[-1] - edges.x[-1] > 1.1 * periods.max():
        raise ValueError(f"the wave has no edge from {edges.x[-1]:g} to its end at {wave.x[-1]:g}")
    if np.ptp(periods) > _JITTER * periods.mean():
        warn(
            "ambiguous-edge",
            f"The periods run from {periods.min():.4g} to {periods.max():.4g}, and the result is "
            "their average. Take a window() after the start-up.",
        )
    return whole


def frequency(wave: Wave, level: float | None = None) -> float:
    """The mean frequency of the whole periods, from edges at `level` or half way up."""
    edges = _cycles(wave := curve(wave), level)
    length = float(edges.x[-1] - edges.x[0])
    _doubt_span("time of the periods", length, edges.x[0], uncertainty(wave, edges, [0, -1]))
    return len(edges.x) // 2 / length


def duty_cycle(wave: Wave, level: float | None = None) -> float:
    """The share of the whole periods that the wave is above `level` or half way up, as a ratio."""
    edges = _cycles(wave := curve(wave), level)
    high = float(np.diff(edges.x)[edges.direction[:-1] > 0].sum())
    error = uncertainty(wave, edges, [-2, -1])
    _doubt_span("time above the level", high / (len(edges.x) // 2), edges.x[-1], error)
    return high / float(edges.x[-1] - edges.x[0])
