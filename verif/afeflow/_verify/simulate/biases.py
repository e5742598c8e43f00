"""The operating point of every transistor of a bench. This runs in a worker."""

import json
from dataclasses import replace

from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build
from afeflow._spice.ngspice.devices.transistors import read_points
from afeflow._spice.ngspice.session import session


def has_transistors(netlist: Netlist) -> bool:
    lines = (line for item in netlist.items for line in item.text.split("\n"))
    return any(line[:1] in ("m", "M", "n", "N") for line in lines)


def biases(netlist: Netlist) -> bytes:
    """Return as JSON the magnitudes that a `Bias` holds, by transistor."""
    elements, spice = build(netlist).elements, session()
    outputs = [c for c in netlist.cards if c.keyword in (".save", ".meas", ".measure", ".print")]
    spice.load_netlist(replace(netlist.without([*netlist.analyses, *outputs]), control=()))
    spice.command("op")
    return json.dumps(read_points(elements)).encode()
