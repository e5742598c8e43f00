import os
import shutil
from pathlib import Path

import gdstk
import pytest

from afeflow.layout import Process, read_subcircuit
from afeflow.layout._cell.gds import gds_bytes
from afeflow.layout._generate import import_file
from afeflow.layout._inspection import inspect_cell
from afeflow.layout._process.technology import load_technology

CELLS = Path(__file__).with_name("cells.cir")
TECHNOLOGY = load_technology("gf180mcu")


class Sketch:
    """A flat cell to plant faults in, and the subcircuit that it should match."""

    def __init__(self, path, cell=None, subcircuit=None):
        self.path = path
        self.cell = cell or gdstk.Cell("sketch")
        self.subcircuit = subcircuit

    def box(self, layer, left, bottom, right, top):
        shape = gdstk.rectangle((left, bottom), (right, top), *TECHNOLOGY.layers[layer].gds)
        self.cell.add(shape)
        return shape

    def pin(self, name, layer, x, y):
        number, texttype = TECHNOLOGY.wiring.labels[layer]
        self.cell.add(gdstk.Label(name, (x, y), layer=number, texttype=texttype))

    def label(self, name):
        return next(label for label in self.cell.labels if label.text == name)

    def shapes(self, layer):
        gds = TECHNOLOGY.layers[layer].gds
        return [shape for shape in self.cell.polygons if (shape.layer, shape.datatype) == gds]

    def at(self, layer, point):
        return next(shape for shape in self.shapes(layer) if shape.contain(point))

    def save(self):
        self.path.write_bytes(gds_bytes(self.cell, TECHNOLOGY))
        return self.path

    def inspect(self, **options):
        return inspect_cell(self.save(), self.subcircuit, TECHNOLOGY, **options)


@pytest.fixture(scope="session")
def technology():
    return TECHNOLOGY


@pytest.fixture(scope="session")
def cells():
    return CELLS


@pytest.fixture(scope="session")
def new_sketch(tmp_path_factory):
    return lambda *args: Sketch(tmp_path_factory.mktemp("gds") / "cell.gds", *args)


@pytest.fixture
def sketch(new_sketch):
    return new_sketch()


@pytest.fixture
def drawn(new_sketch):
    """Draws a subcircuit as a flat sketch."""

    def draw(name, netlist=CELLS):
        subcircuit = read_subcircuit(netlist, name)
        cell = import_file(CELLS.with_name("plans.py")).draw_cell(subcircuit, Process())
        return new_sketch(cell.flatten(), subcircuit)

    return draw


@pytest.fixture(scope="session")
def klayout_program():
    if not shutil.which("klayout"):
        pytest.skip("the KLayout program is not installed")


@pytest.fixture(scope="session")
def foundry_deck(klayout_program):
    if "GF180MCU_DRC_DECK" not in os.environ:
        pytest.skip("GF180MCU_DRC_DECK does not point to the foundry's main.drc")
    return Path(os.environ["GF180MCU_DRC_DECK"])
