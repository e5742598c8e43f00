"""Runs a design's generators. They are a user's code, so this happens in a worker process."""

import importlib
import sys
import traceback
import types
from collections.abc import Mapping, Sequence
from pathlib import Path

import gdstk

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import FunctionRef
from afeflow._verify.design.layout import LayoutSettings
from afeflow.layout._cell.gds import gds_bytes, read_gds
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._check.sanity import top_cell
from afeflow.layout._process.technology import Process, load_technology

FLOORPLAN = "floorplan"


def generate(
    settings: LayoutSettings, subcircuits: Mapping[str, Subcircuit], blocks: Sequence[Subcircuit]
) -> dict[str, bytes]:
    """The GDSII of each cell that has a generator, and of the floorplan under `FLOORPLAN`."""
    process, technology = Process(settings.process), load_technology(settings.process)
    cells: dict[str, gdstk.Cell] = {}
    files: dict[str, bytes] = {}
    for name, source in settings.cells.items():
        if source.draw:
            cells[name.lower()] = _call(source.draw, subcircuits[name], process)
            files[name] = gds_bytes(cells[name.lower()], technology)
        elif source.gds:
            cells[name.lower()] = top_cell(read_gds(source.gds), source.gds, name)
    if settings.floorplan:
        floorplan = _call(settings.floorplan.draw, blocks, cells, process)
        files[FLOORPLAN] = gds_bytes(floorplan, technology)
    return files


def _call(generator: FunctionRef, *arguments: object) -> gdstk.Cell:
    file, name = generator
    try:
        module = import_file(file)
        if not callable(function := getattr(module, name, None)):
            known = [key for key, value in vars(module).items() if callable(value)]
            raise InputError(f'{file}: there is no function "{name}". {suggest(name, known)}')
        cell = function(*arguments)
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).parent == file.parent]
        place = f"{own[-1].filename}:{own[-1].lineno}" if own else file
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    if not isinstance(cell, gdstk.Cell):
        raise InputError(f"{file}: {name} must return a gdstk.Cell, not {type(cell).__name__}.")
    return cell


def import_file(file: Path) -> types.ModuleType:
    """Import a file so that it finds its neighbours, by relative imports and by plain ones."""
    folder = str(file.parent)
    package = f"_generators_{folder.encode().hex()}"
    if package not in sys.modules:
        sys.modules[package] = types.ModuleType(package)
        sys.modules[package].__path__ = [folder]
        sys.path.append(folder)
    return importlib.import_module(f"{package}.{file.stem}")
