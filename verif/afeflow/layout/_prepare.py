"""Draws, checks and extracts the cells of a design, which gives it its level `layout`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._base.output import write_output
from afeflow._base.text import read_bytes
from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.cards import split_assignments
from afeflow._spice.netlist.read import read_library
from afeflow._verify.design.layout import LayoutSettings
from afeflow._verify.design.model import LAYOUT_LEVEL, Design
from afeflow._verify.results.outcome import Picture
from afeflow._verify.results.result import Result
from afeflow._verify.run.cache import Cache
from afeflow.layout._cell.schematic import Schematic, Subcircuit
from afeflow.layout._checked import CellCheck
from afeflow.layout._extract.annotate import annotated
from afeflow.layout._generate import FLOORPLAN, generate
from afeflow.layout._process.technology import Technology, load_technology

PARASITICS = "parasitics.cir"

_DRAWING_TIMEOUT = 600.0
_LARGE = 200  # devices


@dataclass(frozen=True)
class Prepared:
    """`design` has the level `layout` only if every cell passed LVS and was extracted."""

    design: Design
    results: list[Result]
    pictures: list[Picture]


def prepare(
    design: Design, directory: Path, cache: Cache | None = None, *, is_checks_only: bool = False
) -> Prepared:
    """Write each cell's GDS, markers and picture, and the annotated netlist, into `directory`.

    The generators always run, since a user's code can read anything. `is_checks_only` spares a
    large cell its extraction.
    """
    cache = cache or Cache(is_on=False)
    settings = layout_settings(design)
    technology = _technology(design, settings)
    schematic = _schematic(design, settings, technology)
    subcircuits = {name: _drawn_subcircuit(schematic, name) for name in settings.cells}
    paths = _paths(design, settings, subcircuits)
    _check_nets(design, settings, subcircuits)
    blocks = (
        [schematic.subcircuit(n) for n in settings.floorplan.blocks] if settings.floorplan else []
    )
    drawn = run_isolated(generate, settings, subcircuits, blocks, timeout=_DRAWING_TIMEOUT)
    given = {name: read_bytes(cell.gds) for name, cell in settings.cells.items() if cell.gds}
    files = gds_files(design, directory)
    for name, content in (drawn | given).items():
        write_output(files[name], content)

    check = partial(
        CellCheck,
        design.name,
        technology=technology,
        substrate=settings.substrate,
        matching=settings.matching,
    )
    checks = [
        check(
            name,
            subcircuits[name],
            reduction=None
            if is_checks_only and len(subcircuits[name].devices) > _LARGE
            else settings.reduction,
            common_centroid=cell.common_centroid,
            density=cell.density,
        )
        for name, cell in settings.cells.items()
    ]
    checks += [check(FLOORPLAN, None, reduction=None)] if settings.floorplan else []
    checked = {each.name: each.run(files[each.name], cache) for each in checks}
    netlists = [
        annotated(schematic.netlist, subcircuits[cell], parasitics, path, paths)
        for cell, path in paths.values()
        if (parasitics := checked[cell].parasitics)
    ]

    # Written even if cells are missing, so that no older extraction of them stays behind.
    write_output(directory / PARASITICS, "\n".join(netlists) or "* No cell was extracted.\n")
    if len(netlists) == len(paths):
        source = design.level(settings.level)
        replace = [*source.replace, (directory / PARASITICS).resolve()]
        levels = {**design.levels, LAYOUT_LEVEL: source.model_copy(update={"replace": replace})}
        design = design.model_copy(update={"levels": levels})
    results = [result for each in checked.values() for result in each.results]
    return Prepared(design, results, [each.picture for each in checked.values()])


def layout_settings(design: Design) -> LayoutSettings:
    if design.layout is None:
        raise InputError(
            f"{design.path or design.name}: this design has no layout: section. "
            "To check a finished layout, name its GDS file instead."
        )
    return design.layout


def gds_files(design: Design, directory: Path) -> Mapping[str, Path]:
    """Where `prepare` puts each cell and the floorplan."""
    settings = layout_settings(design)
    names = [*settings.cells, *([FLOORPLAN] if settings.floorplan else [])]
    if len({name.lower() for name in names}) < len(names):
        raise InputError(f"{design.place('layout', 'cells')}: two cells would share a file name.")
    return {name: directory / f"{name}.gds" for name in names}


def _technology(design: Design, settings: LayoutSettings) -> Technology:
    try:
        return load_technology(settings.process)
    except InputError as error:
        raise InputError(f"{design.place('layout', 'process')}: {error}") from None


def _schematic(design: Design, settings: LayoutSettings, technology: Technology) -> Schematic:
    if LAYOUT_LEVEL in design.levels:
        raise InputError(
            f"{design.place('levels', LAYOUT_LEVEL)}: the layout: section makes this level. "
            "Remove one of the two."
        )
    if settings.level not in design.levels:
        raise InputError(
            f'{design.place("layout", "level")}: there is no level "{settings.level}" to draw. '
            f"{suggest(settings.level, design.levels)}"
        )
    level = design.level(settings.level)
    netlist = read_library(level.include).replacing(read_library(level.replace))
    return Schematic(netlist, technology, design.place("layout", "cells"))


def _paths(
    design: Design, settings: LayoutSettings, subcircuits: Mapping[str, Subcircuit]
) -> dict[str, tuple[str, tuple[str, ...]]]:
    """For each subcircuit that gets parasitics, the cell that it is drawn in, and where."""
    paths: dict[str, tuple[str, tuple[str, ...]]] = {n.lower(): (n, ()) for n in settings.cells}
    for name, cell in settings.cells.items():
        place = design.place("layout", "cells", name, "parts")
        for part in map(str.lower, cell.parts):
            if part in paths:
                raise InputError(f"{place}: {part} is drawn in {paths[part][0]} already.")
            found = list(_instances_of(part, subcircuits[name]))
            if len(found) != 1:
                raise InputError(
                    f"{place}: {name} holds {part} {len(found)} times. A part must be in it once."
                )
            paths[part] = name, found[0]
    return paths


def _check_nets(
    design: Design, settings: LayoutSettings, subcircuits: Mapping[str, Subcircuit]
) -> None:
    nets = {net for each in subcircuits.values() for device in each.devices for net in device.nets}
    for net in settings.reduction.resistance_of:
        if net.lower() not in nets:
            place = design.place("layout", "reduction", "resistance_of", net)
            raise InputError(f'{place}: no cell has a net "{net}". {suggest(net, nets)}')


def _instances_of(name: str, subcircuit: Subcircuit) -> Iterator[tuple[str, ...]]:
    for instance, child in subcircuit.instances.items():
        below = [()] if child.name == name else _instances_of(name, child)
        yield from ((instance, *path) for path in below)


def _drawn_subcircuit(schematic: Schematic, name: str) -> Subcircuit:
    subcircuit = schematic.subcircuit(name)
    for card in schematic.called(name):
        if overrides := [key for key, _ in split_assignments(card.text.lower())[1] if key != "m"]:
            raise InputError(
                f"{card.place}: this sets {overrides[0]} of {name}, whose layout is drawn for its "
                "defaults. Give each size a subcircuit of its own, and draw those."
            )
    return subcircuit
