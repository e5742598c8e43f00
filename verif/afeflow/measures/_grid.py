"""Estimate what lies between the points, and warn where that would change a measure.

A measure reads straight lines between the points. A corner between straight stretches is real, so
only a bend that goes on at the neighbouring points counts as a curve that the lines cut short.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Array, Wave, derived, is_even, is_logarithmic
from afeflow.measures import _resonance as resonance
from afeflow.measures._sweeps import inner_length

TOLERANCE = 0.02
TOLERANCE_DB = 0.2
_TOLERANCE_DEGREES = 1.0
_FEWEST_SAMPLES = 16


class Peaks(NamedTuple):
    """Local extremes: the point of each, and the place and value of a curve through its points."""

    point: Array
    x: Array
    y: Array


_NO_PEAKS = Peaks(np.empty(0, int), np.empty(0), np.empty(0))


def too_coarse(x: float, what: str) -> None:
    warn("coarse-grid", f"The points are too far apart near {x:.4g}: {what}. Simulate more there.")


def is_response(wave: Wave) -> bool:
    """Tell whether this is a gain or a density, whose peaks can be far narrower than a step."""
    return wave._traits.scale in ("dB", "magnitude") or (is_logarithmic(wave) and wave.y.min() > 0)


def drawn(wave: Wave) -> tuple[Array, Array]:
    """Return the points in the coordinates in which the lines between them are straight."""
    if not is_logarithmic(wave):
        return wave.x, wave.y
    return np.log(wave.x), np.log(wave.y) if is_drawn_in_db(wave) else wave.y


def is_drawn_in_db(wave: Wave) -> bool:
    return wave._traits.scale == "magnitude" and is_logarithmic(wave) and wave.y.min() > 0


def _is_discrete(wave: Wave) -> bool:
    is_table = (
        wave.x[0] in (0, 1)
        and wave.x[-1] == wave.x[0] + len(wave) - 1
        and np.array_equal(wave.x, wave.x[0] + np.arange(len(wave)))
    )
    return wave._traits.is_samples or is_table


def _bends(x: Array, y: Array, index: Array) -> Array:
    """Return half the second derivative at these points. An end takes its neighbour's."""
    i = np.clip(index, 1, len(x) - 2)
    with np.errstate(all="ignore"):
        before = (y[i] - y[i - 1]) / (x[i] - x[i - 1])
        after = (y[i + 1] - y[i]) / (x[i + 1] - x[i])
        bends = (after - before) / (x[i + 1] - x[i - 1])
    return np.where(np.isfinite(bends), bends, 0.0)


def _is_regular(x: Array, index: Array) -> Array:
    """Tell whether the steps at these points are equal. A simulator shortens them at a corner."""
    i = np.clip(index, 1, len(x) - 2)
    return np.asarray(np.abs(x[i + 1] - 2 * x[i] + x[i - 1]) < 0.01 * (x[i + 1] - x[i - 1]))


def _is_fixed_step(x: list[float]) -> bool:
    steps = [abs(after - before) for before, after in pairwise(x)]
    return max(steps) - min(steps) < 0.02 * max(steps)


def sag(wave: Wave, x: Array, y: Array, index: int, share: float) -> float:
    """Return how far a curve lies from the line, at a share of one step of the `drawn` points."""
    if len(x) < 4:
        return 0.0
    start = min(max(index - 1, 0), len(x) - 4)
    xs, ys = x[start : start + 4].tolist(), y[start : start + 4].tolist()
    if len(set(xs)) < 4 or not (wave._traits.scale or _is_fixed_step(xs)):
        return 0.0
    a, b, c = ((ys[n + 1] - ys[n]) / (xs[n + 1] - xs[n]) for n in range(3))
    first, second = (b - a) / (xs[2] - xs[0]), (c - b) / (xs[3] - xs[1])
    if not 0 < first * second < np.inf or _is_discrete(wave):
        return 0.0
    step = float(x[index + 1] - x[index])
    return float(min(abs(first), abs(second)) * step**2 * share * (1 - share))


def is_jump(wave: Wave, x: Array, y: Array, index: int, span: float) -> bool:
    """Tell whether a fixed step holds most of an edge, whose shape is then unknown."""
    change = abs(y[index + 1] - y[index])
    if len(x) < 4 or wave._traits.is_samples or not change > span / 2:
        return False
    near = np.s_[max(index - 1, 0) : index + 3]
    return bool(1.5 * change > np.abs(np.diff(y[near])).sum()) and _is_fixed_step(x[near].tolist())


