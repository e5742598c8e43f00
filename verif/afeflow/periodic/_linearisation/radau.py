"""Step the small-signal equations through one period, forwards or backwards.

The rule is two-stage Radau IIA: third order, L-stable and free of history, so it takes ngspice's
uneven steps and ideal switches as they come. Its solution is a straight line in each step, and
the jumps between those lines measure its error.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.algebra import Dense, Operator, SingularError
from afeflow.periodic._linearisation.system import Kick, LinearSystem
from afeflow.periodic._linearisation.transfers import Transfers

STAGES = np.array([1 / 3, 1.0])
WEIGHTS = np.array([0.75, 0.25])
AT_START = np.array([1.5, -0.5])  # extrapolates the two stages back to the start of the step
DERIVATIVE = np.array([[9, 3], [-9, 5]]) / 8
_KEPT_BYTES = 120e6  # of factors. The others are made again in each pass
_ENTRIES_AT_ONCE = 30_000


class Steps:
    """A period cut at `edges`. With a `carrier` in Hz, the unknowns are that tone's envelope.

    Attributes:
        times: The times of the two stages, by step.
        weights: What each stage counts for in an integral over the period.
    """

    def __init__(
        self, system: LinearSystem, edges: Array, carrier: float = 0.0, like: "Steps | None" = None
    ) -> None:
        self.system, self.edges, self.carrier = system, edges, carrier
        self.size = system.size
        self.count = len(edges) - 1
        lengths = np.diff(edges)
        self.times = np.column_stack([edges[:-1] + STAGES[0] * lengths, edges[1:]])
        self.weights = np.outer(lengths, WEIGHTS)
        self.dtype = complex if carrier else float
        starts = np.searchsorted(system.rows, np.arange(system.size + 1))
        self._row_starts = starts[:-1]
        if (empty := np.flatnonzero(np.diff(starts) == 0)).size:
            raise SingularError(int(empty[0]))
        # Steps that a finer grid leaves whole keep their factors.
        shared = like._kept if like and like.carrier == carrier else {}
        self._spans = list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))
        self._kept: dict[tuple[float, float], Operator] = {
            span: shared[span] for span in self._spans if span in shared
        }
        self._room = _KEPT_BYTES - sum(each.nbytes for each in self._kept.values())
        self._passing: dict[tuple[float, float], Operator] = {}
        self._kicks: dict[int, list[Kick]] = {}
        for kick in system.kicks:
            self._kicks.setdefault(int(np.searchsorted(edges, kick.time)), []).append(kick)

    @cached_property
    def _charges(self) -> Sequence[Operator]:
        """C at the start of each step."""
        return self.system.charges_at(self.edges[:-1])

    @cached_property
    def _transfers(self) -> Transfers | None:
        """None if the matrices are sparse, or too many to keep."""
        algebra, size = self.system.algebra, self.size
        room = self.count * 16 * size**2 * np.dtype(self.dtype).itemsize
        if not isinstance(algebra, Dense) or room > _KEPT_BYTES:
            return None
        charges = algebra.filled(self.system.capacitance_at(self.edges[:-1]))
        entries = AT_START[:, None, None] * charges[:, None]
        for step, kicks in self._kicks.items():
            for _, effect, cause in kicks:
                entries[step] += WEIGHTS[:, None, None] * np.outer(effect, cause)
        inverses = np.array([self._inverse(step) for step in range(self.count)])
        self._kept, self._passing = dict(zip(self._spans, inverses, strict=True)), {}
        return Transfers(inverses, entries.reshape(self.count, 2 * size, size))

    def release(self) -> None:
        """Let go of the factors, which can take hundreds of megabytes."""
        self._kept, self._room, self._transfers = {}, 0, None

    def carried(self, states: Array) -> Array:
        """Return what the period makes of some states."""
        if self._transfers:
            return self._transfers.carried(states)
        for step in range(self.count):
            states = self.advance(step, states)[1]
        return states

    def advance(self, step: int, states: Array, drive: Array | None = None) -> Array:
        """Return the states at both stages of a step. `drive` is weight x u at each stage."""
        right = AT_START[:, None, None] * (self._charges[step] @ states)
        for _, effect, cause in self._kicks.get(step, ()):
            right += WEIGHTS[:, None, None] * np.outer(effect, cause @ states)
        if drive is not None:
            right = right + drive
        stages: Array = self._inverse(step) @ right.reshape(2 * self.size, -1)
        return stages.reshape(right.shape)

    def forward(
        self, states: Array, source: Array | None = None, tones: Array | None = None
    ) -> Iterator[Array]:
        """Yield each step's stages. u is `source`, by unknown and column, times `tones`."""
        weighted = None if tones is None else (self.weights[..., None] * tones)[:, :, None]
        if self._transfers and self._fits(states):
            shape = (self.count, 2 * self.size, -1)
            drives = None if weighted is None else (source * weighted).reshape(shape)
            yield from self._transfers.forward(states, drives).reshape(self.count, 2, *states.shape)
            return
        for step in range(self.count):
            stages = self.advance(
                step, states, None if weighted is None else source * weighted[step]
            )
            states = stages[1]
            yield stages

    def backward(
        self,
        final: Array,
        output: Array | None = None,
        weights: Array | None = None,
        keep: Array | None = None,
        loads: Array | None = None,
    ) -> Array:
        """Solve the transposed equations, and return the sensitivity to the initial state.

        The quantity is `final` . x(T) plus the sum of `weights` x `output` . x over all stages.
        `loads` are further weights on x, by step, stage, unknown and column.
        `keep` receives its sensitivity to u, by step, stage, unknown and column.
        """
        if output is not None and weights is not None:
            read = np.flatnonzero(output)
            seen = output[read, None] * weights[:, :, None]
        if self._transfers and self._fits(final):
            rights = np.zeros((self.count, 2, *final.shape), self.dtype)
            if weights is not None:
                rights[:, :, read] = seen
            if loads is not None:
                rights += loads
            return self._transfers.backward(
                final, rights.reshape(self.count, 2 * self.size, -1), keep
            )
        pull = final
        for step in reversed(range(self.count)):
            right = np.zeros((2, *pull.shape), self.dtype)
            if weights is not None:
                right[:, read] = seen[step]
            if loads is not None:
                right += loads[step]
            right[1] += pull
            stages = (self._inverse(step).T @ right.reshape(2 * self.size, -1)).reshape(right.shape)
            if keep is not None:
                keep[step] = stages
            pull = self._charges[step].T @ (AT_START[0] * stages[0] + AT_START[1] * stages[1])
            for _, effect, cause in self._kicks.get(step, ()):
                pull += np.outer(cause, WEIGHTS @ (effect @ stages))
        return pull

    def _fits(self, states: Array) -> bool:
        """Tell whether a few copies of these states at every stage can be had at once."""
        return 8 * self.count * states.nbytes < _KEPT_BYTES

    def _inverse(self, step: int) -> Operator:
        span = self._spans[step]
        if span not in self._kept and span not in self._passing:
            batch = max(1, _ENTRIES_AT_ONCE // len(self.system.rows))
            near = range(step - step % batch, min(step - step % batch + batch, self.count))
            missing = [each for each in near if self._spans[each] not in self._kept]
            inverses = self._factor(missing)
            self._passing = {
                self._spans[k]: each for k, each in zip(missing, inverses, strict=True)
            }
            if self._room > 0:
                self._room -= sum(each.nbytes for each in inverses)
                self._kept |= self._passing
        return self._kept[span] if span in self._kept else self._passing[span]

    def _factor(self, steps: list[int]) -> Sequence[Operator]:
        times = self.times[steps]
        charges, losses = self.system.capacitance_at(times), self.system.conductance_at(times)
        if self.carrier:
            losses = losses + 2j * np.pi * self.carrier * charges
        blocks = (DERIVATIVE[:, :, None] * charges[:, None]).astype(self.dtype, copy=False)
        for stage in range(2):
            blocks[:, stage, stage] += self.weights[steps, stage, None] * losses[:, stage]
        # Rows range from femtofarads to volts.
        largest = np.maximum.reduceat(np.abs(blocks).max(2), self._row_starts, axis=2)
        if not largest.all():
            raise SingularError(int(largest.min((0, 1)).argmin()))
        return self.system.algebra.inverses(blocks, 1 / largest)
