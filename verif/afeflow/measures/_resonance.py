"""Find the top of a resonance from points that are too far apart to show it.

Near a pair of poles 1 / |H|^2 is a parabola in f^2, however high the Q, times a power of f for
the rest of the circuit. Three points fix the parabola, and the next two pick the power and show
whether this is a resonance at all. A notch is a resonance of 1 / H.
"""

import numpy as np

from afeflow._base.wave import Array

_POWERS = np.arange(-12, 12.1, 0.2)[:, None, None]
_WORST_FIT = 0.2  # as a share of the value at the two outer points
_DEEPEST = 1e-5  # no top is put more than 50 dB above its point


def candidates(x: Array, level: Array) -> Array:
    """Return the points at a top, or at a shoulder on a slope, of a level in dB."""
    slopes = np.diff(level) / np.diff(x)
    turn = np.r_[0, np.diff(slopes) * (x[2:] - x[:-2]) / 2, 0]
    is_top = (slopes[:-1] > 0) & (slopes[1:] <= 0)
    is_shoulder = (turn[1:-1] < -2) & (turn[1:-1] <= np.minimum(turn[:-2], turn[2:]))
    return np.flatnonzero(is_top | is_shoulder) + 1


def tops(f: Array, level: Array, index: Array) -> tuple[Array, Array]:
    """Return the frequency and the level in dB of the top near each point. All f are above 0."""
    middle = np.clip(index, 2, len(f) - 3)
    five = middle[:, None] + np.arange(-2, 3)
    # The point and its neighbours first, then the other two.
    five = np.take_along_axis(five, np.argsort(np.abs(five - index[:, None]), 1, "stable"), 1)
    ratio = f[five] / f[index, None]
    t = ratio**2 - 1
    with np.errstate(all="ignore"):
        u = 10 ** ((level[index, None] - level[five]) / 10) * ratio**_POWERS
        first, second = ((u[..., n] - 1) / t[:, n] for n in (1, 2))
        bend = (second - first) / (t[:, 2] - t[:, 1])
        slope = first - bend * t[:, 1]
        fitted = 1 + slope[..., None] * t[:, 3:] + bend[..., None] * t[:, 3:] ** 2
        misfit = np.nan_to_num(np.abs(fitted / u[..., 3:] - 1).max(-1), nan=np.inf)
        best = np.where(bend > 0, misfit, np.inf).argmin(0), np.arange(len(index))
        bend, slope, misfit = bend[best][:, None], slope[best][:, None], misfit[best]
        power = _POWERS[best[0], 0]
        # The power of f moves the top off the parabola's vertex, unless the top is narrow.
        low, high = t[:, 1:3].min(1, keepdims=True), t[:, 1:3].max(1, keepdims=True)
        vertex = np.clip(-slope / (2 * bend), low, high)
        where = np.hstack([vertex, 0 * vertex, low + (high - low) * np.linspace(0, 1, 41)])
        parabola = 1 + slope * where + bend * where**2
        # What the fit leaves unexplained may be what keeps a sharp top finite.
        parabola -= np.where(parabola < 0.5, 2 * misfit[:, None], 0)
        depth = np.maximum(parabola, _DEEPEST) / (1 + where) ** (power / 2)
        least = np.arange(len(index)), depth.argmin(1)
        is_fit = (misfit < _WORST_FIT) & (bend[:, 0] > 0) & np.isfinite(depth[least])
        place = f[index] * np.sqrt(1 + np.where(is_fit, where[least], 0))
        return place, level[index] - 10 * np.log10(np.where(is_fit, depth[least], 1))
