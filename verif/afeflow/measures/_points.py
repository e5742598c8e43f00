"""Pick points and stretches out of a wave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from afeflow._base.wave import Wave, ascending, derived, interpolated, is_logarithmic
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import a_wave, doubt_dropped, number, real_values, whole_number

_Values = Wave | float | Mapping[str, Wave | float]


def _inside(wave: Wave, x: float) -> float:
    x, first, last = number("a place on the axis", x), float(wave.x[0]), float(wave.x[-1])
    # A sweep that should end on 0 misses it by the rounding of its other end.
    slack = 0.0 if is_logarithmic(wave) else 1e-12 * (last - first)
    if not first - 1e-9 * abs(first) - slack <= x <= last + 1e-9 * abs(last) + slack:
        raise ValueError(f"{x:g} is outside the simulated {first:g} to {last:g}")
    return min(max(x, first), last)


def at(wave: Wave, x: float) -> Any:
    """The value at `x`, interpolated. On a logarithmic sweep the interpolation is in log x."""
    wave = ascending(a_wave(wave))
    x = _inside(wave, x)
    value = interpolated(wave, x).item()
    if np.isnan(value):
        raise ValueError(f"the wave is NaN at {x:g}")
    grid.doubt_value(wave, x)
    return value


def final(wave: Wave) -> float:
    """The last value."""
    value = float(real_values(wave)[-1])
    doubt_dropped(wave, (0 if wave.x[0] > wave.x[-1] else -1,))
    return value


def window(wave: Wave, start: float, stop: float | None = None) -> Wave:
    """The stretch from `start` to `stop`, or to the end. It must all have been simulated."""
    wave = ascending(a_wave(wave))
    traits, is_open = wave._traits, stop is None
    start, stop = _inside(wave, start), _inside(wave, wave.x[-1] if stop is None else stop)
    if start >= stop:
        raise ValueError(f"the window from {start:g} to {stop:g} is empty")
    if traits.is_samples:
        slack = 1e-9 * (stop - start)
        within = (wave.x >= start - slack) & (wave.x <= stop + slack)
        if not within.any():
            raise ValueError(f"the window from {start:g} to {stop:g} holds no sample")
        x, y = wave.x[within], wave.y[within]
    else:
        first, last = np.searchsorted(wave.x, start, "right"), np.searchsorted(wave.x, stop)
        x = np.concatenate([[start], wave.x[first:last], [stop]])
        ends = interpolated(wave, [start, stop])
        # Where the wave jumps at the window's end, the value before the jump belongs to it.
        end = wave.y[last] if wave.x[last] == stop else ends[1]
        y = np.concatenate([ends[:1], wave.y[first:last], [end]])
        if last - first < 2:  # little but interpolation, and too few points to judge later
            grid.doubt_value(wave, start)
            grid.doubt_value(wave, stop)
    return derived(
        *(wave, x, y),
        is_logarithmic=is_logarithmic(wave),
        chosen=(True, traits.chosen[1] or not is_open),
        dropped=(None, traits.dropped[1] if is_open else None),
    )


def samples(wave: Wave) -> Wave:
    """A record, such as a converter's codes, that has no values between its points."""
    return derived(a_wave(wave), wave.x, wave.y, is_samples=True, formula=None)


def _extreme(values: tuple[_Values, ...], sign: int) -> float:
    flat = [v for item in values for v in (item.values() if isinstance(item, Mapping) else [item])]
    if not flat:
        raise ValueError("there is nothing to compare")
    waves = [each if isinstance(each, Wave) else Wave([0], [each]) for each in flat]
    extreme = sign * max(float((sign * real_values(wave)).max()) for wave in waves)
    if sign < 0 and extreme > 0 and any(map(_folds_at_zero, waves)):
        return 0.0
    for wave in waves:
        doubt_dropped(wave)
        if len(wave) > 3:
            grid.doubt_extreme(wave, sign, extreme)
    return extreme


def _folds_at_zero(wave: Wave) -> bool:
    """Tell whether this is abs() of a wave that passes through 0 between two points."""
    formula = wave._traits.formula
    if not formula or formula.operation is not np.abs or wave._traits.is_samples:
        return False
    inner = a_wave(formula.operands[0])
    if len(inner) < 2 or np.ptp(np.sign(np.diff(inner.x))) == 2:
        return False
    signed = interpolated(ascending(inner), wave.x)
    return bool(signed.min() < 0 < signed.max())


def maximum(*values: _Values) -> float:
    """The highest value of waves, numbers and groups. Expressions call it `max`."""
    return _extreme(values, 1)


def minimum(*values: _Values) -> float:
    """The lowest value of waves, numbers and groups. Expressions call it `min`."""
    return _extreme(values, -1)


def peak_to_peak(wave: Wave) -> float:
    """The highest value less the lowest."""
    return maximum(a_wave(wave)) - minimum(wave)


def x_at_maximum(wave: Wave) -> float:
    """Where the highest point lies. Of equal ones, it is the lowest place."""
    y = real_values(wave)
    tops = np.flatnonzero(y == y.max())
    x = float(wave.x[tops].min())
    doubt_dropped(wave)
    found = grid.peaks(wave, 1)
    if len(found.point) and found.y.max() >= y.max():
        place = found.x[found.y.argmax()]
        size = x if is_logarithmic(wave) else max(abs(x), 0.1 * np.ptp(wave.x))
        if abs(place - x) > grid.TOLERANCE * size:
            grid.too_coarse(x, f"the peak may lie at {place:.4g}")
    return x


def largest(group: Mapping[str, Wave], count: float) -> dict[str, Wave]:
    """The `count` waves of a group that have the most power, the largest first."""
    if not isinstance(group, Mapping):
        raise ValueError("a group of waves is needed")
    power = {name: float(np.mean(np.abs(a_wave(wave).y) ** 2)) for name, wave in group.items()}
    if np.isnan(list(power.values())).any():
        raise ValueError("a wave of the group holds NaN")
    if any(wave._traits.scale == "dB" for wave in group.values()):
        raise ValueError("the waves are in dB: take the largest first, and db() of those")
    ranked = sorted(group, key=lambda name: -power[name])
    return {name: group[name] for name in ranked[: whole_number("count", count, 1)]}
