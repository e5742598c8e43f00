"""Measures of frequency responses and noise densities."""

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Wave, derived
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import linear, real_values
from afeflow.measures._arithmetic import db
from afeflow.measures._crossings import falling, rising
from afeflow.measures._integrals import trapezoids
from afeflow.measures._points import at, window

_HALF_POWER_DB = 10 * np.log10(2)
_FLAT = 1.0  # dB a decade. One pole at that slope has moved the cutoff by 5 %.


def starting_slope(level: Wave) -> float:
    """Return the slope in dB a decade at the start of a sweep."""
    if level.x[0] <= 0:
        return 0.0
    # Far enough on for a step that a window cut short not to be all rounding.
    i = min(int(np.searchsorted(level.x, 1.01 * level.x[0])), len(level) - 1)
    return float((level.y[i] - level.y[0]) / np.log10(level.x[i] / level.x[0])) if i else 0.0


def cutoff_low(gain: Wave, reference: float) -> float:
    """The nearest frequency below `reference` where the gain (not in dB) is 3 dB under it."""
    level = db(linear(gain))
    return rising(window(level, level.x[0], reference), at(level, reference) - _HALF_POWER_DB, -1)


def cutoff_high(gain: Wave, reference: float | None = None) -> float:
    """The nearest frequency above `reference`, or the sweep's start, that is 3 dB under it."""
    level = db(linear(gain))
    start = level.x[0] if reference is None else reference
    cutoff = falling(window(level, start), at(level, start) - _HALF_POWER_DB)
    if reference is None and not level._traits.chosen[0] and abs(starting_slope(level)) > _FLAT:
        warn(
            "sweep-start",
            f"The cutoff is 3 dB under the gain at {start:g} Hz, where the sweep starts and the "
            "gain is not flat. Start lower, or give a reference frequency in the pass band.",
        )
    return cutoff


def unity_gain_frequency(gain: Wave) -> float:
    """The highest frequency where the gain (not in dB) falls through 1."""
    level = db(linear(gain))
    if level.y[-1] > 0:
        raise ValueError("the gain is still above 1 at the end of the sweep")
    return falling(level, 0, -1)


def band_rms(density: Wave, low: float, high: float) -> float:
    """The rms noise from `low` to `high` Hz, from a density per root hertz."""
    real_values(density)
    size = abs(linear(density))
    is_power_law = bool(size.x[0] > 0 and size.y.min() > 0)
    traits = {"scale": "magnitude", "is_logarithmic": is_power_law, "is_samples": False}
    band = window(derived(size, size.x, size.y, **traits), low, high)
    if is_power_law:
        # Exact for white noise, 1/f and every other power of f.
        heights, widths = band.y**2 * band.x, np.diff(np.log(band.x))
        growth = np.diff(np.log(heights))
        is_level = np.abs(growth) < 1e-9
        factor = np.where(is_level, 1, np.expm1(growth) / np.where(is_level, 1, growth))
        power = float(np.sum(heights[:-1] * factor * widths))
    else:
        power = float(trapezoids(band.x, np.interp(band.x, size.x, size.y**2)))
    found = grid.peaks(band, 1)
    i = found.point
    share = band.y[i] ** 2 * (band.x[i + 1] - band.x[i - 1]) / 2
    # Both a peak that is missed and one that is hit, and drawn far too wide.
    is_narrow = np.maximum(band.y[i - 1], band.y[i + 1]) < 0.7 * band.y[i]
    is_off = (is_narrow | (found.y > 1.1 * band.y[i])) & (share > grid.TOLERANCE * power)
    for x in found.x[is_off][:1]:
        grid.too_coarse(x, "they do not follow a peak of the density")
    return float(np.sqrt(power))
