"""Decks that rerun a result in plain ngspice."""

from dataclasses import replace

from afeflow._netlist.cards import Card
from afeflow._netlist.netlist import Netlist


def plain_deck(netlist: Netlist) -> str:
    """Return a deck on which `ngspice -b` prints its measurements, or else writes a raw file."""
    control = netlist.control
    if not control and not any(card.keyword.startswith(".meas") for card in netlist.cards):
        control = (Card("run"), Card("write result.raw"))
    if control and control[-1].keyword not in ("quit", "exit"):
        control = (*control, Card("quit"))
    return replace(netlist, control=control).text()
