"""Checks of a GDS file that come before any design rule."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import gdstk
import numpy as np

from afeflow._base.errors import InputError, suggest
from afeflow.layout._check.findings import Finding, around
from afeflow.layout._klayout.model import GdsLayer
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
    library: gdstk.Library, cell: gdstk.Cell, pins: Sequence[str], technology: Technology
) -> list[Finding]:
    polygons = cell.get_polygons()
    findings = [
        *_units(library, technology),
        *_hierarchy(library, cell),
        *_layers(polygons, technology),
        *_grid(polygons, technology),
        *_pins(cell, pins, technology),
    ]
    return findings if polygons else [*findings, _finding("empty", f"{cell.name} has no shapes")]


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


def _layers(polygons: Sequence[gdstk.Polygon], technology: Technology) -> Iterator[Finding]:
    known = {layer.gds for layer in technology.layers.values()}
    known |= set(technology.wiring.labels.values())
    unsupported = {gds: name for name, gds in technology.unsupported.items()}
    strays: dict[GdsLayer, gdstk.Polygon] = {}
    for polygon in polygons:
        if (polygon.layer, polygon.datatype) not in known:
            strays.setdefault((polygon.layer, polygon.datatype), polygon)
    for gds, polygon in sorted(strays.items()):
        if gds in unsupported:
            cause = f"is {unsupported[gds]}, whose rules and devices these checks lack"
        else:
            cause = f"is not among those known for {technology.name}"
        yield _finding("layer", f"layer {gds[0]}/{gds[1]} {cause}", tuple(polygon.points[0]))


def _grid(polygons: Sequence[gdstk.Polygon], technology: Technology) -> Iterator[Finding]:
    if not polygons:
        return
    names = {layer.gds: name for name, layer in technology.layers.items()}
    outlines = [polygon.points for polygon in polygons]
    sizes = np.array([len(outline) for outline in outlines])
    points = np.concatenate(outlines)
    owners = np.repeat(np.arange(len(polygons)), sizes)
    following = np.arange(len(points)) + 1
    following[np.cumsum(sizes) - 1] -= sizes
    steps = points / technology.grid
    dx, dy = np.abs(points[following] - points).T
    faults = {
        ("grid", f"a corner off the {technology.grid:g} um grid"): (
            np.abs(steps - np.round(steps)).max(axis=1) > 1e-3
        ),
        ("angle", "an edge that is not at a multiple of 45 degrees"): (
            np.minimum.reduce([dx, dy, np.abs(dx - dy)]) > _ROUNDING
        ),
    }
    for (rule, what), is_bad in faults.items():
        bad = np.flatnonzero(is_bad)
        for index in bad[np.unique(owners[bad], return_index=True)[1]]:
            polygon = polygons[owners[index]]
            name = names.get((polygon.layer, polygon.datatype), "a shape")
            yield _finding(rule, f"{name} has {what}", tuple(points[index]))


def _pins(cell: gdstk.Cell, pins: Sequence[str], technology: Technology) -> Iterator[Finding]:
    layers = technology.wiring.labels.values()
    labels = {
        label.text.lower() for label in cell.labels if (label.layer, label.texttype) in layers
    }
    listed = ", ".join(f"{layer}/{texttype}" for layer, texttype in layers)
    for pin in pins:
        if pin not in labels:
            yield _finding("pin", f'{cell.name} has no label "{pin}" on any of the layers {listed}')
