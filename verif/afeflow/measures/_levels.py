"""The levels that a step or a clock moves between."""

import numpy as np

from afeflow._base.wave import Wave
from afeflow.measures._arguments import number
from afeflow.measures._integrals import trapezoids

# Shares of the swing.
_DRIFT, _RIPPLE, _FLAT = 0.004, 0.05, 0.01
# Levels are read at even steps, so that they weigh time and not the simulator's points.
_STEPS = 4096


def swing(wave: Wave) -> float:
    span = float(np.ptp(wave.y))
    if span <= 1e-9 * np.abs(wave.y).max():
        raise ValueError(f"the wave stays at {wave.y[0]:g}, so it has no edge")
    return span


def settled_value(wave: Wave) -> float | None:
    """Return the value that the wave has come to rest on by its last tenth, if it has."""
    span, length = swing(wave), wave.x[-1] - wave.x[0]
    x = np.linspace(wave.x[-1] - 0.1 * length, wave.x[-1], _STEPS // 8 + 1)
    y, half = np.interp(x, wave.x, wave.y), _STEPS // 16
    early, late = (trapezoids(x[s], y[s]) / np.ptp(x[s]) for s in (np.s_[: half + 1], np.s_[half:]))
    if np.ptp(y) > _RIPPLE * span or abs(late - early) > _DRIFT / 4 * span:
        return None
    return float(y[-1] if np.ptp(y) < _DRIFT * span else (early + late) / 2)


def _found(wave: Wave) -> tuple[float, float] | None:
    span, first, last = swing(wave), float(wave.y[0]), settled_value(wave)
    y = np.interp(np.linspace(wave.x[0], wave.x[-1], _STEPS), wave.x, wave.y)
    bottom, top = float(wave.y.min()), float(wave.y.max())
    # Edges from one outer fifth of the range to the other. A step has one, however it rings.
    zones = np.sign(wave.y - (bottom + top) / 2)[np.abs(wave.y - (bottom + top) / 2) > 0.4 * span]
    edges = np.count_nonzero(np.diff(zones))
    if last is not None and abs(last - first) > 0.3 * span and edges <= 1:
        return min(first, last), max(first, last)
    halves = y[y < (bottom + top) / 2], y[y >= (bottom + top) / 2]
    rests = [
        float(np.median(half))
        for half in halves
        if len(half) and np.mean(np.abs(half - np.median(half)) < _FLAT * span) > 0.5
    ]
    if len(rests) == 2:
        return rests[0], rests[1]
    return (bottom, top) if edges > 1 else None


def levels(wave: Wave, low: float | None = None, high: float | None = None) -> tuple[float, float]:
    """Return the levels given, or else a step's two ends, a clock's flats, or a tone's peaks."""
    if low is None or high is None:
        if not (found := _found(wave)):
            raise ValueError("the wave does not settle: simulate longer, or give its levels")
        low, high = found[0] if low is None else low, found[1] if high is None else high
    if number("low", low) >= number("high", high):
        raise ValueError(f"the low level of {low:g} is not under the high level of {high:g}")
    return low, high
