"""The drawn cells of ccia_afe, and faults planted in its core."""

import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import read_library
from afeflow._verify.design.load import load_design
from afeflow.layout._cell.gds import read_gds
from afeflow.layout._cell.schematic import Schematic
from afeflow.layout._generate import generate
from afeflow.layout._klayout.program import run_deck
from afeflow.layout._prepare import prepare

AFTER_LAYOUT = [
    "gain_max",
    "cmrr",
    "dsl_cutoff",
    "ripple_reduction",
    "lpf_cutoff_min",
    "noise_density",
    "supply_current",
    "adc_enob",
]


@pytest.fixture(scope="module")
def design():
    return load_design("ccia_afe")


@pytest.fixture(scope="module")
def subcircuits(design, technology):
    schematic = Schematic(read_library(design.level("device").include), technology, "")
    return {name: schematic.subcircuit(name) for name in design.layout.cells}


@pytest.fixture
def core(design, subcircuits, tmp_path):
    gds = tmp_path / "afe_core.gds"
    gds.write_bytes(run_isolated(generate, design.layout, subcircuits, [])["afe_core"])
    return gds


def test_every_check_passes_and_another_process_draws_the_same_bytes(
    design, subcircuits, tmp_path, monkeypatch
):
    prepared = prepare(design, tmp_path, is_checks_only=True)
    assert [result.message for result in prepared.results if result.status != "pass"] == []
    checks = {f"{check}.afe_core" for check in ("sanity", "drc", "lvs", "antenna", "density")}
    assert checks <= {result.spec for result in prepared.results}
    monkeypatch.setenv("PYTHONHASHSEED", "12345")
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    again = run_isolated(generate, design.layout, subcircuits, [])
    assert again == {gds.stem: gds.read_bytes() for gds in tmp_path.glob("*.gds")}


def test_the_specs_that_layout_decides_run_at_that_level(design):
    for name in AFTER_LAYOUT:
        assert {"device", "layout"} <= set(design.specs[name].levels or ())


def test_a_short_an_open_and_an_antenna_are_each_caught(core, subcircuits, new_sketch):
    (top,) = read_gds(core).top_level()
    top.remove(*(each for each in top.references if "fill" in each.cell_name))
    sketch = new_sketch(top, subcircuits["afe_core"])
    (left, y), (right, _) = sorted(sketch.label(name).origin for name in ("cut0", "cut1"))
    for x in (left, right):
        sketch.box("metal4", x - 0.2, y, x + 0.2, y + 3)
    sketch.box("metal4", left, y + 2.6, right, y + 3)

    x, _ = sketch.label("d0").origin
    assert not left < x < right
    sketch.box("metal4", x - 0.2, y, x + 0.2, y + 5000)

    x, _ = sketch.label("rrl_en").origin
    (block,) = top.references
    (rows,) = block.cell.references
    trunk = [
        shape
        for shape in rows.cell.polygons
        if shape.layer == 46 and shape.contain((x - rows.origin[0], -3))
    ]
    rows.cell.remove(*trunk)

    found = sketch.inspect(reduction=None).findings
    assert [f.message.split(",")[0] for f in found["lvs"] if f.rule == "short"] == [
        "cut1 is joined to cut0"
    ]
    assert any(f.rule == "missing device" and "rrl_en" in f.message for f in found["lvs"])
    assert any(f.rule == "open" for f in found["lvs"])
    assert "ANT.16_i_ANT.5" in {f.rule for f in found["antenna"] if f.position[1] > y}


def test_clean_under_the_foundry_deck(foundry_deck, core, technology):
    rules, markers = run_deck(foundry_deck, core, "afe_core", technology.deck_switches, 580)
    assert {"MIMTM.10", "MT.1", "DF.6_LV"} <= set(rules)
    assert markers == []
