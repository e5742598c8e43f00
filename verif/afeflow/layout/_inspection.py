"""Every check of one cell, from its GDS file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import gdstk

from afeflow._verify.design.layout import Reduction
from afeflow.layout._cell.gds import read_gds
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._check.drc import check_antennas, check_density, check_rules
from afeflow.layout._check.findings import Finding
from afeflow.layout._check.foundry_netlist import foundry_netlist
from afeflow.layout._check.lvs import MISSING_UNIT, compare
from afeflow.layout._check.matching import (
    Member,
    check_centroids,
    measure_matching,
    with_vacant_sites,
)
from afeflow.layout._check.sanity import check_sanity, top_cell
from afeflow.layout._extract.model import Parasitics
from afeflow.layout._extract.parasitics import Extractor
from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.nets import Nets
from afeflow.layout._process.technology import Technology

_UNKNOWN_DEVICE = "this is no device that LVS knows. Check its markers, implants and terminals"
_LEAST_REDUCTION = Reduction.model_validate({})


@dataclass(frozen=True)
class Inspection:
    """What the checks found.

    Attributes:
        findings: By check. One that did not run has no entry.
        foundry_netlist: What the foundry's LVS deck should find. Empty without a subcircuit.
        parasitics: None unless LVS passed, since the nets have no names otherwise.
    """

    gds: Path
    cell: gdstk.Cell
    findings: Mapping[str, list[Finding]]
    members: list[Member] = field(default_factory=list)
    foundry_netlist: str = ""
    parasitics: Parasitics | None = None

    @property
    def all_findings(self) -> list[Finding]:
        return [finding for found in self.findings.values() for finding in found]

    @property
    def size(self) -> tuple[float, float]:
        (left, bottom), (right, top) = self.cell.bounding_box() or ((0, 0), (0, 0))
        return round(right - left, 3), round(top - bottom, 3)


def inspect_cell(
    gds: Path,
    subcircuit: Subcircuit | None,
    technology: Technology,
    *,
    substrate: str = "vss",
    centroid_tolerance: float | None = None,
    density: bool = False,
    reduction: Reduction | None = _LEAST_REDUCTION,
) -> Inspection:
    """Without a subcircuit there is no LVS, and without a reduction no extraction.

    Without a tolerance matching is not judged.
    """
    library = read_gds(gds)
    cell = top_cell(library, gds, subcircuit.name if subcircuit else None)
    pins = subcircuit.pins if subcircuit else ()
    layers = {name: layer.datatypes for name, layer in technology.layers.items()}
    geometry = Geometry(gds, cell.name, layers, technology.derived)
    nets = Nets(geometry, technology.wiring, technology.devices if subcircuit else {})
    findings = {
        "sanity": check_sanity(library, cell, geometry, pins, technology),
        "drc": check_rules(geometry, nets, technology),
        "antenna": check_antennas(geometry, nets, technology),
    }
    if density:
        findings["density"] = check_density(geometry, technology)
    if subcircuit is None:
        return Inspection(gds, cell, findings)

    drawn = nets.extraction()
    comparison = compare(drawn, subcircuit, technology)
    members = measure_matching(drawn, comparison.names, technology)
    findings["lvs"] = [
        Finding("lvs", "unknown device", _UNKNOWN_DEVICE, (outline,))
        for outline in (*geometry.outlines(technology.unrecognised), *drawn.malformed)
    ]
    findings["lvs"] += [
        with_vacant_sites(finding, members) if finding.rule == MISSING_UNIT else finding
        for finding in comparison.findings
    ]
    if centroid_tolerance is not None:
        findings["matching"] = check_centroids(members, centroid_tolerance)
    netlist = foundry_netlist(cell.name, subcircuit, drawn, comparison.names, technology)
    inspection = Inspection(gds, cell, findings, members, netlist)
    if findings["lvs"] or reduction is None:
        return inspection
    default = substrate.lower() if substrate.lower() in pins else "0"
    extractor = Extractor(nets, drawn, comparison.names, subcircuit, technology)
    return replace(inspection, parasitics=extractor.parasitics(default, reduction))
