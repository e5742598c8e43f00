"""Decks that rerun a result in plain ngspice."""

from dataclasses import replace

from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.batch import analysis_cards, separate_analyses


def plain_deck(netlist: Netlist) -> str:
    """Return a deck on which `ngspice -b` prints its measurements and writes a raw file."""
    # Without a control block, batch mode saves too little for a .meas that uses vdb().
    control = [card for card in netlist.control if card.keyword not in ("quit", "exit")]
    if analysis_cards(netlist) and not any(card.keyword == "run" for card in control):
        control += [Card("run"), Card("write result.raw")]
    return replace(netlist, control=(*control, Card("quit"))).text()


def plain_decks(netlist: Netlist) -> dict[str, bytes]:
    """Return a deck for each run that the flow makes of a plain bench, by file name."""
    parts = enumerate(separate_analyses(netlist), 1)
    return {f"{number}.cir": plain_deck(part).encode() for number, part in parts}
