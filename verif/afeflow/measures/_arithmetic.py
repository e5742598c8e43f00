"""Functions that act on each point of a wave, or on one number."""

from collections.abc import Callable
from typing import Any, cast, overload

import numpy as np

from afeflow._base.wave import Scale, Wave, derived, is_logarithmic
from afeflow.measures._arguments import a_wave
from afeflow.measures._sweeps import inner_length


def _each(function: Callable[[Any], Any], value: Wave | complex, scale: Scale = "") -> Wave | float:
    if isinstance(value, Wave):
        traits = {"scale": scale, "formula": None, "is_logarithmic": is_logarithmic(value)}
        return derived(value, value.x, function(value.y), **traits)
    result = function(value)
    # float() would drop an imaginary part, and the flow refuses a complex result.
    return cast(float, complex(result)) if np.imag(result) else float(np.real(result))


@overload
def mag(value: Wave) -> Wave: ...
@overload
def mag(value: complex) -> float: ...
def mag(value: Wave | complex) -> Wave | float:
    """The magnitude."""
    return abs(value) if isinstance(value, Wave) else float(abs(value))


@overload
def db(value: Wave) -> Wave: ...
@overload
def db(value: complex) -> float: ...
def db(value: Wave | complex) -> Wave | float:
    """20 log10 of the magnitude."""
    if isinstance(value, Wave) and value._traits.scale in ("dB", "degrees"):
        raise ValueError(f"the wave is already in {value._traits.scale}")
    with np.errstate(divide="ignore"):
        return _each(lambda y: 20 * np.log10(np.abs(y)), value, "dB")


@overload
def phase(value: Wave) -> Wave: ...
@overload
def phase(value: complex) -> float: ...
def phase(value: Wave | complex) -> Wave | float:
    """The phase in degrees, unwrapped along a wave from its lowest frequency."""
    if not isinstance(value, Wave):
        return float(np.degrees(np.angle(value)))
    if not np.iscomplexobj(value.y):
        raise ValueError("the wave is real, so it has no phase: give the complex response")
    way = -1 if len(value) and value.x[0] > value.x[-1] else 1
    return _each(lambda y: np.degrees(np.unwrap(np.angle(y[::way])))[::way], value, "degrees")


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
    return derived(a_wave(wave), wave.x, wave.x, scale="", formula=None)


def laplace(wave: Wave) -> Wave:
    """s = j 2 pi f on the wave's frequencies, for writing a transfer function beside it."""
    return 2j * np.pi * axis(wave)


def derivative(wave: Wave) -> Wave:
    """The slope between each two points, placed midway."""
    steps = np.diff(a_wave(wave).x)
    moved = steps != 0
    if length := inner_length(wave):
        moved[length - 1 :: length] = False  # from one sweep's end to the start of the next
    if not moved.any():
        raise ValueError("the wave has a single point")
    x, slopes = (wave.x[:-1] + steps / 2)[moved], np.diff(wave.y)[moved] / steps[moved]
    traits = {"scale": "", "formula": None, "record": None, "is_logarithmic": is_logarithmic(wave)}
    return derived(wave, x, slopes, **traits)
