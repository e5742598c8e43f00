"""Capacitance between nets, from cross-sections of the layout.

The plane is cut at every edge, so that each cell of the resulting uneven grid has one net, or
none, on each level. Three terms are summed along its rows, and then along its columns:

- area: a conductor sees the nearest one below it, or the substrate;
- sidewall: an edge sees the next edge on its own level;
- fringe: an edge spreads its field over what lies below and above the gap beside it, as far as
  the middle of that gap. The share within a distance d is atan(d / height), scaled to be whole
  at the reach.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afeflow.layout._klayout.model import Extraction, Rectangles
from afeflow.layout._process.technology import Capacitance, Level

Floats = NDArray[np.float64]
Grid = NDArray[np.int32]
_Term = tuple[Grid, Grid, Floats]  # nets on one side, nets on the other, and aF between them

_EMPTY = -1
_ROWS_PER_BAND = 64
_SMALLEST_GAP = 0.02
_CHANNELS = "channels"
_FARADS = 1e-18


def extract_capacitance(
    drawn: Extraction, coefficients: Capacitance, substrate: int
) -> dict[tuple[int, int], float]:
    """Farads between each pair of nets, the lower number first. `substrate` may be a new number."""
    layers = {*coefficients.ground, *coefficients.device_plates, *coefficients.levels}
    shapes = {layer: _gather(drawn, layer, substrate) for layer in layers}
    shapes[_CHANNELS] = np.column_stack([drawn.channels, np.zeros(len(drawn.channels))])
    turned = {layer: boxes[:, [1, 0, 3, 2, 4]] for layer, boxes in shapes.items()}
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for view, with_area in ((shapes, True), (turned, False)):
        for band in _bands(view, coefficients.reach):
            _accumulate(totals, _terms(band, coefficients, substrate, with_area))
    return dict(sorted(totals.items()))


def _gather(drawn: Extraction, layer: str, substrate: int) -> Rectangles:
    """The rectangles of a layer, with the net as a fifth column.

    Floating metal has no node. Grounding it overstates the load on its neighbours.
    """
    parts = [
        np.column_stack([shapes[layer], np.full(len(shapes[layer]), net)])
        for net, shapes in [*enumerate(drawn.shapes), (substrate, drawn.floating)]
        if layer in shapes
    ]
    return np.concatenate([np.empty((0, 5)), *parts])


@dataclass(frozen=True)
class _Band:
    """Some rows of the grid. Each band has only the columns that its own shapes need."""

    xs: Floats
    ys: Floats
    shapes: Mapping[str, Rectangles]

    def paint(self, layer: str, onto: Grid | None = None) -> Grid:
        size = (len(self.ys) - 1, len(self.xs) - 1)
        grid = np.full(size, _EMPTY, np.int32) if onto is None else onto
        boxes = self.shapes[layer]
        columns = np.searchsorted(self.xs, boxes[:, [0, 2]]).tolist()
        rows = np.searchsorted(self.ys, boxes[:, [1, 3]]).tolist()
        for (left, right), (low, high), net in zip(columns, rows, boxes[:, 4], strict=True):
            grid[low:high, left:right] = net
        return grid


def _bands(shapes: Mapping[str, Rectangles], reach: float) -> Iterator[_Band]:
    ys = np.unique(np.concatenate([boxes[:, [1, 3]] for boxes in shapes.values()]))
    for start in range(0, len(ys) - 1, _ROWS_PER_BAND):
        rows = ys[start : start + _ROWS_PER_BAND + 1]
        inside = {k: b[(b[:, 1] < rows[-1]) & (b[:, 3] > rows[0])] for k, b in shapes.items()}
        xs = np.unique(np.concatenate([boxes[:, [0, 2]] for boxes in inside.values()]))
        if len(xs):
            yield _Band(np.concatenate([[xs[0] - reach], xs, [xs[-1] + reach]]), rows, inside)


def _terms(band: _Band, table: Capacitance, substrate: int, with_area: bool) -> Iterator[_Term]:
    names = list(table.levels)
    grids = [band.paint(name) for name in names]
    # What is seen looking down: its net, and its level with 0 for the substrate.
    below = np.full_like(grids[0], substrate)
    depth = np.zeros_like(below)
    for layer in table.ground:
        band.paint(layer, below)
    # The transistor's model already holds the capacitance from its gate to all of this.
    in_model = band.paint(_CHANNELS)
    for layer in table.diffusion:
        band.paint(layer, in_model)
    heights = np.diff(band.ys)

    for index, (name, grid) in enumerate(zip(names, grids, strict=True)):
        level, filled = table.levels[name], grid != _EMPTY
        if not filled.any():
            continue
        per_area, per_edge = np.array([level.down[n] for n in ("substrate", *names[:index])]).T
        seen = below if index else np.where(in_model == _EMPTY, below, _EMPTY)
        if with_area:
            areas = np.outer(heights, np.diff(band.xs))[filled]
            yield grid[filled], seen[filled], per_area[depth[filled]] * areas
        for xs, flip in ((band.xs, slice(None)), (-band.xs[::-1], slice(None, None, -1))):
            gaps = _Gaps.right_of_edges(grid[:, flip], xs, heights, table.reach)
            depths = depth[:, flip][gaps.cells]
            share = gaps.share(table.permittivity / per_area[depths])
            yield gaps.owner, seen[:, flip][gaps.cells], per_edge[depths] * share
            if index + 1 < len(names):
                height = table.permittivity / table.levels[names[index + 1]].down[name][0]
                above = grids[index + 1][:, flip][gaps.cells]
                yield gaps.owner, above, level.up * gaps.share(height)
        yield _sidewalls(grid, band.xs, heights, level, table.reach)
        below[filled], depth[filled] = grid[filled], index + 1
        for plate in (plate for plate, base in table.device_plates.items() if base == name):
            band.paint(plate, below)


@dataclass(frozen=True)
class _Gaps:
    """The empty cells that the fringe of some edge reaches, and their distance from that edge."""

    cells: tuple[NDArray[np.intp], ...]
    owner: Grid
    near: Floats
    far: Floats
    length: Floats
    reach: float

    @classmethod
    def right_of_edges(cls, grid: Grid, xs: Floats, heights: Floats, reach: float) -> "_Gaps":
        count = grid.shape[1]
        filled, columns = grid != _EMPTY, np.arange(count)
        last = np.maximum.accumulate(np.where(filled, columns, -1), axis=1)
        following = np.minimum.accumulate(np.where(filled, columns, count)[:, ::-1], axis=1)[
            :, ::-1
        ]
        row, column = np.nonzero(~filled & (last >= 0) & (xs[:-1] - xs[last + 1] < reach))
        edge = xs[last[row, column] + 1]
        opposite = np.append(xs[:-1], np.inf)[following[row, column]]
        limit = np.minimum((opposite - edge) / 2, reach)
        near, far = (np.minimum(xs[column + side] - edge, limit) for side in (0, 1))
        return cls((row, column), grid[row, last[row, column]], near, far, heights[row], reach)

    def share(self, height: Floats | float) -> Floats:
        """The length of edge, in um, whose whole fringe each cell takes."""
        part = np.arctan(self.far / height) - np.arctan(self.near / height)
        return np.asarray(self.length * part / np.arctan(self.reach / height))


def _sidewalls(grid: Grid, xs: Floats, heights: Floats, level: Level, reach: float) -> _Term:
    row, column = np.nonzero(grid != _EMPTY)
    gap = xs[column[1:]] - xs[column[:-1] + 1]
    facing = (row[1:] == row[:-1]) & (gap > 0) & (gap <= reach)
    nets = grid[row, column]
    distance = np.maximum(gap[facing] + level.sidewall.offset, _SMALLEST_GAP)
    return (
        nets[:-1][facing],
        nets[1:][facing],
        level.sidewall.k * heights[row[1:][facing]] / distance,
    )


def _accumulate(totals: dict[tuple[int, int], float], terms: Iterable[_Term]) -> None:
    for one, other, attofarads in terms:
        counts = (one != other) & (other != _EMPTY) & (attofarads > 0)
        one, other = one[counts].astype(np.int64), other[counts].astype(np.int64)
        keys = np.minimum(one, other) << 32 | np.maximum(one, other)
        pairs, which = np.unique(keys, return_inverse=True)
        for pair, total in zip(pairs.tolist(), np.bincount(which, attofarads[counts]), strict=True):
            totals[pair >> 32, pair & 0xFFFFFFFF] += float(total) * _FARADS
