"""Generators for the cells of cells.cir."""

from afeflow.layout import Block, Capacitors, Mirror, Pair, Resistors, Row, Transistors, draw

PLANS = {
    "dac": Block(Row(Capacitors(dummies=True))),
    "mixed": Block(Row(Capacitors(dummies=True))),
    "pair": Block(Mirror(centre=Pair("x(p|n)"))),
    "resistors": Block(Row(Resistors(height=30), Transistors())),
}


def draw_cell(subcircuit, process):
    plan = PLANS.get(subcircuit.name, Block(Row(Transistors())))
    return draw(plan, subcircuit, process, shielded=["top"] * ("top" in subcircuit.pins))
