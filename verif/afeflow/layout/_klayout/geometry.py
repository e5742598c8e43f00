"""The flattened layers of one cell, and expressions over them."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import klayout.db as db

from afeflow._base.errors import InputError
from afeflow.layout._klayout.model import GdsLayer, Outline, Point


class Geometry:
    """Evaluates layer expressions such as `(comp & nplus) - nwell`.

    Besides `&`, `|` and `-` there are `grown(a, distance)` and `wide(a, width)`, the parts of `a`
    that are wider than that in both directions. `touching(a, b)`, `overlapping(a, b)` and
    `apart(a, b)` pick whole shapes of `a`.
    """

    def __init__(
        self,
        gds: Path,
        cell: str,
        layers: Mapping[str, Sequence[GdsLayer]],
        derived: Mapping[str, str],
    ) -> None:
        self.layout = db.Layout()
        try:
            self.layout.read(str(gds))
        except RuntimeError as error:
            raise InputError(f"{gds}: KLayout cannot read it: {error}") from None
        self.cell = self.layout.cell(cell)
        self.dbu = self.layout.dbu
        self._layers = layers
        self._derived = derived
        self._regions: dict[str, db.Region] = {}

    def region(self, expression: str) -> db.Region:
        return self._evaluate(ast.parse(expression, mode="eval").body)

    def units(self, micrometres: float) -> int:
        return round(micrometres / self.dbu)

    def outline(self, polygon: db.Polygon) -> Outline:
        return tuple((p.x * self.dbu, p.y * self.dbu) for p in polygon.each_point_hull())

    def outlines(self, expression: str) -> list[Outline]:
        return sorted(self.outline(polygon) for polygon in self.region(expression).each_merged())

    def used_layers(self) -> dict[GdsLayer, Point]:
        """Each layer that has a shape other than a text, with a corner of one."""
        used = {}
        for index, info in zip(self.layout.layer_indexes(), self.layout.layer_infos(), strict=True):
            found = self.cell.begin_shapes_rec(index)
            found.shape_flags = db.Shapes.SRegions
            if not found.at_end():
                corner = next(found.shape().polygon.transformed(found.trans()).each_point_hull())
                used[info.layer, info.datatype] = corner.x * self.dbu, corner.y * self.dbu
        return used

    def share(self, expression: str) -> float:
        """How much of the cell's bounding box it covers."""
        return self.region(expression).area() / max(self.cell.bbox().area(), 1)

    def off_grid(self, layer: str, grid: float) -> Iterator[Point]:
        """A corner of each shape that has one off the grid. Those that merging hides are none."""
        region = self.region(layer)
        return self._first_of_each(region, region.grid_check(self.units(grid), self.units(grid)))

    def slanted(self, layer: str) -> Iterator[Point]:
        """A corner of each shape that has an edge at no multiple of 45 degrees."""
        region = self.region(layer).non_rectangles()
        edges = region.edges()
        for angle in (0, 45, 90, -45):
            edges = edges.with_angle(angle, True)
        return self._first_of_each(region, db.EdgePairs([db.EdgePair(e, e) for e in edges.each()]))

    def _first_of_each(self, region: db.Region, faults: db.EdgePairs) -> Iterator[Point]:
        corners = {(pair.first.x1, pair.first.y1) for pair in faults.each()}
        for polygon in region.interacting(faults.polygons(1)).each():
            holes = (p for hole in range(polygon.holes()) for p in polygon.each_point_hole(hole))
            own = corners & {(p.x, p.y) for p in (*polygon.each_point_hull(), *holes)}
            if own:
                x, y = min(own)
                yield x * self.dbu, y * self.dbu

    def _merged(self, gds_layers: Sequence[GdsLayer]) -> db.Region:
        region = db.Region()
        for gds_layer in gds_layers:
            region.insert(self.cell.begin_shapes_rec(self.layout.layer(*gds_layer)))
        return region.merged()

    def _evaluate(self, node: ast.expr) -> db.Region:
        key = ast.unparse(node)
        if key not in self._regions:
            self._regions[key] = self._compute(node)
        return self._regions[key]

    def _compute(self, node: ast.expr) -> db.Region:
        match node:
            case ast.Name(name) if name in self._derived:
                return self.region(self._derived[name])
            case ast.Name(name):
                return self._merged(self._layers[name])
            case ast.BinOp(left, ast.BitAnd(), right):
                return self._evaluate(left) & self._evaluate(right)
            case ast.BinOp(left, ast.BitOr(), right):
                return self._evaluate(left) | self._evaluate(right)
            case ast.BinOp(left, ast.Sub(), right):
                return self._evaluate(left) - self._evaluate(right)
            case ast.Call(ast.Name("touching"), [layer, other]):
                return self._evaluate(layer).interacting(self._evaluate(other))
            case ast.Call(ast.Name("overlapping"), [layer, other]):
                return self._evaluate(layer).overlapping(self._evaluate(other))
            case ast.Call(ast.Name("apart"), [layer, other]):
                return self._evaluate(layer).not_interacting(self._evaluate(other))
            case ast.Call(ast.Name("grown"), [layer, distance]):
                return self._evaluate(layer).sized(self.units(ast.literal_eval(distance))).merged()
            case ast.Call(ast.Name("wide"), [layer, width]):
                half = self.units(ast.literal_eval(width) / 2)
                return self._evaluate(layer).sized(-half).sized(half) & self._evaluate(layer)
        raise ValueError(f"not a layer expression: {ast.unparse(node)}")