def doubt_value(wave: Wave, where: float) -> None:
    """Warn if the value at a place, between two points of an ascending wave, may be off."""
    index = int(np.searchsorted(wave.x, where, "right")) - 1
    if index == len(wave) - 1 or wave.x[index] == where:
        return
    wave = abs(wave) if np.iscomplexobj(wave.y) else wave
    doubt_wrap(wave, index)
    x, y = drawn(wave)
    place = np.log(where) if is_logarithmic(wave) else where
    share = (place - x[index]) / (x[index + 1] - x[index])
    error = sag(wave, x, y, index, share)
    if is_drawn_in_db(wave):
        limit, amount = TOLERANCE, f"{np.expm1(error):.0%}"
    else:
        limits = {"dB": TOLERANCE_DB, "degrees": _TOLERANCE_DEGREES}
        limit = limits.get(wave._traits.scale, TOLERANCE * np.abs(y[index : index + 2]).max())
        amount = f"{error:.2g} {wave._traits.scale if wave._traits.scale in limits else ''}"
    if error > limit:
        too_coarse(where, f"the value may be off by {amount.strip()} or more")
    elif is_response(wave):
        _doubt_resonance_within(wave, index)


def _doubt_resonance_within(wave: Wave, index: int) -> None:
    """Next to a narrow peak the bend changes its sign, so `sag` sees no curve."""
    near = np.s_[max(index - 3, 0) : index + 5]
    part = derived(wave, wave.x[near], wave.y[near], is_logarithmic=is_logarithmic(wave))
    is_db = wave._traits.scale == "dB"
    if part.y.min() <= 0 and not is_db:
        return
    level = part.y if is_db else 20 * np.log10(part.y)
    if len(part) < 5 or not np.abs(np.diff(level, 2)).max() > 8 * TOLERANCE_DB:
        return
    for sign in (1, -1):
        found, ends = peaks(part, sign), sign * wave.y[index : index + 2]
        limit = ends.max() + (TOLERANCE_DB if is_db else TOLERANCE * np.abs(ends).min())
        is_within = (found.x > wave.x[index]) & (found.x < wave.x[index + 1])
        for x in found.x[is_within & (sign * found.y > limit)][:1]:
            too_coarse(x, "a peak or a notch lies between them")


def doubt_wrap(wave: Wave, index: int) -> bool:
    """Warn if a step of a frequency sweep is the jump of a phase that was not unwrapped."""
    before, after = wave.y[index : index + 2]
    if before * after >= 0 or wave._traits.scale or not is_logarithmic(wave):
        return False
    top = np.abs(wave.y).max()
    for half, unit in ((180, "degrees"), (np.pi, "radians")):
        if top <= half * (1 + 1e-6) and abs(after - before) > 1.6 * half:
            warn(
                "wrapped-phase",
                f"The wave jumps from {before:.4g} to {after:.4g} near {wave.x[index]:.4g}, as a "
                f"wrapped phase in {unit} does. Take phase() of the complex wave.",
            )
            return True
    return False


def _vertex(x: Array, y: Array, index: Array) -> tuple[Array, Array]:
    """Return the lowest point of the parabola through each point and its two neighbours."""
    i = np.clip(index, 1, len(x) - 2)
    bend = _bends(x, y, i)
    with np.errstate(all="ignore"):
        slope = (y[i + 1] - y[i]) / (x[i + 1] - x[i]) - bend * (x[i + 1] - x[i])
        lowest = np.where(bend > 0, y[i] - slope**2 / (4 * bend), -np.inf)
        return np.where(bend > 0, x[i] - slope / (2 * bend), x[i]), lowest


def peaks(wave: Wave, sign: int) -> Peaks:
    """Return the maxima (sign 1) or the minima (-1) of a wave that are tops of a curve."""
    if len(wave) < 5:
        return _NO_PEAKS
    if wave.x[0] > wave.x[-1]:
        found = peaks(derived(wave, wave.x[::-1], wave.y[::-1]), sign)
        return found._replace(point=len(wave) - 1 - found.point)
    if length := inner_length(wave):
        return _of_each_sweep(wave, sign, length)
    if is_response(wave):
        return _resonances(wave, sign)
    with np.errstate(invalid="ignore"):
        rise = sign * np.diff(wave.y)
    index = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0)) + 1
    if not len(index) or _is_discrete(wave) or not np.isfinite(rise).all():
        return _NO_PEAKS
    x = drawn(wave)[0]
    place, value = _smooth_peaks(x, -sign * wave.y, index)
    return Peaks(index, np.exp(place) if is_logarithmic(wave) else place, -sign * value)


def _of_each_sweep(wave: Wave, sign: int, length: int) -> Peaks:
    found = []
    for start in range(0, len(wave), length) if length > 1 else ():
        part = np.s_[start : start + length]
        each = peaks(derived(wave, wave.x[part], wave.y[part]), sign)
        found.append(each._replace(point=each.point + start))
    return Peaks(*map(np.concatenate, zip(_NO_PEAKS, *found, strict=True)))


