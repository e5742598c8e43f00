"""Decks that rerun a result in plain ngspice."""

from dataclasses import replace

from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.batch import separate_analyses
from afeflow._spice.ngspice.script import QUITS, without_screen


def plain_deck(netlist: Netlist) -> str:
    """Return a deck on which `ngspice -b` prints its measurements and writes a raw file."""
    # Without a control block, batch mode saves too little for a .meas that uses vdb().
    control = list(without_screen(netlist.control))
    while control and control[-1].keyword in QUITS:
        control.pop()
    if netlist.analyses and not any(card.keyword == "run" for card in control):
        control += [Card("run"), Card("write result.raw")]
    return replace(netlist, control=(*control, Card("quit"))).text()


def plain_decks(netlist: Netlist) -> dict[str, bytes]:
    """Return a deck for each run that the flow makes of a plain bench, by file name."""
    parts = enumerate(separate_analyses(netlist), 1)
    return {f"{number}.cir": plain_deck(part).encode() for number, part in parts}
