"""The small-signal equations along an orbit: d/dt(C x) + G x = u."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.stamps import Port
from afeflow.periodic._linearisation.algebra import DENSE_UNKNOWNS, Algebra, Dense, Operator

_ENTRIES_AT_ONCE = 200_000


class Kick(NamedTuple):
    """At `time`, a change of state x injects the charge `effect` times `cause` . x."""

    time: float
    effect: Array
    cause: Array


class NoiseSource(NamedTuple):
    """A current of density amplitude^2 / f^slope, shared out over some ports."""

    device: str
    ports: tuple[Port, ...]
    amplitudes: Array  # by sample and port
    slope: float


@dataclass(frozen=True)
class LinearSystem:
    """G and C at each sample, as the values of one sparse pattern in row order.

    Attributes:
        jumps: The intervals in which G steps to its next value at once, not in a straight line.
        leaps: By interval and unknown: if the orbit takes an edge of it in one step, that time.
    """

    size: int
    rows: Array
    columns: Array
    times: Array
    conductance: Array
    capacitance: Array
    jumps: Array
    leaps: Array
    kicks: Sequence[Kick]

    @cached_property
    def algebra(self) -> Algebra:
        if self.size <= DENSE_UNKNOWNS:
            return Dense(self.size, self.rows, self.columns)
        from afeflow.periodic._linearisation.sparse_algebra import Sparse

        return Sparse(self.size, self.rows, self.columns, np.asarray(self.capacitance.any(0)))

    @cached_property
    def stored(self) -> Array:
        """The unknowns that carry a state into the period."""
        return np.unique(self.columns[self.capacitance[0] != 0])

    def locate(self, times: Array) -> tuple[Array, Array, Array]:
        """Return for each time its interval, and its share of the way for C and for G."""
        index = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        share = (times - self.times[index]) / (self.times[index + 1] - self.times[index])
        return index, share, np.where(self.jumps[index], 1.0, share)

    def capacitance_at(self, times: Array) -> Array:
        index, share, _ = self.locate(times)
        return _between(self.capacitance, index, share)

    def charges_at(self, times: Array) -> list[Operator]:
        """Return C as a matrix at each time."""
        parts = (times[part] for part in self.batches(len(times)))
        return [each for part in parts for each in self.algebra.matrices(self.capacitance_at(part))]

    def charged(self, times: Array, states: Array) -> Array:
        """Return C x, for states by time, unknown and column."""
        return self.algebra.products(self.capacitance_at(times), np.ascontiguousarray(states))

    def batches(self, count: int, first: int = 0) -> list[slice]:
        """Cut a range of times into parts that are worth one call, and take little memory."""
        length = 1 + _ENTRIES_AT_ONCE // max(len(self.rows), 40 * self.size)
        return [slice(k, min(k + length, count)) for k in range(first, count, length)]

    def conductance_at(self, times: Array) -> Array:
        index, _, share = self.locate(times)
        return _between(self.conductance, index, share)


def _between(table: Array, index: Array, share: Array) -> Array:
    """Go from the nearer sample, so that a sample and a constant both come out to the last bit."""
    is_late = share > 0.5
    near = table[index + is_late]
    values = table[index + ~is_late]
    values -= near
    values *= np.minimum(share, 1 - share)[..., None]
    values += near
    return np.asarray(values)
