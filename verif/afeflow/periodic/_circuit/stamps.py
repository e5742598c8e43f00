"""Where each element's admittances go in the sparse pattern of G and C."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array

Port = tuple[int, int]  # the difference of two unknowns, or a current from one row to another
Entry = tuple[Port, Port, float]

_SIGNS = np.array([1.0, -1.0, -1.0, 1.0])


class Stamp(NamedTuple):
    """`spread` shares out one value for each pair of ports over `places` of the pattern."""

    places: Array
    spread: Array

    def add(self, values: Array, table: Array) -> None:
        """Add values, by sample and pair, to a table by place and sample."""
        table[self.places] += self.spread @ values.T


class Stamps:
    """The pattern in row order, the constant parts of G and C, and the stamps of what varies."""

    def __init__(
        self,
        size: int,
        constants: tuple[Sequence[Entry], Sequence[Entry]],
        switches: Sequence[Port],
        devices: Sequence[Sequence[tuple[Port, Port]]],
    ) -> None:
        self._size = size
        fixed = [self._keys([entry[:2] for entry in entries]) for entries in constants]
        varying = [self._keys(pairs) for pairs in ([(port, port) for port in switches], *devices)]
        keys = np.unique(np.concatenate([*fixed, *varying]))
        self._all = keys = keys[keys >= 0]
        self.rows, self.columns = keys // size, keys % size
        self.constants = [
            np.bincount(
                np.searchsorted(keys, own[own >= 0]),
                np.outer([entry[2] for entry in entries], _SIGNS)[own >= 0],
                len(keys),
            ).astype(float)
            for own, entries in zip(fixed, constants, strict=True)
        ]
        self.switches, *self.devices = map(self._stamp, varying)

    def _keys(self, pairs: Sequence[tuple[Port, Port]]) -> Array:
        """Number the four entries of each pair of ports. One on ground gets -1."""
        ports = np.array(pairs, int).reshape(-1, 2, 2)
        rows, columns = ports[:, 0, [0, 0, 1, 1]], ports[:, 1, [0, 1, 0, 1]]
        return np.where((rows < 0) | (columns < 0), -1, rows * self._size + columns)

    def _stamp(self, keys: Array) -> Stamp:
        own = np.unique(keys[keys >= 0])
        return Stamp(np.searchsorted(self._all, own), (keys == own[:, None, None]) @ _SIGNS)
