"""Boxes, wires, vias and labels, all on the manufacturing grid."""

import gdstk

from afeflow.layout import Process

# The net of the substrate, the dummies and the shields. Every drawn subcircuit has this pin.
GROUND = "vss"


class Canvas:
    """A cell being drawn."""

    def __init__(self, name: str, process: Process) -> None:
        self.cell = gdstk.Cell(name)
        self.process = process
        self.via_size = process.rule("V1.1")
        # With the line-end margin on all sides, a via may sit anywhere along a wire this wide.
        self.wire_width = self.via_size + 2 * process.rule("V1.4b")

    def box(self, layer: str, left: float, bottom: float, right: float, top: float) -> None:
        snap = self.process.snap
        corners = (snap(left), snap(bottom)), (snap(right), snap(top))
        self.cell.add(gdstk.rectangle(*corners, *self.process.layer(layer)))

    def square(self, layer: str, x: float, y: float, side: float) -> None:
        x, y = self.process.snap(x), self.process.snap(y)
        self.box(layer, x - side / 2, y - side / 2, x + side / 2, y + side / 2)

    def wire(self, metal: int, start: tuple[float, float], end: tuple[float, float]) -> None:
        """A straight wire that reaches half its width past both points."""
        half = self.width_on(metal) / 2
        left, right = sorted(map(self.process.snap, (start[0], end[0])))
        bottom, top = sorted(map(self.process.snap, (start[1], end[1])))
        self.box(f"metal{metal}", left - half, bottom - half, right + half, top + half)

    def width_on(self, metal: int) -> float:
        return self.process.rule("MT.1") if metal == 5 else self.wire_width

    def via(self, lower: int, upper: int, x: float, y: float) -> None:
        """Join two metals that are already drawn there, with pads on those between."""
        for metal in range(lower, upper):
            self.square(f"via{metal}", x, y, self.via_size)
            if metal > lower:
                self.square(f"metal{metal}", x, y, self.wire_width)

    def frame(self, layer: str, inside: tuple[float, float, float, float], width: float) -> None:
        left, bottom, right, top = inside
        self.box(layer, left - width, bottom - width, right + width, bottom)
        self.box(layer, left - width, top, right + width, top + width)
        self.box(layer, left - width, bottom, left, top)
        self.box(layer, right, bottom, right + width, top)

    def contacts(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """As many contacts as fit between two centres, in a row or a column."""
        size = self.process.rule("CO.1")
        pitch = size + self.process.rule("CO.2b")
        span = abs(end[0] - start[0]) + abs(end[1] - start[1])
        steps = int(span / pitch + 1e-6)
        for step in range(steps + 1):
            along = 0.5 + (step - steps / 2) * pitch / span if steps else 0.5
            x, y = (a + along * (b - a) for a, b in zip(start, end, strict=True))
            self.square("contact", x, y, size)

    def pin(self, net: str, metal: int, x: float, y: float) -> None:
        layer, texttype = self.process.label_layer(f"metal{metal}")
        origin = self.process.snap(x), self.process.snap(y)
        self.cell.add(gdstk.Label(net, origin, layer=layer, texttype=texttype))

    def place(self, cell: gdstk.Cell, x: float, y: float) -> None:
        self.cell.add(gdstk.Reference(cell, (self.process.snap(x), self.process.snap(y))))
