"""Matrices of one pattern, for many time steps at once: dense for a small circuit."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array

# Up to here dense inverses cost less than loading scipy does.
DENSE_UNKNOWNS = 48


class SingularError(SimulationError):
    def __init__(self, unknown: int) -> None:
        super().__init__("the small-signal equations are singular")
        self.unknown = unknown


class Operator(Protocol):
    """What is asked of a matrix, which a numpy array does too."""

    @property
    def T(self) -> "Operator": ...

    @property
    def nbytes(self) -> int: ...

    def __matmul__(self, columns: Array, /) -> Array: ...


class Algebra(Protocol):
    def matrices(self, values: Array) -> Sequence[Operator]:
        """Return a matrix for each row of values."""

    def products(self, values: Array, columns: Array) -> Array:
        """Multiply each of those, which are real, by columns of its own."""

    def inverses(self, blocks: Array, scales: Array) -> Sequence[Operator]:
        """Invert matrices of two by two blocks, given by matrix, block row, block column and entry.

        `scales`, by matrix, block row and row, make the rows comparable for the pivot search.
        """

    def solutions(self, values: Array, scales: Array, columns: Array) -> Array:
        """Solve a complex matrix for each row of values, with `scales` by matrix and row."""


class Dense:
    def __init__(self, size: int, rows: Array, columns: Array) -> None:
        self._size, self._rows, self._columns = size, rows, columns

    def matrices(self, values: Array) -> Sequence[Operator]:
        return list(self.filled(values))

    def products(self, values: Array, columns: Array) -> Array:
        return np.asarray(self.filled(values) @ columns.view(float)).view(columns.dtype)

    def inverses(self, blocks: Array, scales: Array) -> Sequence[Operator]:
        count, size = len(blocks), self._size
        entries = np.zeros((count, 4 * size**2), blocks.dtype)
        stage = np.arange(2) * size
        places = (stage[:, None, None] + self._rows) * 2 * size + stage[:, None] + self._columns
        entries[:, places] = blocks * scales[:, :, None, self._rows]
        matrices, scales = entries.reshape(count, 2 * size, -1), scales.reshape(count, -1)
        try:
            return list(np.linalg.inv(matrices) * scales[:, None])
        except np.linalg.LinAlgError:
            raise self._singular(matrices) from None

    def solutions(self, values: Array, scales: Array, columns: Array) -> Array:
        matrices = self.filled(values * scales[:, self._rows])
        try:
            return np.linalg.solve(matrices, columns * scales[..., None])
        except np.linalg.LinAlgError:
            raise self._singular(matrices) from None

    def _singular(self, matrices: Array) -> SingularError:
        worst = matrices[np.linalg.slogdet(matrices)[1].argmin()]
        return SingularError(loose_unknown(worst) % self._size)

    def filled(self, values: Array) -> Array:
        matrices = np.zeros((*values.shape[:-1], self._size, self._size), values.dtype)
        matrices[..., self._rows, self._columns] = values
        return matrices


def loose_unknown(singular: Array) -> int:
    return int(np.abs(np.linalg.svd(singular)[2][-1]).argmax())
