"""Multiply a corner set out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from afeflow._base.errors import InputError, suggest
from afeflow._verify.design.corners import CornerValue, Grid, corner_value
from afeflow._verify.design.model import NOMINAL, Design


class Corners:
    """The corners of one set, made as they are asked for."""

    def __init__(self, design: Design, name: str, only: Mapping[str, Sequence[str]]) -> None:
        if name != NOMINAL and name not in design.corners:
            hint = suggest(name, {NOMINAL, *design.corners})
            raise InputError(f'{design.place("corners")}: there is no set "{name}". {hint}')
        nominal = design.corners.get(NOMINAL, [{}])
        self._grids = nominal
        if name != NOMINAL:
            self._grids = [{**nominal[0], **grid} for grid in design.corners[name]]
        self._whole = self._grids
        self._nominal = {variable: values[0] for variable, values in nominal[0].items()}
        for variable, written in only.items():
            self._grids = self._narrowed(variable.lower(), written, name)

    def _narrowed(self, variable: str, written: Sequence[str], name: str) -> list[Grid]:
        option = f"--corner {variable}={','.join(written)}"
        try:
            wanted = {corner_value(variable, value) for value in written}
        except ValueError as error:
            raise InputError(f"{option}: {error}") from None
        known = {value for grid in self._grids for value in grid.get(variable, [])}
        if wanted - known:
            values = ", ".join(sorted(map(str, known))[:12]) or "no such variable"
            raise InputError(f'{option}: the set "{name}" has {values}')
        return [
            {**grid, variable: kept}
            for grid in self._grids
            if (kept := [value for value in grid.get(variable, []) if value in wanted])
        ]

    def neighbour(self, corner: Mapping[str, CornerValue]) -> dict[str, CornerValue] | None:
        """Return the next corner of the whole set on the way to nominal. Nominal has none.

        Parameters go back to nominal first, as temperature and process move leakage by decades.
        """
        if corner == self._nominal:
            return None
        nearer = dict(corner)
        for variable in sorted(corner, key=lambda name: (name == "process", name == "temp", name)):
            if variable in self._nominal and nearer[variable] != self._nominal[variable]:
                nearer[variable] = self._nominal[variable]
                if self._holds(nearer):
                    return nearer
        return self._nominal

    def _holds(self, corner: Mapping[str, CornerValue]) -> bool:
        return any(
            grid.keys() == corner.keys() and all(corner[name] in grid[name] for name in grid)
            for grid in self._whole
        )

    @property
    def count(self) -> int:
        return sum(math.prod(map(len, grid.values())) for grid in self._grids)

    def __iter__(self) -> Iterator[dict[str, CornerValue]]:
        for grid in self._grids:
            for values in product(*grid.values()):
                yield dict(zip(grid, values, strict=True))
