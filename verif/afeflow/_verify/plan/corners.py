"""Multiply a corner set out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from afeflow._base.errors import InputError, suggest
from afeflow._verify.design.corners import CORNER_NAME, CornerValue, Grid, corner_value
from afeflow._verify.design.model import NOMINAL, Design


class Corners:
    """The corners of one set, made as they are asked for."""

    def __init__(
        self,
        design: Design,
        name: str,
        only: Mapping[str, Sequence[str]],
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        """`only` narrows the set, and `fixed` gives variables one value in all of it."""
        if name != NOMINAL and name not in design.corners:
            hint = suggest(name, {NOMINAL, *design.corners})
            raise InputError(f'{design.place("corners")}: there is no set "{name}". {hint}')
        pinned: Grid = {name: [value] for name, value in (fixed or {}).items()}
        nominal = [grid | pinned for grid in design.corners.get(NOMINAL, [{}])]
        self._grids = nominal
        if name != NOMINAL:
            self._grids = [
                {**_unnamed(nominal[0]), **grid, **pinned} for grid in design.corners[name]
            ]
        self._whole = self._grids
        self._nominal = {variable: values[0] for variable, values in nominal[0].items()}
        for variable, written in only.items():
            is_name = variable == "name" and any(CORNER_NAME in grid for grid in self._grids)
            self._grids = self._narrowed(
                CORNER_NAME if is_name else variable.lower(), written, name
            )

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

    def values(self, variable: str, most: int) -> list[CornerValue]:
        """Return up to `most` of a variable's values in each part of the set, its ends first."""
        lists = [grid[variable] for grid in self._grids if variable in grid]
        ends = [values[end] for values in lists for end in (-1, 0)]
        between = [
            values[i] for values in lists for i in range(0, len(values), -(-len(values) // most))
        ]
        return list(dict.fromkeys(ends + between))[: most * 2]

    def is_swept(self, variable: str) -> bool:
        """Tell whether the rows claim more of a variable than that it is at nominal."""
        return self.values(variable, 2) != [self._nominal.get(variable)]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for grid in self._grids for name in _unnamed(grid)))

    @property
    def first(self) -> dict[str, CornerValue]:
        return {name: values[0] for name, values in self._grids[0].items()}

    @property
    def last(self) -> dict[str, CornerValue]:
        return {name: values[-1] for name, values in self._grids[-1].items()}

    @property
    def count(self) -> int:
        return sum(math.prod(map(len, grid.values())) for grid in self._grids)

    def __iter__(self) -> Iterator[dict[str, CornerValue]]:
        for grid in self._grids:
            for values in product(*grid.values()):
                yield dict(zip(grid, values, strict=True))


def _unnamed(grid: Grid) -> Grid:
    return {name: values for name, values in grid.items() if name != CORNER_NAME}
