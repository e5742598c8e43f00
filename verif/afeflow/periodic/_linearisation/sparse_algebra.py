"""Sparse factors, whose solves take many columns at once.

SuperLU solves one column at a time. scipy's compiled product of a sparse and a dense matrix takes
a whole row of columns in each step, and given one array as both input and output it substitutes
forwards. That is several times as fast.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse._sparsetools import csc_matvecs, csr_matvecs
from scipy.sparse.linalg import splu

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._linearisation.algebra import Operator, SingularError, loose_unknown


class _Matrix(NamedTuple):
    starts: Array
    indices: Array
    values: Array
    by_rows: bool

    @property
    def T(self) -> "_Matrix":
        return _Matrix(self.starts, self.indices, self.values, not self.by_rows)

    @property
    def nbytes(self) -> int:
        return self.starts.nbytes + self.indices.nbytes + self.values.nbytes

    def __matmul__(self, columns: Array) -> Array:
        result = np.zeros(columns.shape, columns.dtype)
        self.add_product(np.ascontiguousarray(columns), result)
        return result

    def add_product(self, columns: Array, result: Array) -> None:
        if self.values.dtype != columns.dtype:
            columns, result = columns.view(float), result.view(float)
        size, count = columns.shape
        kernel = csr_matvecs if self.by_rows else csc_matvecs
        kernel(size, size, count, *self[:3], columns.ravel(), result.ravel())

    def reversed(self) -> "_Matrix":
        """Number the unknowns backwards, which makes an upper triangle a lower one."""
        starts, last = self.starts, len(self.starts) - 2
        values = self.values[::-1].copy()
        return _Matrix(starts[-1] - starts[::-1], last - self.indices[::-1], values, self.by_rows)


class _Order(NamedTuple):
    """The unknown of each pivot, and the pivot of each unknown, counted from the last."""

    forth: Array
    back: Array


class _Inverse(NamedTuple):
    """Of (1 - lower) diagonal (1 - upper), with its rows and columns in an order."""

    rows: _Order
    lower: _Matrix
    reciprocals: _Matrix  # which also numbers the unknowns backwards
    upper: _Matrix
    columns: _Order

    @property
    def T(self) -> "_Inverse":
        return _Inverse(self.columns, self.upper.T, self.reciprocals, self.lower.T, self.rows)

    @property
    def nbytes(self) -> int:
        return self.lower.nbytes + self.upper.nbytes + 5 * self.reciprocals.values.nbytes

    def __matmul__(self, columns: Array) -> Array:
        work = columns.take(self.rows.forth, 0)
        self.lower.add_product(work, work)
        work = self.reciprocals @ work
        self.upper.reversed().add_product(work, work)
        return work.take(self.columns.back, 0)


class Sparse:
    """`stores` marks the entries that hold a C. The blocks off the diagonal have only those."""

    def __init__(self, size: int, rows: Array, columns: Array, stores: Array) -> None:
        _check_substitution()
        self._size, self._rows, self._stores = size, rows, stores
        starts = np.searchsorted(rows[stores], np.arange(size + 1))
        self._pattern = starts.astype(np.intc), columns[stores].astype(np.intc)
        pattern = sparse.csc_array((np.ones(len(rows)), (rows, columns)), (size, size))
        dominant = sparse.csc_array(pattern + sparse.eye_array(size) * (size + 1))
        # Both stages of an unknown stand together, in an order that keeps the factors sparse.
        rank = splu(dominant, "MMD_AT_PLUS_A").perm_c
        self._position = position = np.concatenate([2 * rank, 2 * rank + 1])
        counted = np.arange(2 * size + 1, dtype=np.intc)
        self._reversal = counted, counted[-2::-1].copy()
        stage = np.arange(2) * size
        down, across = np.broadcast_arrays(
            position[stage[:, None, None] + rows], position[stage[None, :, None] + columns]
        )
        used = np.eye(2, dtype=bool)[:, :, None] | stores
        self._places = sparse.csc_array(
            (np.flatnonzero(used) + 1, (down[used], across[used])), (2 * size, 2 * size)
        )
        self._places.sort_indices()

    def matrices(self, values: Array) -> Sequence[Operator]:
        return [_Matrix(*self._pattern, row, True) for row in values.compress(self._stores, 1)]

    def products(self, values: Array, columns: Array) -> Array:
        (starts, indices), offsets = self._pattern, np.arange(len(values), dtype=np.intc)[:, None]
        values = values.compress(self._stores, 1)
        starts = np.append(starts[:-1] + len(indices) * offsets, values.size).astype(np.intc)
        diagonal = _Matrix(starts, (indices + self._size * offsets).ravel(), values.ravel(), True)
        return (diagonal @ columns.reshape(-1, columns.shape[2])).reshape(columns.shape)

    def inverses(self, blocks: Array, scales: Array) -> Sequence[Operator]:
        """All are factored in one call, as the diagonal blocks of one matrix."""
        count, order, places = len(blocks), 2 * self._size, self._places
        scaled = blocks * scales[:, :, None, self._rows]
        values = scaled.reshape(count, -1).take(places.data - 1, 1)
        offsets = np.arange(count, dtype=np.intc)[:, None]
        indices = places.indices.astype(np.intc) + order * offsets
        starts = np.append(places.indptr[:-1] + places.nnz * offsets, values.size).astype(np.intc)
        matrix = sparse.csc_array((values.ravel(), indices.ravel(), starts), (count * order,) * 2)
        try:
            factors = splu(
                matrix, "NATURAL", 0.01, relax=1, panel_size=1, options={"SymmetricMode": True}
            )
        except RuntimeError:
            if count == 1:
                unknown = np.argsort(self._position)[loose_unknown(matrix.toarray())] % self._size
                raise SingularError(int(unknown)) from None
            return [self.inverses(blocks[[k]], scales[[k]])[0] for k in range(count)]
        lower, upper = factors.L, factors.U
        reciprocals = 1 / upper.diagonal()
        upper.data *= reciprocals[upper.indices]
        rows, columns = (self._ordered(each) for each in (factors.perm_r, factors.perm_c))
        # The scales go into the factors, which spares every solve a pass.
        pivot_scales = np.take_along_axis(scales.reshape(count, order), rows[0], 1).ravel()
        lower.data *= pivot_scales.repeat(np.diff(lower.indptr)) / pivot_scales[lower.indices]
        backwards = (reciprocals * pivot_scales).reshape(count, order)[:, ::-1].copy()
        parts = (
            map(_Order, *rows),
            _split(lower, order),
            (_Matrix(*self._reversal, each, True) for each in backwards),
            _split(upper, order),
            map(_Order, *columns),
        )
        return [_Inverse(*each) for each in zip(*parts, strict=True)]

    def _ordered(self, permutation: Array) -> tuple[Array, Array]:
        """Return both parts of each block's `_Order`."""
        order = 2 * self._size
        places = permutation.reshape(-1, order)[:, self._position] % order
        forth = np.empty(places.shape, np.intp)
        np.put_along_axis(forth, places, np.arange(order), 1)
        return forth, (order - 1 - places).astype(np.intp)

    def solutions(self, values: Array, scales: Array, columns: Array) -> Array:
        """As real blocks, whose factors are at hand."""
        real, imaginary = values.real, values.imag
        blocks = np.moveaxis(np.array([[real, -imaginary], [imaginary, real]]), 2, 0)
        right = np.vstack([columns.real, columns.imag])
        inverses = self.inverses(blocks, np.stack([scales, scales], 1))
        parts = np.array([each @ right for each in inverses])
        solved: Array = parts[:, : self._size] + 1j * parts[:, self._size :]
        return solved


def _split(triangle: sparse.csc_array, order: int) -> list[_Matrix]:
    """Return 1 less each diagonal block of a triangle that has ones on its diagonal."""
    triangle.setdiag(0)
    triangle.eliminate_zeros()
    starts, indices, values = triangle.indptr, triangle.indices, triangle.data
    return [
        _Matrix(
            starts[first : first + order + 1] - starts[first],
            indices[starts[first] : starts[first + order]] - np.intc(first),
            -values[starts[first] : starts[first + order]],
            False,
        )
        for first in range(0, len(starts) - 1, order)
    ]


def _check_substitution() -> None:
    """scipy does not promise it."""
    chain = _Matrix(np.array([0, 0, 1, 2], np.intc), np.array([0, 1], np.intc), np.ones(2), True)
    for lower in (chain, chain.T.reversed()):
        work = np.ones((3, 2))
        lower.add_product(work, work)
        if (work[2] != 3).any():
            raise SimulationError("this scipy's sparse product does not work in place. Use 1.17")
