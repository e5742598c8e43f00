"""Pick points and stretches out of a wave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from afeflow._base.wave import Array, Wave

_Values = Wave | float | Mapping[str, Wave | float]


def real_values(wave: Wave) -> Array:
    """Return `y`, refusing what would make a comparison meaningless."""
    if np.iscomplexobj(wave.y):
        raise ValueError("the wave is complex: take its mag(), db(), phase() or real() first")
    if not len(wave) or np.isnan(wave.y).any():
        raise ValueError("the wave is empty or holds NaN")
    return wave.y


def _ascending(wave: Wave) -> Wave:
    if not isinstance(wave, Wave):
        raise ValueError(f"a wave is needed, not the {type(wave).__name__} {wave}")
    steps = np.diff(wave.x)
    if (steps >= 0).all():
        return wave
    if (steps <= 0).all():
        return Wave(wave.x[::-1], wave.y[::-1])
    raise ValueError("the wave's axis turns back on itself, as in a nested sweep")


def _is_logarithmic(x: Array) -> bool:
    if len(x) < 3 or x.min() <= 0:
        return False
    linear, logarithmic = np.abs(np.diff(x)), np.abs(np.diff(np.log(x)))
    return bool(logarithmic.std() * linear.mean() < 0.5 * linear.std() * logarithmic.mean())


def _inside(wave: Wave, x: float) -> float:
    first, last = float(wave.x[0]), float(wave.x[-1])
    if not first - 1e-9 * abs(first) <= x <= last + 1e-9 * abs(last):
        raise ValueError(f"{x:g} is outside the simulated {first:g} to {last:g}")
    return min(max(x, first), last)


def at(wave: Wave, x: float) -> Any:
    """The value at `x`, interpolated. On a logarithmic sweep the interpolation is in log x."""
    wave = _ascending(wave)
    x = _inside(wave, x)
    where, points = (np.log(x), np.log(wave.x)) if _is_logarithmic(wave.x) else (x, wave.x)
    if not np.iscomplexobj(wave.y):
        return float(np.interp(where, points, wave.y))
    angle = np.interp(where, points, np.unwrap(np.angle(wave.y)))
    return complex(np.interp(where, points, np.abs(wave.y)) * np.exp(1j * angle))


def final(wave: Wave) -> float:
    """The last value."""
    return float(real_values(wave)[-1])


def window(wave: Wave, start: float, stop: float | None = None) -> Wave:
    """The stretch from `start` to `stop`, or to the end. It must all have been simulated."""
    wave = _ascending(wave)
    start, stop = _inside(wave, start), _inside(wave, wave.x[-1] if stop is None else stop)
    if start >= stop:
        raise ValueError(f"the window from {start:g} to {stop:g} is empty")
    within = (wave.x > start) & (wave.x < stop)
    ends = at(wave, start), at(wave, stop)
    return Wave(np.r_[start, wave.x[within], stop], np.r_[ends[0], wave.y[within], ends[1]])


def _pooled(values: tuple[_Values, ...]) -> Array:
    flat = [v for item in values for v in (item.values() if isinstance(item, Mapping) else [item])]
    return np.concatenate([real_values(v if isinstance(v, Wave) else Wave([0], [v])) for v in flat])


def maximum(*values: _Values) -> float:
    """The highest value of waves, numbers and groups. Expressions call it `max`."""
    return float(_pooled(values).max())


def minimum(*values: _Values) -> float:
    """The lowest value of waves, numbers and groups. Expressions call it `min`."""
    return float(_pooled(values).min())


def x_at_maximum(wave: Wave) -> float:
    """Where the highest point lies."""
    return float(wave.x[real_values(wave).argmax()])


def largest(group: Mapping[str, Wave], count: float) -> dict[str, Wave]:
    """The `count` waves of a group that have the most power, the largest first."""
    ranked = sorted(group, key=lambda name: -float(np.mean(np.abs(group[name].y) ** 2)))
    return {name: group[name] for name in ranked[: int(count)]}


def _cross(wave: Wave, level: float, nth: float, direction: int) -> float:
    y = real_values(wave)
    above = (y >= level).astype(int)
    steps = np.diff(above)
    places = np.flatnonzero(steps == direction if direction else steps != 0)
    if not 0 < abs(nth) <= len(places):
        verb = {0: "crosses", 1: "rises through", -1: "falls through"}[direction]
        raise ValueError(
            f"the wave {verb} {level:g} {len(places)} times between {wave.x[0]:g} and "
            f"{wave.x[-1]:g}. It spans {y.min():g} to {y.max():g}."
        )
    index = places[int(nth) - 1 if nth > 0 else int(nth)]
    share = (level - y[index]) / (y[index + 1] - y[index])
    before, after = wave.x[index : index + 2]
    if _is_logarithmic(wave.x):
        return float(before * (after / before) ** share)
    return float(before + share * (after - before))


def crossing(wave: Wave, level: float, nth: float = 1) -> float:
    """Where the wave crosses `level` for the nth time. -1 is the last time."""
    return _cross(wave, level, nth, 0)


def rising(wave: Wave, level: float, nth: float = 1) -> float:
    """As `crossing`, upwards only."""
    return _cross(wave, level, nth, 1)


def falling(wave: Wave, level: float, nth: float = 1) -> float:
    """As `crossing`, downwards only."""
    return _cross(wave, level, nth, -1)
