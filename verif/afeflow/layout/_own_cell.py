"""Checks a finished GDS file that belongs to no design."""

from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.output import write_output
from afeflow._spice.netlist.read import read_library
from afeflow._verify.design.layout import Matching
from afeflow.layout._cell.gds import read_gds
from afeflow.layout._cell.schematic import Schematic
from afeflow.layout._check.sanity import top_cell
from afeflow.layout._extract.annotate import annotated
from afeflow.layout._inspection import inspect_cell
from afeflow.layout._output.publish import Publisher
from afeflow.layout._prepare import PARASITICS
from afeflow.layout._process.technology import Technology


def check_own_cell(
    gds: Path,
    netlist: Path | None,
    name: str | None,
    technology: Technology,
    folder: Path,
    common_centroid: bool,
    density: bool,
) -> Publisher:
    """`name` is the subcircuit, by default that which is named as the top cell."""
    matching = Matching.model_validate({})
    publisher = Publisher(gds.stem, folder, technology, matching)
    if netlist is None:
        if name or common_centroid:
            raise InputError("--subcircuit and --common-centroid need --netlist FILE.")
        inspection = inspect_cell(gds, None, technology, density=density)
        publisher.add(gds.stem, inspection, "No netlist, so no LVS.")
        return publisher

    schematic = Schematic(read_library([netlist]), technology, str(netlist))
    subcircuit = schematic.subcircuit(name or top_cell(read_gds(gds), gds, None).name)
    tolerance = matching.centroid_tolerance_um if common_centroid else None
    inspection = inspect_cell(
        gds, subcircuit, technology, centroid_tolerance=tolerance, density=density
    )
    publisher.add(gds.stem, inspection)
    text = f"* {subcircuit.name} failed LVS.\n"
    if inspection.parasitics:
        text = annotated(schematic.netlist, subcircuit, inspection.parasitics)
    write_output(folder / PARASITICS, text)
    return publisher
