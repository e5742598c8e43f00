"""Refuse an argument that a measure would turn into a wrong number."""

import math
from numbers import Real

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Array, Wave, ascending


def number(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be one finite real number, not {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    if (checked := number(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {checked:g}")
    return checked


def whole_number(name: str, value: object, least: int) -> int:
    checked = number(name, value)
    if abs(checked - round(checked)) > 1e-9 or round(checked) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {checked:g}")
    return round(checked)


def position(nth: object) -> int:
    """Return the Python index for a count that starts at 1, or at -1 from the end."""
    checked = number("nth", nth)
    if checked != round(checked) or not checked:
        raise ValueError(f"nth counts 1, 2, 3 ... or back from -1, so it cannot be {checked:g}")
    return round(checked) - (checked > 0)


def a_wave(wave: object) -> Wave:
    if not isinstance(wave, Wave):
        raise ValueError(f"a wave is needed, not the {type(wave).__name__} {wave}")
    return wave


def real_values(wave: Wave) -> Array:
    """Return `y`, refusing what would make a comparison meaningless."""
    if np.iscomplexobj(a_wave(wave).y):
        raise ValueError("the wave is complex: take its mag(), db(), phase() or real() first")
    if not len(wave) or np.isnan(wave.y).any():
        raise ValueError("the wave is empty or holds NaN")
    return wave.y


def curve(wave: Wave) -> Wave:
    """Return a real, finite wave on a rising axis, for a measure that reads all of it."""
    if not np.isfinite(real_values(wave)).all():
        raise ValueError("the wave holds an infinite value")
    if len(wave) < 2:
        raise ValueError("the wave has a single point")
    wave = ascending(wave)
    doubt_dropped(wave)
    return wave


def linear(wave: Wave) -> Wave:
    """Return a gain or a density on a rising axis. It must not be in dB."""
    wave = ascending(a_wave(wave))
    if wave._traits.scale in ("dB", "degrees"):
        raise ValueError(f"the wave is in {wave._traits.scale}: give the response itself")
    low, high = wave.y.real.min(), wave.y.real.max()
    if not wave.y.imag.any() and low < 0 and (low < -1 or high > 0) and low != high:
        raise ValueError(
            f"the wave is real and goes down to {low:g}, as one in dB does. Give the response "
            "itself, or its mag()."
        )
    return wave


def doubt_dropped(wave: Wave, ends: tuple[int, ...] = (0, -1)) -> None:
    """Warn if combining two waves lost a part, at an end that the measure reads."""
    for end in ends:
        if (reach := wave._traits.dropped[end]) is not None:
            warn(
                "partial-overlap",
                f"Two waves were combined from {wave.x.min():g} to {wave.x.max():g} only, though "
                f"one reaches {reach:g}. Simulate both over the same range, or take a window().",
            )
