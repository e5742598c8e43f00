"""The tables that the report shows under a cell's picture."""

from collections import Counter
from collections.abc import Iterator, Sequence

import gdstk

from afeflow._verify.design.layout import Matching
from afeflow._verify.results.outcome import Table
from afeflow.layout._check.findings import Finding, place_text
from afeflow.layout._check.matching import Member
from afeflow.layout._extract.model import Parasitics
from afeflow.layout._inspection import Inspection
from afeflow.layout._process.technology import Technology

_MOST_ROWS = 100
_MM2 = 1e-6
_FEMTO = 1e15


def cell_tables(inspection: Inspection, matching: Matching) -> Iterator[Table]:
    if findings := inspection.all_findings:
        yield _faults(findings)
    if 0 < len(inspection.members) <= _MOST_ROWS:
        yield _matching(inspection.members, matching)
    if inspection.parasitics:
        yield from _parasitics(inspection.parasitics)


def area_table(floorplan: gdstk.Cell, technology: Technology) -> Table:
    """A placed cell counts as drawn, and a labelled shape on the boundary layer as an outline."""
    rows = []
    drawn = outlined = 0.0
    placed = Counter(r.cell for r in floorplan.references if isinstance(r.cell, gdstk.Cell))
    for cell, count in placed.items():
        drawn += count * _box_area(cell)
        rows.append((f"{count} × {cell.name}", "drawn", count * _box_area(cell)))
    boundary = technology.layers["boundary"].gds
    for shape in (p for p in floorplan.polygons if (p.layer, p.datatype) == boundary):
        name = next((label.text for label in floorplan.labels if shape.contain(label.origin)), "")
        outlined += shape.area()
        rows.append((name, "outline only", shape.area()))
    rows += [
        ("all drawn cells", "", drawn),
        ("all outlines", "", outlined),
        ("bounding box", "", _box_area(floorplan)),
    ]
    written = [(name, state, f"{area * _MM2:.4f}") for name, state, area in rows]
    return Table("Areas", ("Part", "State", "mm²"), written)


def _box_area(cell: gdstk.Cell) -> float:
    (left, bottom), (right, top) = cell.bounding_box() or ((0, 0), (0, 0))
    return (right - left) * (top - bottom)


def _faults(findings: Sequence[Finding]) -> Table:
    rows = [
        (f.check, f.rule, place_text(f.position) if f.position else "", f.message)
        for f in findings[:_MOST_ROWS]
    ]
    return Table(_counted("Faults", len(findings)), ("Check", "Rule", "Where", "What"), rows)


def _matching(members: Sequence[Member], settings: Matching) -> Table:
    linear, quadratic = settings.linear_ppm_per_um, settings.quadratic_ppm_per_um2
    header = (
        "Member",
        "Unit",
        "Units",
        "Centroid error, µm",
        f"Error at {linear:g} ppm/µm, ppm",
        f"Error at {quadratic:g} ppm/µm², ppm",
    )
    rows = [
        (
            member.name,
            member.array,
            str(member.units),
            f"{member.centroid_error:.3f}",
            f"{member.linear_error(linear):.1f}",
            f"{member.quadratic_error(quadratic):.1f}",
        )
        for member in members
    ]
    return Table("Matching, under assumed gradients", header, rows)


def _parasitics(parasitics: Parasitics) -> Iterator[Table]:
    header: tuple[str, ...] = ("Net", f"To {parasitics.substrate}, fF", "To other nets, fF")
    by_net = parasitics.by_net().items()
    rows: list[tuple[str, ...]] = [
        (net, f"{ground * _FEMTO:.3f}", f"{rest * _FEMTO:.3f}") for net, (ground, rest) in by_net
    ]
    yield Table("Capacitance by net", header, rows)
    between = [
        (*pair, c) for pair, c in parasitics.pairs.items() if parasitics.substrate != pair[1]
    ]
    rows = [(one, other, f"{c * _FEMTO:.3f}") for one, other, c in between[:_MOST_ROWS]]
    yield Table(_counted("Capacitance between nets", len(between)), ("Net", "Net", "fF"), rows)
    wires = sorted(parasitics.wires.items(), key=lambda item: -item[1].longest)
    rows = [(net, f"{w.longest:.1f}", str(w.nodes), f"{w.shorted:.1f}") for net, w in wires]
    header = ("Net", "Longest path, ohm", "Nodes", "Most left out, ohm")
    yield Table(_counted("Resistance by net", len(rows)), header, rows[:_MOST_ROWS])
    left_out = [
        (
            "Resistance between two devices on one node, ohm",
            max((w.shorted for _, w in wires), default=0),
        ),
        ("Coupling of one net that went to ground instead, fF", parasitics.grounded * _FEMTO),
    ]
    rows = [(what, f"{most:.3g}") for what, most in left_out]
    yield Table("What the reduction left out", ("What", "At most"), rows)


def _counted(title: str, count: int) -> str:
    return f"{title}: the first {_MOST_ROWS} of {count}" if count > _MOST_ROWS else title
