"""Step the small-signal equations through one period, forwards or backwards.

The rule is two-stage Radau IIA: third order, L-stable and free of history, so it takes ngspice's
uneven steps and ideal switches as they come. Its solution is a straight line in each step, and
the jumps between those lines measure its error.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._linearisation.linearise import LinearSystem
from afeflow.periodic._linearisation.timing import Kick

STAGES = np.array([1 / 3, 1.0])
WEIGHTS = np.array([0.75, 0.25])
AT_START = np.array([1.5, -0.5])  # extrapolates the two stages back to the start of the step
_DERIVATIVE = np.array([[9, 3], [-9, 5]]) / 8
_KEPT_FACTORS = 12_000_000  # entries, about 300 MB with SuperLU's overhead


class SingularError(SimulationError):
    def __init__(self, unknown: int) -> None:
        super().__init__("the small-signal equations are singular")
        self.unknown = unknown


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
        self.size = size = system.size
        self.count = len(edges) - 1
        lengths = np.diff(edges)
        self.times = np.column_stack([edges[:-1] + STAGES[0] * lengths, edges[1:]])
        self.weights = np.outer(lengths, WEIGHTS)
        self._stages = system.locate(self.times)
        self.dtype = complex if carrier else float
        starts = np.searchsorted(system.rows, np.arange(size + 1))
        pattern = (np.zeros(len(system.rows)), system.columns, starts)
        self._charge = sparse.csr_array(pattern, (size, size))
        self._charge_transposed = sparse.csc_array(pattern, (size, size))
        self._row_starts = starts[:-1]
        if (empty := np.flatnonzero(np.diff(starts) == 0)).size:
            raise SingularError(int(empty[0]))
        self._layout: _Layout = like._layout if like else _Layout(system)
        # Steps that a finer grid leaves whole keep their factors.
        shared = like._factors if like and like.carrier == carrier else {}
        spans = zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
        self._spans = list(spans)
        self._factors: dict[tuple[float, float], Any] = {
            span: shared[span] for span in self._spans if span in shared
        }
        self.keep_factors = True
        self._kicks: dict[int, list[Kick]] = {}
        for kick in system.kicks:
            self._kicks.setdefault(int(np.searchsorted(edges, kick.time)), []).append(kick)

    def capacitance(self, step: int, stage: int) -> Array:
        """Return C's values at a stage. Step -1, stage 1 is the start of the period."""
        data = self.system.capacitance
        if step < 0:
            return np.asarray(data[0])
        index, share = self._stages[0][step, stage], self._stages[1][step, stage]
        low, high = data[index], data[index + 1]
        return np.asarray(high if share == 1 else low + share * (high - low))

    def charge(self, step: int, stage: int, states: Array) -> Array:
        self._charge.data = self.capacitance(step, stage)
        return np.asarray(self._charge @ states)

    def advance(self, step: int, states: Array, drive: Array | None = None) -> Array:
        """Return the states at both stages of a step. `drive` is weight x u at each stage."""
        right = AT_START[:, None, None] * self.charge(step - 1, 1, states)
        for _, effect, cause in self._kicks.get(step, ()):
            right += WEIGHTS[:, None, None] * np.outer(effect, cause @ states)
        factors, scale = self._factor(step)
        return self._solve(factors, (right if drive is None else right + drive) * scale, "N")

    def forward(
        self, states: Array, source: Array | None = None, tones: Array | None = None
    ) -> Iterator[Array]:
        """Yield each step's stages. u is `source`, by unknown and column, times `tones`."""
        for step in range(self.count):
            drive = None
            if source is not None and tones is not None:
                drive = source * (self.weights[step, :, None] * tones[step])[:, None]
            stages = self.advance(step, states, drive)
            states = stages[1]
            yield stages

    def backward(
        self, final: Array, output: Array, weights: Array, keep: Array | None = None
    ) -> Array:
        """Solve the transposed equations, and return the sensitivity to the initial state.

        The quantity is `final` . x(T) plus the sum of `weights` x `output` . x over all stages.
        `keep` receives its sensitivity to u, by step, stage, unknown and column.
        """
        read = np.flatnonzero(output)
        pull = final
        for step in reversed(range(self.count)):
            right = np.zeros((2, *pull.shape), self.dtype)
            right[1] = pull
            right[:, read] += output[read, None] * weights[step][:, None]
            factors, scale = self._factor(step)
            stages = self._solve(factors, right, "T") * scale
            if keep is not None:
                keep[step] = stages
            self._charge_transposed.data = self.capacitance(step - 1, 1)
            pull = self._charge_transposed @ (AT_START[0] * stages[0] + AT_START[1] * stages[1])
            for _, effect, cause in self._kicks.get(step, ()):
                pull += np.outer(cause, WEIGHTS @ (effect @ stages))
        return pull

    def _solve(self, factors: Any, right: Array, transposed: str) -> Array:
        layout = self._layout
        flat = right.reshape(2 * self.size, -1)[layout.order]
        return np.asarray(factors.solve(flat, transposed)[layout.position].reshape(right.shape))

    def _factor(self, step: int) -> tuple[Any, Array]:
        if found := self._factors.get(self._spans[step]):
            return found  # type: ignore[no-any-return]
        data = self.system.conductance
        charges = np.array([self.capacitance(step, 0), self.capacitance(step, 1)])
        blocks = (_DERIVATIVE[:, :, None] * charges).astype(self.dtype, copy=False)
        for stage in range(2):
            index, share = self._stages[0][step, stage], self._stages[2][step, stage]
            loss = (1 - share) * data[index] + share * data[index + 1]
            if self.carrier:
                loss = loss + 2j * np.pi * self.carrier * charges[stage]
            blocks[stage, stage] += self.weights[step, stage] * loss
        # Rows range from femtofarads to volts, so each is scaled for the pivot search.
        largest = np.maximum.reduceat(np.abs(blocks).max(1), self._row_starts, axis=1)
        if not largest.all():
            raise SingularError(int(largest.min(0).argmin()))
        scale = 1 / largest
        blocks *= scale[:, None, self.system.rows]
        matrix = self._layout.matrix(blocks)
        try:
            factors = splu(matrix, "NATURAL", diag_pivot_thresh=0.01, relax=1, panel_size=1)
        except RuntimeError:
            null = np.linalg.svd(matrix.toarray())[2][-1]
            raise SingularError(
                int(self._layout.order[np.abs(null).argmax()] % self.size)
            ) from None
        result = factors, scale[:, :, None]
        if self.keep_factors and len(self._factors) * factors.nnz < _KEPT_FACTORS:
            self._factors[self._spans[step]] = result
        return result


