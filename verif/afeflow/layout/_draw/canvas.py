"""Boxes, wires and vias, all on the manufacturing grid."""

import math

import gdstk

from afeflow.layout._klayout.model import Point
from afeflow.layout._process.technology import Process

Box = tuple[float, float, float, float]  # left, bottom, right, top

# With this margin on all sides, a via may sit anywhere along a wire.
WIRE = 0.4
GAP = 0.3
PITCH = WIRE + GAP
# The length of metal that holds two cuts.
PAD = 1.0
_CUT_PITCH = 0.54


def rounded_up(length: float) -> float:
    """A length whose half is on the grid, so that mirror images are too."""
    return math.ceil(round(length * 100, 6)) / 100


class Canvas:
    """A cell being drawn."""

    def __init__(self, name: str, process: Process) -> None:
        self.cell = gdstk.Cell(name)
        self.process = process
        self.via_size = process.rule("V1.1")

    def box(self, layer: str, left: float, bottom: float, right: float, top: float) -> None:
        snap = self.process.snap
        corners = (snap(left), snap(bottom)), (snap(right), snap(top))
        self.cell.add(gdstk.rectangle(*corners, *self.process.layer(layer)))

    def centred(self, layer: str, x: float, y: float, width: float, height: float) -> None:
        x, y = self.process.snap(x), self.process.snap(y)
        self.box(layer, x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    def wire(self, metal: int, start: Point, end: Point, width: float = 0.0) -> None:
        """A straight wire that reaches half its width past both points."""
        half = (width or self.width_on(metal)) / 2
        left, right = sorted(map(self.process.snap, (start[0], end[0])))
        bottom, top = sorted(map(self.process.snap, (start[1], end[1])))
        self.box(f"metal{metal}", left - half, bottom - half, right + half, top + half)

    def width_on(self, metal: int) -> float:
        return self.process.rule("MT.1") if metal == 5 else WIRE

    def cut(self, lower: int, x: float, y: float) -> None:
        self.centred(f"via{lower}", x, y, self.via_size, self.via_size)

    def via(self, lower: int, upper: int, x: float, y: float, is_upright: bool = True) -> None:
        """Join two metals through two cuts a level, in case one fails."""
        x, y = self.process.snap(x), self.process.snap(y)
        dx, dy = (0, _CUT_PITCH / 2) if is_upright else (_CUT_PITCH / 2, 0)
        for metal in range(lower, upper + 1):
            size = self.width_on(metal), PAD
            self.centred(f"metal{metal}", x, y, *(size if is_upright else size[::-1]))
            if metal < upper:
                self.cut(metal, x - dx, y - dy)
                self.cut(metal, x + dx, y + dy)

    def frame(self, layer: str, inside: Box, width: float) -> None:
        left, bottom, right, top = inside
        self.box(layer, left - width, bottom - width, right + width, bottom)
        self.box(layer, left - width, top, right + width, top + width)
        self.box(layer, left - width, bottom, left, top)
        self.box(layer, right, bottom, right + width, top)

    def contacts(self, start: Point, end: Point, pitch: float = _CUT_PITCH) -> None:
        """As many contacts as fit between two centres, in a row or a column."""
        size = self.process.rule("CO.1")
        span = abs(end[0] - start[0]) + abs(end[1] - start[1])
        steps = int(span / pitch + 1e-6)
        for step in range(steps + 1):
            along = 0.5 + (step - steps / 2) * pitch / span if steps else 0.5
            x, y = (a + along * (b - a) for a, b in zip(start, end, strict=True))
            self.centred("contact", x, y, size, size)

    def label(self, metal: int, text: str, x: float, y: float) -> None:
        layer, texttype = self.process.label_layer(f"metal{metal}")
        origin = self.process.snap(x), self.process.snap(y)
        self.cell.add(gdstk.Label(text, origin, layer=layer, texttype=texttype))

    def place(self, cell: gdstk.Cell, x: float, y: float, is_mirrored: bool = False) -> None:
        """A mirrored cell is flipped from left to right, about its origin."""
        origin = self.process.snap(x), self.process.snap(y)
        self.cell.add(gdstk.Reference(cell, origin, math.pi * is_mirrored, 1, is_mirrored))
