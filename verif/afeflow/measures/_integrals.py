"""Integrals, exact along the straight lines between a wave's points and for products of those."""

from typing import Any

import numpy as np

from afeflow._base.wave import Array, Wave, ascending, interpolated, is_even
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import curve
from afeflow.measures._points import window

# Gauss's three points on a step from 0 to 1, exact up to the fifth power.
_NODES = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5
_WEIGHTS = np.array([5, 8, 5]) / 18


def _value(term: Wave | complex, x: Array) -> Any:
    if not isinstance(term, Wave):
        return term
    if formula := term._traits.formula:
        return formula.operation(*(_value(each, x) for each in formula.operands))
    return interpolated(ascending(term), x)


def _folds(term: Wave | complex) -> list[Array]:
    """Return the places where an abs() in the wave's formula has a corner."""
    if not isinstance(term, Wave) or not (formula := term._traits.formula):
        return []
    found = [places for each in formula.operands for places in _folds(each)]
    if formula.operation is np.abs and isinstance(inner := formula.operands[0], Wave):
        x, y = inner.x, inner.y
        i = np.flatnonzero(y[:-1] * y[1:] < 0)
        found.append(x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1]))
    return found


def _is_bent(wave: Wave) -> bool:
    """Tell whether the wave has a formula that still holds: a user may have changed `y`."""
    if not wave._traits.formula or wave._traits.is_samples:
        return False
    inner = np.flatnonzero(np.diff(wave.x)[1:] > 0) + 1
    scale = np.abs(wave.y).max()
    return bool(np.allclose(_value(wave, wave.x[inner]), wave.y[inner], 0, 1e-6 * scale))


def trapezoids(x: Array, y: Array) -> Any:
    return np.sum(np.diff(x) * (y[..., 1:] + y[..., :-1]), axis=-1) / 2


def _area(wave: Wave, power: int) -> float:
    x, y = wave.x, wave.y
    if _is_bent(wave):
        x = np.unique(np.concatenate([x, *_folds(wave)]).clip(x[0], x[-1]))
        steps = np.diff(x)
        values = _value(wave, (x[:-1, None] + steps[:, None] * _NODES).ravel())
        return float(steps @ (values.reshape(-1, 3) ** power @ _WEIGHTS))
    if power == 1 or wave._traits.is_samples:
        return float(trapezoids(x, y**power))
    return float(np.diff(x) @ (y[:-1] ** 2 + y[:-1] * y[1:] + y[1:] ** 2) / 3)


def _average(wave: Wave, power: int) -> float:
    if wave._traits.is_samples and is_even(wave.x):
        return float(np.mean(wave.y**power))
    return _area(wave, power) / float(wave.x[-1] - wave.x[0])


def mean_square(wave: Wave) -> float:
    return _average(wave, 2)


def _doubt_product(wave: Wave, average: float) -> None:
    if wave._traits.formula and (x := grid.sampled_places(_innermost(wave))) is not None:
        x = x[(x >= wave.x[0]) & (x <= wave.x[-1])]
        if len(x) > 2:
            y = np.interp(x, wave.x, wave.y)
            floor = grid.TOLERANCE * float(np.abs(y).mean())
            grid.doubt_lines("mean", average, trapezoids(x, y) / np.ptp(x), floor)


def _innermost(wave: Wave) -> Wave:
    """Return the operand that shows best whether the lines between the points are real."""
    if not (formula := wave._traits.formula):
        return ascending(wave)
    operands = [_innermost(each) for each in formula.operands if isinstance(each, Wave)]
    return min(operands, key=grid.is_drawn_with_lines)


def integral(wave: Wave) -> float:
    """The area under the wave, from the low end of its axis to the high end."""
    wave = curve(wave)
    area = _area(wave, 1)
    _doubt_product(wave, area / float(wave.x[-1] - wave.x[0]))
    return area


def mean(wave: Wave) -> float:
    """The average."""
    wave = curve(wave)
    average = _average(wave, 1)
    _doubt_product(wave, average)
    return average


def rms(wave: Wave) -> float:
    """The root mean square, the average included."""
    wave = curve(abs(wave) if isinstance(wave, Wave) and np.iscomplexobj(wave.y) else wave)
    value = float(np.sqrt(mean_square(wave)))
    if (x := grid.sampled_places(wave)) is not None and (
        not wave._traits.formula or not grid.is_drawn_with_lines(_innermost(wave))
    ):
        squares = np.interp(x, wave.x, wave.y) ** 2
        grid.doubt_lines("rms", value, float(np.sqrt(trapezoids(x, squares) / np.ptp(x))))
    return value


def correlation(first: Wave, second: Wave) -> float:
    """Pearson's coefficient over the first wave, which the second must cover.

    A first wave with even steps is a record, and the two are compared at its points.
    """
    first = curve(first)
    second = curve(window(ascending(second), first.x[0], first.x[-1]))
    is_record = is_even(first.x) or first._traits.is_samples
    other = np.interp(first.x, second.x, second.y) if is_record else second.y
    if np.ptp(first.y) == 0 or np.ptp(other) == 0:
        raise ValueError("a constant wave has no correlation")
    if is_record:
        return float(np.corrcoef(first.y, other)[0, 1])
    a, b = (each - _average(each, 1) for each in (first, second))
    return _average(a * b, 1) / float(np.sqrt(mean_square(a) * mean_square(b)))
