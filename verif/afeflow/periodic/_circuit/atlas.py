"""Admittances that one circuit has measured, and a like circuit can borrow."""

import hashlib
import io
import json
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices import probe
from afeflow._spice.ngspice.devices.probe import Job, Specimen
from afeflow.periodic._circuit.bias_scale import in_e_folds

_MOST_KEPT = 30_000  # biases
_Page = tuple[Array, Array]  # biases, and the admittances at them


class Atlas:
    """Measures devices, unless a measurement near enough has been lent to it.

    Attributes:
        can_borrow: Whether any have been.
        borrowed: How many measurements that has saved so far.
    """

    def __init__(self, lent: bytes = b"", keeps: bool = False) -> None:
        """If it `keeps` what it measures, `pack` gives that to lend."""
        self._lent = _unpacked(lent)
        self._kept: dict[str, list[_Page]] = {}
        self._room = _MOST_KEPT if keeps else 0
        self.can_borrow, self.borrowed = bool(self._lent), 0

    def admittances(
        self, jobs: Sequence[Job], options: str, slacks: Sequence[Array] | None = None
    ) -> list[Array]:
        """Return those of `probe.admittances`, each off by up to about its relative slack."""
        if slacks:
            return self._partly_borrowed(jobs, options, slacks)
        tables = probe.admittances(jobs, options)
        self._room -= sum(map(len, tables))
        for (specimen, biases), table in zip(jobs, tables, strict=True) if self._room > 0 else ():
            page = biases, table.astype(np.complex64)
            self._kept.setdefault(_key(specimen, options), []).append(page)
        return tables

    def pack(self) -> bytes:
        """Return a line with each page's name and shapes, and then the pages' bytes."""
        pages = {k: [*map(np.concatenate, zip(*v, strict=True))] for k, v in self._kept.items()}
        shapes = {key: [part.shape for part in page] for key, page in pages.items()}
        parts = (part.tobytes() for page in pages.values() for part in page)
        return b"".join([json.dumps(shapes).encode(), b"\n", *parts]) if pages else b""

    def _partly_borrowed(
        self, jobs: Sequence[Job], options: str, slacks: Sequence[Array]
    ) -> list[Array]:
        tables, gaps = zip(
            *(self._nearest(job, options, slack) for job, slack in zip(jobs, slacks, strict=True)),
            strict=True,
        )
        rest = [(each, biases[gap]) for (each, biases), gap in zip(jobs, gaps, strict=True)]
        measured = iter(probe.admittances([job for job in rest if len(job[1])], options))
        for table, gap in zip(tables, gaps, strict=True):
            self.borrowed += int((~gap).sum())
            if gap.any():
                table[gap] = next(measured)
        return list(tables)

    def _nearest(self, job: Job, options: str, slack: Array) -> tuple[Array, Array]:
        """Return the lent admittance nearest to each bias, and where that is not near enough."""
        from scipy.spatial import KDTree

        specimen, biases = job
        page = self._lent.get(_key(specimen, options))
        if not page or specimen.card[0] == "b":  # an expression can be as steep as it likes
            shape = len(biases), len(specimen.measured), len(specimen.excited)
            return np.empty(shape, complex), np.ones(len(biases), bool)
        distances, rows = KDTree(in_e_folds(page[0]), balanced_tree=False).query(in_e_folds(biases))
        return page[1][rows].astype(complex), distances >= slack


@lru_cache(maxsize=1000)  # a model's card is long
def _key(specimen: Specimen, options: str) -> str:
    return hashlib.sha256(repr((specimen, options)).encode()).hexdigest()


def _unpacked(packed: bytes) -> dict[str, _Page]:
    file = io.BytesIO(packed)

    def read(shape: list[int], kind: type) -> Array:
        size = math.prod(shape) * np.dtype(kind).itemsize
        return np.frombuffer(file.read(size), kind).reshape(shape)

    return {
        key: (read(biases, np.float64), read(table, np.complex64))
        for key, (biases, table) in json.loads(file.readline() or b"{}").items()
    }
