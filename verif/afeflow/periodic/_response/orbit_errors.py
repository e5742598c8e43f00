"""Estimate how much a gain suffers from the orbit being known only at its samples."""

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.radau import Steps

_ENTRIES_AT_ONCE = 400_000
# Of the charge that a device gives up within a leap, about this share goes to the wrong side.
_ASTRAY = 0.1


def orbit_errors(steps: Steps, sensitivity: Array, response: Array) -> tuple[Array, Array, Array]:
    """Return the `sampling`, `timing` and `variation` of `accuracy.Errors`, as absolute errors.

    Args:
        sensitivity: At the end of each step, by unknown, step and frequency.
        response: The same, by step, unknown, input and frequency.
    """
    system = steps.system
    count = len(system.times) - 1
    sampling = np.zeros((count, *response.shape[2:]))
    timing, variation = np.zeros((2, *response.shape[2:]))
    seen = sensitivity.transpose(1, 0, 2)
    lengths = np.diff(system.times)
    middle = np.searchsorted(steps.edges, system.times[:-1] + lengths / 2).clip(1, steps.count) - 1
    varying = np.flatnonzero(np.ptp(system.conductance, axis=0))
    rows, columns = system.rows[varying], system.columns[varying]

    def slopes(intervals: Array) -> Array:
        rises = system.conductance[np.ix_(intervals + 1, varying)]
        rises -= system.conductance[np.ix_(intervals, varying)]
        return np.asarray(rises * (~system.jumps / lengths)[intervals, None])

    parts = 1 + count * len(varying) // _ENTRIES_AT_ONCE
    for chunk in np.array_split(np.arange(count), min(parts, count)):
        own, length = slopes(chunk), lengths[chunk, None]
        # A bend at only one end of an interval is a corner, which a line follows.
        turns = [
            (slopes(near) - own) / (length + lengths[near, None]) * length**3 / 6
            for near in ((chunk - 1) % count, (chunk + 1) % count)
        ]
        # A signal on a leaping node may meet each change of G at any time of the leap.
        blurred = own * length * system.leaps[chunk][:, columns] / 2
        weights = np.stack([*turns, blurred, own * length**2 / 2], axis=1)
        for column, source in np.ndindex(response.shape[3], response.shape[2]):
            pairs = seen[middle[chunk], :, column].take(rows, 1)
            pairs *= response[middle[chunk], :, source, column].take(columns, 1)
            sums = np.hypot(*(weights @ pairs.view(float).reshape(len(chunk), -1, 2)).T)
            sampling[chunk, source, column] = sums[:2].min(0)
            timing[source, column] += sums[2].sum()
            variation[source, column] += sums[3].sum()
    released = _released(steps, seen, response)
    is_leap = np.bincount(middle, system.leaps.any(1), steps.count) > 0
    return (
        sampling,
        timing + _ASTRAY * released[is_leap].sum(0),
        variation + _ASTRAY * released.sum(0),
    )


def _released(steps: Steps, seen: Array, response: Array) -> Array:
    """Weigh the signal charge that a change of C sets free by the change of the sensitivity.

    A switch that opens gives its channel's charge to one side or the other, and only the course of
    the edge decides which.
    """
    released = np.zeros((steps.count, *response.shape[2:]))
    for part in steps.system.batches(steps.count, first=1):
        signal = response[part].reshape(part.stop - part.start, steps.size, -1)
        before, after = (
            steps.system.charged(edges[part], signal) for edges in (steps.edges, steps.edges[1:])
        )
        change = seen[part] - seen[part.start - 1 : part.stop - 1]
        freed = (after - before).reshape(response[part].shape)
        released[part] = np.abs(np.einsum("suif,suf->sif", freed, change))
    return released
