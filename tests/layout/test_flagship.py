"""The drawn cells of ccia_afe."""

import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import read_library
from afeflow._verify.design.load import load_design
from afeflow.layout._cell.gds import read_gds
from afeflow.layout._cell.schematic import Schematic
from afeflow.layout._generate import generate
from afeflow.layout._klayout.program import run_deck
from afeflow.layout._prepare import prepare


@pytest.fixture(scope="module")
def design():
    return load_design("ccia_afe")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("flagship")


@pytest.fixture(scope="module")
def prepared(design, folder):
    return prepare(design, folder)


def test_every_check_passes(prepared, design):
    assert [result.message for result in prepared.results if result.status != "pass"] == []
    assert {f"lvs.{name}" for name in design.layout.cells} <= {r.spec for r in prepared.results}
    assert "layout" in prepared.design.levels


def test_the_specs_that_layout_decides_run_at_that_level(design):
    for name in ("gain_max", "cmrr", "adc_inl", "adc_dnl"):
        assert {"device", "layout"} <= set(design.specs[name].levels or ())


@pytest.mark.usefixtures("prepared")
def test_another_process_draws_the_same_bytes(design, folder, technology, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "12345")
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    schematic = Schematic(read_library(design.level("device").include), technology, "")
    cells = {name: schematic.subcircuit(name) for name in design.layout.cells}
    blocks = [schematic.subcircuit(name) for name in design.layout.floorplan.blocks]
    again = run_isolated(generate, design.layout, cells, blocks)
    assert again == {gds.stem: gds.read_bytes() for gds in folder.glob("*.gds")}


@pytest.mark.usefixtures("prepared")
def test_the_floorplan_holds_every_instance_and_nothing_overlaps(folder):
    (top,) = read_gds(folder / "floorplan.gds").top_level()
    assert sorted(reference.cell_name for reference in top.references) == [
        *["ccia_cap_bank"] * 4,
        *["ccia_input_chopper"] * 2,
        *["ccia_input_pair"] * 2,
        *["sar_cap_array"] * 2,
    ]
    boxes = [part.bounding_box() for part in (*top.references, *top.polygons)]
    for index, (low, high) in enumerate(boxes):
        for other_low, other_high in boxes[:index]:
            assert any(high[k] < other_low[k] or other_high[k] < low[k] for k in (0, 1))


@pytest.mark.usefixtures("prepared")
def test_clean_under_the_foundry_deck(foundry_deck, folder, technology):
    """The floorplan holds every cell, so one run covers them all."""
    gds = folder / "floorplan.gds"
    rules, markers = run_deck(foundry_deck, gds, "ccia_afe", technology.deck_switches, 580)
    assert {"MIMTM.10", "MT.1", "DF.6_3.3V"} <= set(rules)
    assert markers == []
