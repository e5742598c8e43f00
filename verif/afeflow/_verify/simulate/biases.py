"""The operating point of every transistor of a bench. This runs in a worker."""

import json
from dataclasses import replace

from afeflow._base.errors import SimulationError
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build
from afeflow._spice.ngspice.session import session

# BSIM's and the first models' names, then PSP's.
_FIGURES = {
    "m": ("id", "vgs", "vds", "vdsat", "gm", "gds"),
    "n": ("ids", "vgs", "vds", "vdss", "gm", "gds"),
}


def has_transistors(netlist: Netlist) -> bool:
    lines = (line for item in netlist.items for line in item.text.split("\n"))
    return any(line[:1] in ("m", "M", "n", "N") for line in lines)


def biases(netlist: Netlist) -> bytes:
    """Return as JSON a row for each: its name, and the magnitudes that a `Bias` holds."""
    transistors = [each for each in build(netlist).elements if each.kind in _FIGURES]
    spice, rows = session(), []
    outputs = [c for c in netlist.cards if c.keyword in (".save", ".meas", ".measure", ".print")]
    spice.load_netlist(replace(netlist.without([*netlist.analyses, *outputs]), control=()))
    spice.command("op")
    for each in transistors:
        try:
            names = (f"@{each.name}[{figure}]" for figure in _FIGURES[each.kind])
            rows.append([each.label, *(abs(float(spice.vector(n).values[0])) for n in names)])
        except (SimulationError, IndexError):
            continue
    return json.dumps(rows).encode()
