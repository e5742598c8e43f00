"""The flattened layers of one cell, and expressions over them."""

import ast
from collections.abc import Mapping
from pathlib import Path

import klayout.db as db

from afeflow._base.errors import InputError
from afeflow.layout._klayout.model import GdsLayer, Outline


class Geometry:
    """Evaluates layer expressions such as `(comp & nplus) - nwell`.

    Besides `&`, `|` and `-` there are `touching(a, b)`, `grown(a, distance)` and `wide(a, width)`,
    the parts of `a` that are wider than `width` in both directions.
    """

    def __init__(
        self, gds: Path, cell: str, layers: Mapping[str, GdsLayer], derived: Mapping[str, str]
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
                index = self.layout.layer(*self._layers[name])
                return db.Region(self.cell.begin_shapes_rec(index)).merged()
            case ast.BinOp(left, ast.BitAnd(), right):
                return self._evaluate(left) & self._evaluate(right)
            case ast.BinOp(left, ast.BitOr(), right):
                return self._evaluate(left) | self._evaluate(right)
            case ast.BinOp(left, ast.Sub(), right):
                return self._evaluate(left) - self._evaluate(right)
            case ast.Call(ast.Name("touching"), [layer, other]):
                return self._evaluate(layer).interacting(self._evaluate(other))
            case ast.Call(ast.Name("grown"), [layer, distance]):
                return self._evaluate(layer).sized(self.units(ast.literal_eval(distance))).merged()
            case ast.Call(ast.Name("wide"), [layer, width]):
                half = self.units(ast.literal_eval(width) / 2)
                return self._evaluate(layer).sized(-half).sized(half) & self._evaluate(layer)
        raise ValueError(f"not a layer expression: {ast.unparse(node)}")
