"""Checks of a GDS file that come before any design rule."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import gdstk

from afeflow._base.errors import InputError, suggest
from afeflow.layout._check.findings import Finding, around
from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.model import GdsLayer, Point
from afeflow.layout._process.technology import Technology

_ROUNDING = 1e-6


def top_cell(library: gdstk.Library, path: Path, wanted: str | None) -> gdstk.Cell:
    """The cell of that name, or else the only top cell."""
    uses = {c.name: {r.cell_name for r in c.references} for c in _cells(library)}
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        raise InputError(
            f"{path}: cells contain each other: {' -> '.join(error.args[1])}"
        ) from None
    cells = {cell.name.lower(): cell for cell in _cells(library)}
    if wanted and wanted.lower() in cells:
        return cells[wanted.lower()]
    tops = _tops(library)
    if len(tops) != 1:
        hint = suggest(wanted or "", (cell.name for cell in tops))
        raise InputError(
            f"{path}: it has {len(tops)} top cells, and none is named as the subcircuit. {hint}"
        )
    return tops[0]


def check_sanity(
    library: gdstk.Library,
    cell: gdstk.Cell,
    geometry: Geometry,
    pins: Sequence[str],
    technology: Technology,
) -> list[Finding]:
    used = geometry.used_layers()
    findings = [
        *_units(library, technology),
        *_hierarchy(library, cell),
        *_layers(used, technology),
        *_grid(geometry, technology),
        *_pins(cell, pins, technology),
    ]
    return findings if used else [*findings, _finding("empty", f"{cell.name} has no shapes")]


def _finding(rule: str, message: str, point: Sequence[float] = ()) -> Finding:
    return Finding("sanity", rule, message, (around((point[0], point[1])),) if point else ())


def _cells(library: gdstk.Library) -> list[gdstk.Cell]:
    return [cell for cell in library.cells if isinstance(cell, gdstk.Cell)]


def _tops(library: gdstk.Library) -> list[gdstk.Cell]:
    # KLayout keeps notes on library cells in a top cell of its own.
    tops = (cell for cell in library.top_level() if cell.name != "$$$CONTEXT_INFO$$$")
    return [cell for cell in tops if isinstance(cell, gdstk.Cell)]


def _units(library: gdstk.Library, technology: Technology) -> Iterator[Finding]:
    found, expected = library.precision * 1e6, technology.database_unit
    if abs(found / expected - 1) > _ROUNDING:
        yield _finding("units", f"the database unit is {found:g} um, and must be {expected:g} um")


def _hierarchy(library: gdstk.Library, cell: gdstk.Cell) -> Iterator[Finding]:
    if len(tops := _tops(library)) > 1:
        names = ", ".join(sorted(top.name for top in tops))
        yield _finding("top cell", f"the file has {len(tops)} top cells ({names}). Keep one")
    names_seen: set[str] = set()
    for parent in _cells(library):
        if parent.name in names_seen:
            yield _finding("duplicate cell", f"the file defines {parent.name} twice")
        names_seen.add(parent.name)
        for reference in parent.references:
            if isinstance(reference.cell, str):
                message = f"{parent.name} places {reference.cell}, which is not in the file"
                yield _finding("dangling", message, reference.origin if parent is cell else ())


def _layers(used: Mapping[GdsLayer, Point], technology: Technology) -> Iterator[Finding]:
    known = {gds for layer in technology.layers.values() for gds in layer.datatypes}
    known |= set(technology.wiring.labels.values())
    unsupported = {gds: name for name, gds in technology.unsupported.items()}
    for gds in sorted(used.keys() - known):
        if gds in unsupported:
            cause = f"is {unsupported[gds]}, whose rules and devices these checks lack"
        else:
            cause = f"is not among those known for {technology.name}"
        yield _finding("layer", f"layer {gds[0]}/{gds[1]} {cause}", used[gds])


def _grid(geometry: Geometry, technology: Technology) -> Iterator[Finding]:
    for name in technology.layers:
        for point in geometry.off_grid(name, technology.grid):
            yield _finding(
                "grid", f"{name} has a corner off the {technology.grid:g} um grid", point
            )
        for point in geometry.slanted(name):
            message = f"{name} has an edge that is not at a multiple of 45 degrees"
            yield _finding("angle", message, point)


def _pins(cell: gdstk.Cell, pins: Sequence[str], technology: Technology) -> Iterator[Finding]:
    layers = technology.wiring.labels.values()
    labels = {
        label.text.lower() for label in cell.labels if (label.layer, label.texttype) in layers
    }
    listed = ", ".join(f"{layer}/{texttype}" for layer, texttype in layers)
    for pin in pins:
        if pin not in labels:
            yield _finding("pin", f'{cell.name} has no label "{pin}" on any of the layers {listed}')
