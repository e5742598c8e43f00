"""The inner sweeps of a nested .dc."""

import numpy as np

from afeflow._base.wave import Wave
from afeflow.measures._arguments import a_wave, position


def inner_length(wave: Wave) -> int:
    """Return the number of points in each inner sweep, or 0 if the axis does not repeat."""
    x = wave.x
    again = np.flatnonzero(x[1:] == x[:1])
    if not len(again) or len(x) % (length := int(again[0]) + 1):
        return 0
    is_repeated = np.allclose(x.reshape(-1, length), x[:length], rtol=0, atol=1e-9 * np.ptp(x))
    return length if is_repeated else 0


def sweep_slice(wave: Wave, nth: float) -> Wave:
    """The inner sweep of a nested .dc at the nth value of the outer one. -1 is the last."""
    length = inner_length(a_wave(wave)) or len(wave)
    count, index = len(wave) // max(length, 1), position(nth)
    if not -count <= index < count:
        raise ValueError(f"the wave holds {count} sweeps, so none is number {nth:g}")
    return Wave(wave.x.reshape(count, length)[index], wave.y.reshape(count, length)[index])
