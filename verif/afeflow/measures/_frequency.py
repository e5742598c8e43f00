"""Measures of frequency responses and noise densities."""

import numpy as np

from afeflow._base.wave import Wave
from afeflow.measures._arithmetic import db, phase
from afeflow.measures._points import at, crossing, falling, real_values, rising, window

_HALF_POWER_DB = 10 * np.log10(2)


def cutoff_low(gain: Wave, reference: float) -> float:
    """The nearest frequency below `reference` where the gain (not in dB) is 3 dB under it."""
    level = db(gain)
    return rising(window(level, gain.x[0], reference), at(level, reference) - _HALF_POWER_DB, -1)


def cutoff_high(gain: Wave, reference: float | None = None) -> float:
    """The nearest frequency above `reference`, or the sweep's start, that is 3 dB under it."""
    level = db(gain)
    start = gain.x[0] if reference is None else reference
    return falling(window(level, start), at(level, start) - _HALF_POWER_DB)


def band_rms(density: Wave, low: float, high: float) -> float:
    """The rms noise from `low` to `high` Hz, from a density per root hertz."""
    band = window(density, low, high)
    # In log f the trapezoid rule is exact for 1/f noise; a fine grid makes it so for white too.
    grid = np.geomspace(band.x[0], band.x[-1], 4001) if low > 0 else band.x
    grid = np.union1d(grid, band.x)
    values = np.abs(real_values(density))
    if low > 0 and density.x.min() > 0 and values.min() > 0:
        power = np.exp(2 * np.interp(np.log(grid), np.log(density.x), np.log(values)))
    else:
        power = np.interp(grid, density.x, values**2)
    return float(np.sqrt(np.sum(np.diff(grid) * (power[1:] + power[:-1]) / 2)))


def phase_margin(loop_gain: Wave) -> float:
    """The least margin in degrees at any unity-gain crossing.

    The sign is that of L in 1 + L: a plain negative feedback loop starts at a phase of 0.
    """
    level, angle = db(loop_gain), phase(loop_gain)
    if level.y[-1] >= 0:
        raise ValueError("the loop gain is still above 1 at the end of the sweep")
    if abs(angle.y[0]) > 175:
        raise ValueError("the loop gain starts at 180 degrees: negate it, or start lower")
    count = max(1, int(np.count_nonzero(np.diff(level.y >= 0))))
    return min(180 - abs(float(at(angle, crossing(level, 0, n + 1)))) for n in range(count))


def gain_margin(loop_gain: Wave) -> float:
    """How far in dB the loop gain is under 1 where its phase first reaches -180 degrees."""
    return -float(at(db(loop_gain), falling(phase(loop_gain), -180)))
