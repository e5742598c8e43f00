"""Draw the diagrams of docs/circuits.md. Needs schemdraw.

Usage: python docs/figures/draw_circuits.py [FOLDER [svg|png]]
"""

import sys
from itertools import pairwise
from pathlib import Path

import matplotlib
import schemdraw
import schemdraw.elements as elm

Point = tuple[float, float]
PIN = 0.625  # of an op-amp's inputs from its axis
LENGTH = 2.165  # of an op-amp
SIDES = (1, -1)


class Sheet:
    """Parts at explicit coordinates."""

    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(show=False, fontsize=11, lw=1.3, inches_per_unit=0.36)

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elm.Line().at(start).to(end))

    def text(self, at: Point, text: str, align: str = "center") -> None:
        self.drawing.add(elm.Label().at(at).label(text, "center", 0, halign=align, valign="center"))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.drawing.add(elm.Dot(radius=0.09).at(point))

    def pin(self, at: Point, name: str, side: int = 1) -> None:
        self.drawing.add(elm.Dot(open=True, radius=0.12).at(at))
        self.text((at[0] + 0.4 * side, at[1]), name, "left" if side > 0 else "right")

    def part(self, kind: str, start: Point, end: Point, name: str, side: int = 1) -> None:
        """A resistor, capacitor or switch. Its name is above or right, or with side -1 opposite."""
        symbol = {"r": elm.Resistor, "c": elm.Capacitor, "s": elm.Switch}[kind]
        self.drawing.add(symbol().at(start).to(end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[1] == end[1]:
            self.text((x, y - 0.1 + 0.72 * side), name)
        else:
            self.text((x + 0.5 * side, y), name, "left" if side > 0 else "right")

    def opamp(self, at: Point, plus: int, name: str = "", facing: int = 1) -> None:
        """`at` is midway between the inputs. The + input is above it if `plus` is 1."""
        x, y = at
        self.wire((x, y + 1.25), (x + facing * LENGTH, y), (x, y - 1.25), (x, y + 1.25))
        self.text((x + 0.3 * facing, y + plus * PIN), "+")
        self.text((x + 0.3 * facing, y - plus * PIN), "−")
        if name:
            self.text((x + 1.0 * facing, y), name)

    def box(self, centre: Point, width: float, height: float, text: str) -> None:
        x, y, w, h = *centre, width / 2, height / 2
        self.wire((x - w, y - h), (x + w, y - h), (x + w, y + h), (x - w, y + h), (x - w, y - h))
        self.text(centre, text)

    def arrow(self, *points: Point) -> None:
        self.wire(*points[:-1])
        self.drawing.add(elm.Arrow().at(points[-2]).to(points[-1]))


def pair(sheet: Sheet, x: float, feedback: str, gain: str, sensed: bool = False) -> None:
    """A fully differential stage from (x, +-3.625) to (x + 4.5, +-3)."""
    for s in SIDES:
        sheet.wire((x, s * (3 + PIN)), (x + 1.5, s * (3 + PIN)))
        sheet.opamp((x + 1.5, 3 * s), s)
        sheet.wire((x + 1.5, s * (3 - PIN)), (x + 1, s * (3 - PIN)), (x + 1, 1.2 * s))
        sheet.part("r", (x + 1, 1.2 * s), (x + 4.5, 1.2 * s), feedback, -s)
        sheet.wire((x + 4.5, 1.2 * s), (x + 4.5, 3 * s), (x + 1.5 + LENGTH, 3 * s))
        sheet.dots((x + 1, 1.2 * s), (x + 4.5, 3 * s))
        if sensed:
            sheet.wire((x + 4.5, 3 * s), (x + 4.5, 4.8 * s))
            sheet.pin((x + 4.5, 4.8 * s), "A" if s > 0 else "B")
    sheet.part("r", (x + 1, 1.2), (x + 1, -1.2), gain, -1)


def difference(sheet: Sheet, x: float, series: str, feedback: str, ri: str, ci: str) -> None:
    """A difference amplifier with an integrator round it, from (x, +-3) to (x + 12.5, 0)."""
    for s in SIDES:
        sheet.part("r", (x, 3 * s), (x + 3, 3 * s), series, s)
        sheet.part("r", (x + 3, 3 * s), (x + 6.5, 3 * s), feedback, s)
        sheet.wire((x + 3, 3 * s), (x + 3, PIN * s), (x + 3.5, PIN * s))
        sheet.dots((x + 3, 3 * s))
    sheet.opamp((x + 3.5, 0), 1)
    sheet.wire((x + 3.5 + LENGTH, 0), (x + 12.5, 0))
    sheet.wire((x + 6.5, -3), (x + 6.5, 0))
    sheet.opamp((x + 7 + LENGTH, 3), -1, facing=-1)
    sheet.wire((x + 7, 3), (x + 6.5, 3), (x + 6.5, 5))
    sheet.part("c", (x + 6.5, 5), (x + 11.5, 5), ci)
    sheet.wire((x + 11.5, 5), (x + 11.5, 3 + PIN), (x + 7 + LENGTH, 3 + PIN))
    sheet.part("r", (x + 11.5, 3 + PIN), (x + 11.5, 0), ri)
    sheet.wire((x + 7 + LENGTH, 3 - PIN), (x + 9.7, 3 - PIN))
    sheet.pin((x + 9.7, 3 - PIN), "ref")
    sheet.dots((x + 6.5, 0), (x + 6.5, 3), (x + 11.5, 0), (x + 11.5, 3 + PIN))


def inputs(sheet: Sheet, x: float, y: float = 3 + PIN) -> None:
    sheet.pin((x, y), "inp", -1)
    sheet.pin((x, -y), "inn", -1)


def single_supply(sheet: Sheet) -> None:
    pair(sheet, 0, "R2 90k", "R1 20k", sensed=True)
    for s in SIDES:
        sheet.part("c", (4.5, 3 * s), (8, 3 * s), "C1 330n", s)
        sheet.part("r", (8, 3 * s), (8, 0), "R3 10M", -1)
        sheet.wire((8, 3 * s), (8, s * (3 + PIN)), (13.5, s * (3 + PIN)))
        sheet.dots((8, 3 * s), (8, 0))
    sheet.part("r", (8, 0), (10.5, 0), "R4 10M")
    sheet.pin((10.5, 0), "ref")
    pair(sheet, 13.5, "R6 95k", "R5 10k")
    difference(sheet, 18, "R7 100k", "R8 500k", "Ri 10M", "Ci 680n")
    inputs(sheet, 0)
    sheet.pin((30.5, 0), "out")


def ac_coupled(sheet: Sheet) -> None:
    for s in SIDES:
        y = s * (3 + PIN)
        sheet.wire((-1.5, y), (1, y))
        sheet.part("c", (1, y), (4, y), "C 1µ", s)
        sheet.part("r", (1, y), (1, 0), "R1 4.7M", -1)
        sheet.part("r", (4, y), (4, 0), "R2 4.7M", -1)
        sheet.wire((4, y), (6, y))
        sheet.dots((1, y), (4, y), (1, 0), (4, 0))
    sheet.wire((1, 0), (4, 0))
    pair(sheet, 6, "R4 200k", "R3 400", sensed=True)
    difference(sheet, 10.5, "100k", "100k || 10n", "Ri 10M", "Ci 1µ")
    sheet.part("r", (23, 0), (25.5, 0), "10k")
    sheet.part("c", (25.5, 0), (25.5, -2.5), "100n")
    sheet.drawing.add(elm.Ground().at((25.5, -2.5)).theta(0))
    sheet.wire((25.5, 0), (26.5, 0))
    sheet.dots((25.5, 0))
    inputs(sheet, -1.5)
    sheet.pin((26.5, 0), "out")


def dc_suppression(sheet: Sheet) -> None:
    for s, first, servo in ((1, "A1", "A3"), (-1, "A2", "A4")):
        sheet.wire((-1, s * (8.5 + PIN)), (2, s * (8.5 + PIN)))
        sheet.opamp((2, 8.5 * s), s, first)
        sheet.wire((2 + LENGTH, 8.5 * s), (18, 8.5 * s))
        sheet.pin((18, 8.5 * s), "outp, A" if s > 0 else "outn, B")
        sheet.part("r", (16, 8.5 * s), (16, s * (5.6 + PIN)), "R4 4.95k")
        sheet.opamp((6 + LENGTH, 5.6 * s), s, servo, -1)
        sheet.wire((16, s * (5.6 + PIN)), (6 + LENGTH, s * (5.6 + PIN)))
        sheet.wire((6 + LENGTH, s * (5.6 - PIN)), (9, s * (5.6 - PIN)), (9, 3.8 * s), (12, 3.8 * s))
        sheet.wire((6, 5.6 * s), (5, 5.6 * s), (5, 3.8 * s))
        sheet.part("c", (5, 3.8 * s), (9, 3.8 * s), "CT 1µ", -s)
        sheet.part("r", (9, 3.8 * s), (9, 0), "RT 3.3M")
        sheet.part("s", (12, 3.8 * s), (12, 2 * s), "reset")
        sheet.part("r", (12, 2 * s), (12, 0), "33k")
        sheet.part("r", (1, 5.6 * s), (5, 5.6 * s), "R2 4.5k", -s)
        sheet.wire((1, 5.6 * s), (1, s * (8.5 - PIN)), (2, s * (8.5 - PIN)))
        sheet.part("r", (1, 5.6 * s), (1, PIN), "R1/2 500", -1)
        sheet.dots((1, 5.6 * s), (5, 5.6 * s), (9, 3.8 * s), (16, 8.5 * s), (16, s * (5.6 + PIN)))
    sheet.part("r", (16, 5.6 + PIN), (16, -5.6 - PIN), "R3 100")
    sheet.opamp((3.5, 0), 1, "A5")
    sheet.wire((1, PIN), (3.5, PIN))
    sheet.wire((3.5 + LENGTH, 0), (12, 0))
    sheet.wire((3.5, -PIN), (3, -PIN), (3, -1.7), (6.5, -1.7), (6.5, 0))
    sheet.dots((1, PIN), (6.5, 0), (9, 0), (12, 0))
    inputs(sheet, -1, 8.5 + PIN)


def inverting_sum(sheet: Sheet, y: float, sense: str, rzero: str, capacitor: str) -> None:
    """An inverting amplifier of the mean of A and B, whose output is at (11, y - 0.625)."""
    for name, s in (("A", 1), ("B", -1)):
        sheet.part("r", (0, y + 0.9 * s), (3, y + 0.9 * s), sense, s)
        sheet.pin((0, y + 0.9 * s), name, -1)
    sheet.wire((3, y + 0.9), (3, y - 0.9))
    sheet.wire((3, y), (7, y))
    sheet.opamp((7, y - PIN), -1)
    sheet.wire((6.3, y - 2 * PIN), (7, y - 2 * PIN))
    sheet.pin((6.3, y - 2 * PIN), "ref", -1)
    sheet.wire((4.5, y), (4.5, y + 1.5))
    sheet.part("r", (4.5, y + 1.5), (8, y + 1.5), rzero)
    sheet.part("c", (8, y + 1.5), (11, y + 1.5), capacitor)
    sheet.wire((11, y + 1.5), (11, y - PIN), (7 + LENGTH, y - PIN))
    sheet.dots((3, y), (4.5, y), (11, y - PIN))


def right_leg(sheet: Sheet) -> None:
    inverting_sum(sheet, 0, "200k", "Rzero 200k", "Cloop 1n")
    sheet.part("r", (11, -PIN), (15, -PIN), "Rlimit 510k")
    sheet.pin((15, -PIN), "right leg")


def two_electrode(sheet: Sheet) -> None:
    for s in SIDES:
        sheet.wire((0, s * (3 + PIN)), (7, s * (3 + PIN)))
        sheet.box((3, 1.8 * s), 4, 1.4, "current source")
        sheet.arrow((3, 2.5 * s), (3, s * (3 + PIN)))
        sheet.arrow((3, 0), (3, 1.1 * s))
        sheet.dots((3, 0))
    sheet.wire((0, 0), (3, 0))
    sheet.pin((0, 0), "control", -1)
    inputs(sheet, 0)
    pair(sheet, 7, "2k", "1k", sensed=True)
    for s in SIDES:
        sheet.arrow((11.5, 3 * s), (13, 3 * s), (13, 0.6 * s), (14, 0.6 * s))
    for x, text in ((16, "difference\n× 1"), (21, "high-pass\n3.3 s"), (26, "× 40")):
        sheet.box((x, 0), 4, 2.2, text)
        sheet.wire((x + 2, 0), (x + 3, 0))
    sheet.pin((29, 0), "out")

    y = -10.5
    inverting_sum(sheet, y, "20k", "20k", "750p")
    sheet.wire((4.5, y + 1.5), (4.5, y + 3))
    sheet.part("r", (4.5, y + 3), (11, y + 3), "1M")
    sheet.wire((11, y + 3), (11, y + 1.5))
    y -= PIN
    sheet.wire((11, y), (14.5, y))
    sheet.text((12.7, y + 0.4), "control")
    sheet.part("r", (14.5, y), (18, y), "10k")
    sheet.wire((18, y), (19, y))
    sheet.opamp((19, y - PIN), 1)
    sheet.wire((19, y - 2 * PIN), (18, y - 2 * PIN), (18, y - 2.6))
    sheet.part("r", (15.5, y - 2.6), (18, y - 2.6), "10k", -1)
    sheet.pin((15.5, y - 2.6), "ref", -1)
    sheet.part("r", (18, y - 2.6), (22, y - 2.6), "10k", -1)
    sheet.wire((22, y - 2.6), (22, y - PIN), (19 + LENGTH, y - PIN))
    sheet.part("r", (22, y - PIN), (26.5, y - PIN), "Rset 100k", -1)
    sheet.wire((27.5, y - PIN), (26.5, y - PIN), (26.5, y + 2.5 - PIN), (24.5, y + 2.5 - PIN))
    sheet.pin((27.5, y - PIN), "inp or inn")
    sheet.opamp((24.5, y + 2.5), -1, facing=-1)
    sheet.wire((24.5, y + 2.5 + PIN), (25.2, y + 2.5 + PIN), (25.2, y + 4.2), (21.7, y + 4.2))
    sheet.wire((21.7, y + 4.2), (21.7, y + 2.5), (24.5 - LENGTH, y + 2.5))
    sheet.part("r", (18, y + 2.5), (21.7, y + 2.5), "10k")
    sheet.wire((18, y + 2.5), (18, y))
    sheet.dots((4.5, y + PIN + 1.5), (11, y + PIN + 1.5), (18, y), (18, y - 2.6))
    sheet.dots((22, y - PIN), (26.5, y - PIN), (21.7, y + 2.5))
    sheet.text((21.5, y + 5.1), "each current source")


def ccia_afe(sheet: Sheet) -> None:
    blocks = ("chopper\nstage 1", "chopper\nstage 2", "4th-order\nlow-pass", "12-bit\nSAR ADC")
    for index, text in enumerate(blocks):
        sheet.box((3.5 + 5.5 * index, 10), 4, 2, text)
        sheet.arrow((5.5 * index, 10), (1.5 + 5.5 * index, 10))
    sheet.arrow((22, 10), (23.5, 10))
    sheet.text((-0.3, 10), "electrodes", "right")
    sheet.text((23.8, 10), "codes", "left")
    sheet.text((-3, 7.2), "One half of a stage:", "left")

    sheet.part("c", (0, 0), (3, 0), "Cin")
    sheet.pin((0, 0), "in", -1)
    sheet.wire((3, 0), (5, 0))
    sheet.box((6, 0), 2, 1.4, "chop")
    sheet.wire((7, 0), (11, 0))
    sheet.wire((11, 1.25), (14, 0), (11, -1.25), (11, 1.25))
    sheet.text((12.1, 0), "amp")
    sheet.wire((14, 0), (16, 0))
    sheet.box((17, 0), 2, 1.4, "chop")
    sheet.wire((18, 0), (23.5, 0))
    sheet.pin((23.5, 0), "out")
    sheet.part("c", (3, 2.7), (22, 2.7), "Cf, programmable")
    sheet.part("r", (3, 4.7), (22, 4.7), "Rf, pseudo-resistor")
    sheet.wire((3, 4.7), (3, -6), (4, -6))
    sheet.wire((22, 4.7), (22, -6), (20.5, -6))

    sheet.arrow((22, -3), (19.5, -3))
    sheet.box((17.5, -3), 4, 1.4, "integrator")
    sheet.arrow((15.5, -3), (14, -3))
    sheet.box((13, -3), 2, 1.4, "chop")
    sheet.part("c", (9, -3), (12, -3), "")
    sheet.wire((9, -3), (9, 0))
    sheet.text((22.4, -3), "DC servo loop", "left")

    sheet.box((19.5, -6), 2, 1.4, "chop")
    sheet.arrow((18.5, -6), (16, -6))
    sheet.box((14, -6), 4, 1.4, "integrator")
    sheet.arrow((12, -6), (9.5, -6))
    sheet.box((8.5, -6), 2, 1.4, "chop")
    sheet.part("c", (4, -6), (7.5, -6), "")
    sheet.text((22.4, -6), "ripple reduction loop", "left")
    sheet.dots((3, 0), (3, 2.7), (9, 0), (22, 0), (22, 2.7), (22, -3))


def main(folder: str = str(Path(__file__).parent), suffix: str = "svg") -> None:
    matplotlib.use("agg")
    matplotlib.rcParams["svg.hashsalt"] = "afeflow"
    for draw in (ccia_afe, single_supply, ac_coupled, dc_suppression, two_electrode, right_leg):
        sheet = Sheet()
        draw(sheet)
        sheet.drawing.save(str(Path(folder) / f"{draw.__name__}.{suffix}"), transparent=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