def _resonances(wave: Wave, sign: int) -> Peaks:
    is_db = wave._traits.scale == "dB"
    with np.errstate(all="ignore"):
        level = sign * (wave.y if is_db else 20 * np.log10(wave.y))
        usable = np.flatnonzero((wave.x > 0) & np.isfinite(level))
        if len(usable) < 5:
            return _NO_PEAKS
        f, level = wave.x[usable], level[usable]
        index = resonance.candidates(np.log(f), level)
    if len(index) and not wave._traits.scale:
        index = index[_is_regular(np.log(f), index)]
    # So many tops are rounding noise.
    if not 0 < len(index) <= max(5, len(wave) / 4) or _is_discrete(wave):
        return _NO_PEAKS
    place, top = resonance.tops(f, level, index)
    return Peaks(usable[index], place, sign * top if is_db else 10 ** (sign * top / 20))


def _smooth_peaks(x: Array, y: Array, index: Array) -> tuple[Array, Array]:
    place, lowest = _vertex(x, y, index)
    nearer = np.maximum(_bends(x, y, index - 1), _bends(x, y, index + 1))
    bend = _bends(x, y, index)
    is_curved = (nearer > 0.3 * bend) & (bend > 0)
    for way in (-1, 1):  # not the corner of a flat top
        is_curved &= (
            y[np.clip(index + 2 * way, 0, len(y) - 1)] - y[index]
            > 0.5 * bend * (x[index + 1] - x[index]) ** 2
        )
    is_curved &= _is_regular(x, index) & _is_regular(x, index - 1) & _is_regular(x, index + 1)
    return np.where(is_curved, place, x[index]), np.where(is_curved, lowest, y[index])


def doubt_extreme(wave: Wave, sign: int, extreme: float) -> None:
    """Warn if the wave may pass well beyond `extreme` between two points."""
    found = peaks(wave, sign)
    if not len(found.point):
        return
    if wave._traits.scale in ("dB", "degrees"):
        limit = TOLERANCE_DB if wave._traits.scale == "dB" else _TOLERANCE_DEGREES
    else:
        limit = TOLERANCE * (abs(extreme) if is_response(wave) else np.ptp(wave.y) / 2)
    worst = int(np.argmax(sign * found.y))
    if sign * (found.y[worst] - extreme) > limit:
        what = "a peak between them may be above" if sign > 0 else "a dip between them may be under"
        too_coarse(found.x[worst], f"{what} {extreme:.4g}")


def doubt_hidden_crossing(wave: Wave, level: float, start: float, stop: float) -> None:
    """Warn if a resonance or a notch may cross a level between two points that do not."""
    for sign in (1, -1) if is_response(wave) else ():
        found = peaks(wave, sign)
        is_hidden = (sign * (wave.y[found.point] - level) < 0) & (sign * (found.y - level) > 0)
        for x in found.x[is_hidden & (found.x > start) & (found.x < stop)][:1]:
            too_coarse(x, f"the wave may cross {level:.4g} between them")


def is_drawn_with_lines(wave: Wave) -> bool:
    """Tell whether many points lie in line with their neighbours, which proves the lines real."""
    steps, rises = np.diff(wave.x), np.diff(wave.y)
    before, after = rises[:-1] * steps[1:], rises[1:] * steps[:-1]
    in_line = np.abs(after - before) <= 1e-6 * np.abs(after + before)
    # Noise of one code repeats its value often, and that shows nothing.
    moving = (before != 0) | (after != 0)
    return bool(np.count_nonzero(in_line & moving) >= 0.3 * np.count_nonzero(moving))


def sampled_places(wave: Wave) -> Array | None:
    """Return the points at which the wave may be samples of something that is not straight."""
    x, record = wave.x, wave._traits.record
    if record is not None:
        x = record[(record >= x[0]) & (record <= x[-1])]
    if len(x) < _FEWEST_SAMPLES or wave._traits.is_samples:
        return None
    if record is not None or is_even(x[1:-1]):
        return x if record is not None or not is_drawn_with_lines(wave) else None
    is_fixed = np.mean(_is_regular(x, np.arange(len(x)))) > 0.8
    return x if is_fixed and not is_drawn_with_lines(wave) else None


def doubt_lines(name: str, of_lines: float, of_points: float, floor: float = 0.0) -> None:
    if abs(of_lines - of_points) > max(TOLERANCE * max(abs(of_lines), abs(of_points)), floor):
        warn(
            "coarse-grid",
            f"The {name} is {of_lines:.4g} along straight lines between the points, but "
            f"{of_points:.4g} at the points alone. Simulate more points, or write samples(wave) "
            "for a record that has no values between them.",
        )
