"""For layout generators, and for checking a GDS file from Python.

A generator is a function `draw(subcircuit, process) -> gdstk.Cell` that a design file's `layout:`
section names. It takes its sizes from the subcircuit, so that they are written down once. It may
use gdstk directly, or give `draw` a plan.
Lengths are in micrometres.
"""

from pathlib import Path

from afeflow._spice.netlist.read import read_library
from afeflow.layout._cell.schematic import Device, Schematic, Subcircuit
from afeflow.layout._check.findings import Finding
from afeflow.layout._draw.build import draw
from afeflow.layout._draw.plan import (
    Block,
    Capacitors,
    Mirror,
    Pair,
    Resistors,
    Ring,
    Row,
    Transistors,
)
from afeflow.layout._process.technology import Process, load_technology

__all__ = [
    "Block",
    "Capacitors",
    "Device",
    "Finding",
    "Mirror",
    "Pair",
    "Process",
    "Resistors",
    "Ring",
    "Row",
    "Subcircuit",
    "Transistors",
    "check",
    "draw",
    "read_subcircuit",
]


def read_subcircuit(netlist: str | Path, name: str, process: str = "gf180mcu") -> Subcircuit:
    """Read a subcircuit with its default parameters.

    Args:
        netlist: A SPICE library: a file with no title line. It need not include the PDK.
        name: The subcircuit.
        process: The process whose devices it uses.

    Raises:
        InputError: The file cannot be read, lacks the subcircuit, or has a size that cannot be
            worked out.
    """
    library = read_library([Path(netlist)])
    return Schematic(library, load_technology(process), str(netlist)).subcircuit(name)


def check(
    gds: str | Path,
    subcircuit: Subcircuit | None = None,
    process: str = "gf180mcu",
    *,
    centroid_tolerance: float | None = None,
) -> list[Finding]:
    """Check a file's top cell for sanity, DRC and antennas, and run LVS against a subcircuit.

    Args:
        gds: A GDSII file.
        subcircuit: What the cell must hold.
        process: The process whose rules apply.
        centroid_tolerance: If given, the members of each array must share a centroid to
            within this distance.

    Returns:
        The faults. The list is empty if the cell is clean.

    Raises:
        InputError: The file is not whole GDSII, or the subcircuit holds other elements than
            devices of the process.

    Example:
        >>> for finding in check("dac.gds", read_subcircuit("dac.cir", "dac")):
        ...     print(finding)
        M2.2a at (12.4, 3.1) um: metal2 is under 0.28 um from metal2
    """
    from afeflow.layout._inspection import inspect_cell  # loads KLayout

    technology = load_technology(process)
    return inspect_cell(
        Path(gds), subcircuit, technology, centroid_tolerance=centroid_tolerance, reduction=None
    ).all_findings
