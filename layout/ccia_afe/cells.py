"""Parts of the core as cells of their own, so that their common centroids can be checked."""

import gdstk

from afeflow.layout import Block, Capacitors, Mirror, Pair, Process, Ring, Row, Subcircuit, draw

from .amplifier import chopper


def draw_array(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    return draw(Block(Row(Ring(Capacitors(dummies=True)))), subcircuit, process)


def draw_pair(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    plan = Block(Mirror(centre=Pair("xp(p|n)")), Mirror(centre=Pair("xn(p|n)")))
    return draw(plan, subcircuit, process, shielded=["in?"])


def draw_chopper(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    plan = Block(Mirror(chopper("xchopper")))
    return draw(plan, subcircuit, process, shielded=["[abxy]"], clocks=["phi*"])
