"""All the steps of a small circuit as stacked matrices. Only the state must go step by step."""

import numpy as np

from afeflow._base.wave import Array


class Transfers:
    """Rows are the unknowns at the first stage and then at the second, which ends the step.

    Args:
        inverses: Of each step's equations.
        entries: What the state at a step's start adds to the right side of those.
    """

    def __init__(self, inverses: Array, entries: Array) -> None:
        self._inverses, self._size = inverses, entries.shape[2]
        self._to_stages = inverses @ entries
        self._to_ends = self._to_stages[:, self._size :]

    def carried(self, states: Array) -> Array:
        for matrix in self._to_ends:
            states = matrix.dot(states)
        return states

    def forward(self, states: Array, drives: Array | None) -> Array:
        """Return the stages by step, row and column."""
        driven = None if drives is None else self._inverses @ drives
        starts = [states]
        for step, matrix in enumerate(self._to_ends[:-1]):
            states = matrix.dot(states)
            starts.append(states if driven is None else states + driven[step, self._size :])
            states = starts[-1]
        stages = self._to_stages @ np.array(starts)
        return np.asarray(stages if driven is None else stages + driven)

    def backward(self, final: Array, rights: Array, keep: Array | None) -> Array:
        """Return the sensitivity to the initial state. `rights` is used up."""
        own = self._to_stages.transpose(0, 2, 1) @ rights
        pulls = [final]
        for matrix, added in zip(self._to_ends[::-1].transpose(0, 2, 1), own[::-1], strict=True):
            pulls.append(matrix.dot(pulls[-1]) + added)
        if keep is not None:
            rights[:, self._size :] += np.array(pulls[-2::-1])
            keep[:] = (self._inverses.transpose(0, 2, 1) @ rights).reshape(keep.shape)
        return pulls[-1]
