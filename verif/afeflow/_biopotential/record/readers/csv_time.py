"""The sample rate of a time column, which must be even."""

from pathlib import Path

import numpy as np

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.selection import gap
from afeflow._biopotential.record.spool import Samples, Spool, block_ranges

_JITTER = 0.1  # of a step, on top of the rounding of the printed times
_WAY_OUT = "Resample it, or ignore the times with --time-column none and --rate"


def even_step(path: Path, times: Spool, lines: Spool, seconds: float) -> tuple[float, float]:
    """The step between times and its relative uncertainty, in a column whose unit is `seconds`."""
    count = len(times)
    first, last = float(times.read(0, 1)[0]), float(times.read(count - 1, count)[0])
    usual = usual_step(times.read(0, min(count, 2000)))
    step = (last - first) / (count - 1)

    def place(index: int) -> str:
        return f"{path}:{int(lines.read(index, index + 1)[0])}"

    for start, stop in block_ranges(0, count):
        block = times.read(start, min(stop + 1, count))
        steps = np.diff(block)
        for index in np.flatnonzero((steps <= 0.5 * usual) | (steps >= 1.5 * usual))[:1]:
            where, jump = place(start + index + 1), steps[index] * seconds
            if jump <= 0:
                cause = "goes back" if jump < 0 else "repeats, or has too few digits"
                raise InputError(f"{where}: the time {cause}. {_WAY_OUT}.")
            cause = f"time jumps by {jump:.4g} s instead of {usual * seconds:.4g} s"
            if steps[index] > usual:
                raise gap(where, block[index] * seconds, f"there is a gap: {cause}")
            raise InputError(f"{where}: the samples are uneven: {cause}. {_WAY_OUT}.")

    worst, worst_index, tolerance = 1.0, None, 0.0
    for start, block in times.blocks():
        tolerance = min(_JITTER * step + _resolution(block[-200:]), 0.75 * step)
        drift = np.abs(block - first - step * np.arange(start, start + len(block))) / tolerance
        if drift.max() > worst:
            worst, worst_index = float(drift.max()), start + int(drift.argmax())
    if worst_index is not None:
        raise InputError(
            f"{place(worst_index)}: the samples are uneven: this one lies "
            f"{worst * tolerance / step:.2g} steps from its place at a steady rate. {_WAY_OUT}."
        )
    return step, min(_resolution(times.read(max(count - 200, 0), count)), step) / (last - first)


def usual_step(times: Samples) -> float:
    """The mean step, gaps aside. Rounded times alternate between two steps, so no median."""
    steps = np.diff(times)
    rising = np.sort(steps[steps > 0])
    if not len(rising):
        return 0.0
    return float(rising[rising <= 2.01 * rising[(len(rising) - 1) // 2]].mean())


def _resolution(times: Samples) -> float:
    """The last decimal place that the times use."""
    for place in 10.0 ** -np.arange(0, 10):
        if np.abs(times / place - np.round(times / place)).max() < 1e-3:
            return float(place)
    return 0.0
