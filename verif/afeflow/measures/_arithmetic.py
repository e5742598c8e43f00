"""Functions that act on each point of a wave, or on one number."""

from collections.abc import Callable
from typing import Any, overload

import numpy as np

from afeflow._base.wave import Wave


def _each(function: Callable[[Any], Any], value: Wave | complex) -> Wave | float:
    if isinstance(value, Wave):
        return Wave(value.x, function(value.y))
    return float(function(value))


@overload
def mag(value: Wave) -> Wave: ...
@overload
def mag(value: complex) -> float: ...
def mag(value: Wave | complex) -> Wave | float:
    """The magnitude."""
    return _each(np.abs, value)


@overload
def db(value: Wave) -> Wave: ...
@overload
def db(value: complex) -> float: ...
def db(value: Wave | complex) -> Wave | float:
    """20 log10 of the magnitude."""
    return _each(lambda y: 20 * np.log10(np.abs(y)), value)


@overload
def phase(value: Wave) -> Wave: ...
@overload
def phase(value: complex) -> float: ...
def phase(value: Wave | complex) -> Wave | float:
    """The phase in degrees, unwrapped along a wave."""
    return _each(lambda y: np.degrees(np.unwrap(np.angle(y)) if np.ndim(y) else np.angle(y)), value)


@overload
def real(value: Wave) -> Wave: ...
@overload
def real(value: complex) -> float: ...
def real(value: Wave | complex) -> Wave | float:
    """The real part."""
    return _each(np.real, value)


@overload
def imag(value: Wave) -> Wave: ...
@overload
def imag(value: complex) -> float: ...
def imag(value: Wave | complex) -> Wave | float:
    """The imaginary part."""
    return _each(np.imag, value)


@overload
def sqrt(value: Wave) -> Wave: ...
@overload
def sqrt(value: complex) -> float: ...
def sqrt(value: Wave | complex) -> Wave | float:
    """The square root."""
    return _each(np.sqrt, value)


@overload
def exp(value: Wave) -> Wave: ...
@overload
def exp(value: complex) -> float: ...
def exp(value: Wave | complex) -> Wave | float:
    """e to the power of the value."""
    return _each(np.exp, value)


@overload
def log10(value: Wave) -> Wave: ...
@overload
def log10(value: complex) -> float: ...
def log10(value: Wave | complex) -> Wave | float:
    """The logarithm to base 10."""
    return _each(np.log10, value)


def axis(wave: Wave) -> Wave:
    """The wave's own axis as a wave: time, or frequency in Hz."""
    return Wave(wave.x, wave.x)


def laplace(wave: Wave) -> Wave:
    """s = j 2 pi f on the wave's frequencies, for writing a transfer function beside it."""
    return Wave(wave.x, 2j * np.pi * wave.x)


def derivative(wave: Wave) -> Wave:
    """The slope between each two points, placed midway."""
    steps = np.diff(wave.x)
    moved = steps != 0
    return Wave((wave.x[:-1] + steps / 2)[moved], np.diff(wave.y)[moved] / steps[moved])
