"""One site of a MIM array.

The foundry lets a bottom plate be reached only from above. So a Metal5 strap carries it to a strip
of Metal4 on its right, and vias anywhere along that strip take it down to a Metal3 track. The
array's main top net is a Metal5 line up the middle of each column.
"""

from typing import Literal

import gdstk

from afeflow.layout._draw.canvas import PAD, WIRE, Canvas
from afeflow.layout._process.technology import Process

# "main": the top plate is on the column's line. "own": it has a strip of its own, on the left.
# "dummy": it is joined to the bottom plate.
Top = Literal["main", "own", "dummy"]

_STRIP_GAP = 0.6


class MimUnit:
    """The dimensions and cells of a site. The origin is the centre of the top plate."""

    def __init__(self, name: str, size: tuple[float, float], two_strips: bool, process: Process):
        self._name = name
        self._process = process
        self._cells: dict[Top, gdstk.Cell] = {}
        self._size = process.snap(size[0]), process.snap(size[1])
        rule = process.rule
        via = rule("V4.1")
        # Half of an odd number of grid steps is off the grid, so one side takes the odd step.
        self._left, self._bottom = (-process.snap(side / 2) for side in self._size)
        self._right, self._top = self._left + self._size[0], self._bottom + self._size[1]
        self._bottom_via = self._right + rule("MIMTM.5") + via / 2
        self._plate_right = self._bottom_via + via / 2 + rule("MIMTM.2")
        self._plate_left = self._left - rule("MIMTM.3")
        clearance = rule("MIMTM.1") + PAD / 2
        self.bottom_strip = self._plate_right + clearance
        self.top_strip = self._plate_left - clearance
        self.pitch = (
            self.bottom_strip - self.top_strip + (PAD + _STRIP_GAP if two_strips else 0),
            self._size[1] + 2 * rule("MIMTM.3") + rule("MIMTM.1"),
        )
        # Tracks stay under the plates, which hide them from the top lines.
        self.track_span = self._bottom - rule("MIMTM.3") + WIRE, self._top + rule("MIMTM.3") - WIRE

    def cell(self, top: Top) -> gdstk.Cell:
        if top not in self._cells:
            self._cells[top] = self._draw(top)
        return self._cells[top]

    def _draw(self, top: Top) -> gdstk.Cell:
        canvas = Canvas(f"{self._name}_{top}", self._process)
        rule = self._process.rule
        margin = rule("MIMTM.3")
        for layer in ("fusetop", "cap_mk", "mim_l_mk"):
            canvas.box(layer, self._left, self._bottom, self._right, self._top)
        canvas.box(
            "metal4", self._plate_left, self._bottom - margin, self._plate_right, self._top + margin
        )
        inset = rule("MIMTM.4") + canvas.via_size / 2
        self._strip(canvas, self.bottom_strip)
        if top == "dummy":
            self._strap(canvas, [self._right - inset, self._bottom_via, self.bottom_strip])
            return canvas.cell
        self._strap(canvas, [self._bottom_via, self.bottom_strip])
        if top == "own":
            self._strip(canvas, self.top_strip)
            self._strap(canvas, [self.top_strip, self._left + inset])
        else:
            for y in (self._bottom / 2, self._top / 2):
                canvas.cut(4, 0, y)
        return canvas.cell

    def _strip(self, canvas: Canvas, x: float) -> None:
        canvas.wire(4, (x, self.track_span[0]), (x, self.track_span[1]))

    def _strap(self, canvas: Canvas, xs: list[float]) -> None:
        """Metal5 that comes down at each x, through two vias in case one fails."""
        step = (canvas.via_size + self._process.rule("MIMTM.9")) / 2
        half = canvas.width_on(5) / 2
        canvas.box("metal5", xs[0] - half, -step - half, xs[-1] + half, step + half)
        for x in xs:
            for y in (-step, step):
                canvas.cut(4, x, y)