class _Layout:
    """Where the four blocks of a step's matrix go, in an order that keeps its factors sparse."""

    def __init__(self, system: LinearSystem) -> None:
        size = system.size
        pattern = sparse.csc_array(
            (np.ones(len(system.rows)), (system.rows, system.columns)), (size, size)
        )
        dominant = sparse.csc_array(pattern + sparse.eye_array(size) * (size + 1))
        rank = splu(dominant, "MMD_AT_PLUS_A").perm_c
        self.position = np.concatenate([2 * rank, 2 * rank + 1])
        self.order = np.argsort(self.position)
        stage = np.arange(2) * size
        rows, columns = np.broadcast_arrays(
            self.position[stage[:, None, None] + system.rows],
            self.position[stage[None, :, None] + system.columns],
        )
        # The blocks between the stages hold only C.
        used = np.eye(2, dtype=bool)[:, :, None] | system.capacitance.any(0)
        places = np.flatnonzero(used)
        self._matrix = sparse.csc_array(
            (places + 1.0, (rows[used], columns[used])), (2 * size, 2 * size)
        )
        self._matrix.sort_indices()
        self._matrix.indices = self._matrix.indices.astype(np.intc)
        self._matrix.indptr = self._matrix.indptr.astype(np.intc)
        self._places = self._matrix.data.astype(int) - 1

    def matrix(self, blocks: Array) -> sparse.csc_array:
        self._matrix.data = blocks.ravel()[self._places]
        return self._matrix
