"""The monodromy matrix M, which takes a small change of state through one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._linearisation.radau import Steps

_SPARE = 4  # random columns beyond the rank, which show that none is missing
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Monodromy:
    """M = ends @ starts.T. Most modes die within a period, so both have few columns."""

    ends: Array
    starts: Array

    @cached_property
    def core(self) -> Array:
        """A small matrix with the same non-zero eigenvalues: the Floquet multipliers."""
        return np.asarray(self.starts.T @ self.ends)

    @cached_property
    def largest(self) -> float:
        """The magnitude of the largest multiplier."""
        return float(np.abs(np.linalg.eigvals(self.core)).max(initial=0))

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

    def pinned(self) -> "Monodromy":
        """Make the multiplier nearest to 1 exactly that, as it is for an oscillator's phase."""
        multipliers, vectors = np.linalg.eig(self.core)
        nearest = int(np.abs(multipliers - 1).argmin())
        right, left = vectors[:, nearest], np.linalg.pinv(vectors)[nearest]
        rescale = np.eye(len(right)) + (np.outer(right, left) * (1 / multipliers[nearest] - 1)).real
        return Monodromy(self.ends @ rescale, self.starts)

    def transposed(self) -> "Monodromy":
        return Monodromy(self.starts, self.ends)


def monodromy(steps: Steps, tolerance: float, rank: int = 0) -> Monodromy:
    """Return M without what falls below `tolerance`. `rank` guesses how many columns that leaves.

    A few random changes of state, carried through the period, span all that outlasts it. Carrying
    that span back gives M.
    """
    stored = steps.system.stored
    ends = np.empty((steps.size, 0), steps.dtype)
    if not len(stored):
        return Monodromy(ends, ends)
    count = (rank or len(stored) // 6) + 2 * _SPARE
    if 2 * count > len(stored):
        starts = np.eye(steps.size, dtype=steps.dtype)[:, stored]
        ends = steps.carried(starts)
        kept = _directions(ends[stored], tolerance)
        return Monodromy(ends @ kept.conj().T, starts @ kept.T)
    scatter = np.random.default_rng(0)
    while True:
        starts = np.zeros((steps.size, count), steps.dtype)
        starts[stored] = scatter.standard_normal((len(stored), count))
        ends = np.hstack([ends, steps.carried(starts)])
        span = ends @ _directions(ends[stored], tolerance).conj().T
        if span.shape[1] + _SPARE <= ends.shape[1]:
            break
        count = max(2 * _SPARE, ends.shape[1] // 2)
    if np.abs(span).max() < 1e-3 * tolerance:
        return Monodromy(0 * span, 0 * span)
    basis, triangle = np.linalg.qr(span[stored])
    finals = np.zeros_like(span)
    finals[stored] = basis.conj()
    return Monodromy(np.linalg.solve(triangle.T, span.T).T, steps.backward(finals))


def _directions(matrix: Array, tolerance: float) -> Array:
    if not np.isfinite(matrix).all():
        raise SimulationError("the circuit is unstable: a change overflows within one period")
    _, sizes, directions = np.linalg.svd(matrix, full_matrices=False)
    least = max(tolerance, _ROUNDING * sizes[0])
    return np.asarray(directions[: max(1, int((sizes > least).sum()))])
