"""The monodromy matrix M, which takes a small change of state through one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.radau import Steps

_SMALL = 12  # columns that are not worth compressing


@dataclass(frozen=True)
class Monodromy:
    """M = ends @ starts.T. Most modes die within a period, so both have few columns."""

    ends: Array
    starts: Array

    @cached_property
    def core(self) -> Array:
        """A small matrix with the same non-zero eigenvalues: the Floquet multipliers."""
        return np.asarray(self.starts.T @ self.ends)

    def times(self, change: Array) -> Array:
        return np.asarray(self.ends @ (self.starts.T @ change))

    def echo(self, change: Array, factor: complex) -> Array:
        """Return M (factor - M)^-1 change: what all later periods add to a change."""
        shifted = factor * np.eye(len(self.core)) - self.core
        return np.asarray(self.ends @ np.linalg.solve(shifted, self.starts.T @ change))

    def corrected(self, change: Array, culprit: Array, surprise: Array) -> "Monodromy":
        """Return Broyden's update for a change whose effect was `surprise` more than M says.

        The update lays it on the part of the change that is along `culprit`.
        """
        if not abs(culprit @ change) > 0.3 * (culprit @ culprit):
            return self
        ends = np.column_stack([self.ends, surprise])
        return Monodromy(ends, np.column_stack([self.starts, culprit / (culprit @ change)]))

    def transposed(self) -> "Monodromy":
        return Monodromy(self.starts, self.ends)


def monodromy(steps: Steps, tolerance: float) -> Monodromy:
    """Carry a unit change of each state through the period. What falls below `tolerance` goes."""
    system = steps.system
    stored = np.unique(system.columns[system.capacitance[0] != 0])
    starts = np.eye(system.size, dtype=steps.dtype)[:, stored]
    ends = starts
    if not len(stored):
        return Monodromy(ends, starts)
    # Modes die with the time that has passed, so the columns are thinned each time that doubles.
    next_thinning = steps.edges[-1] / 200
    for step in range(steps.count):
        ends = steps.advance(step, ends)[1]
        if steps.edges[step + 1] >= next_thinning and ends.shape[1] > _SMALL:
            next_thinning = min(
                2 * steps.edges[step + 1], steps.edges[step + 1] + steps.edges[-1] / 4
            )
            _, sizes, directions = np.linalg.svd(ends[stored], full_matrices=False)
            kept = directions[: max(1, int((sizes > tolerance).sum()))]
            ends, starts = ends @ kept.conj().T, starts @ kept.T
    return Monodromy(ends, starts)
