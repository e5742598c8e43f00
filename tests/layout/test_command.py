"""`afeflow layout`, on a user's GDS file and on a user's design."""

import re
import shutil

import pytest

from afeflow import InputError, SimulationError
from afeflow._commands.tasks.check_layout import check_design, check_file
from afeflow._verify.design.load import load_design
from afeflow._verify.results.result import exit_status
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow.layout._deck import Deck
from afeflow.layout._inspection import inspect_cell
from afeflow.layout._klayout.markers import read_markers
from afeflow.layout._prepare import prepare

BENCH = """
    Capacitance seen from a pin of the DAC, and from a net two levels inside the buffer
    vb3 b3 0 dc 0 ac 1
    xdac 0 b3 0 0 0 0 dac
    vinner xbuffer.xinner.between 0 dc 0 ac 1
    xbuffer 0 0 0 0 buffer
    .ac lin 3 0.5meg 1.5meg
    """
DESIGN = """
    name: mine
    levels: {device: {include: cells.cir, pdk: gf180mcu}}
    simulations: {probe: {bench: probe.cir}}
    specs:
      pin: {measure: "at(mag(probe.i(vb3)), 1meg) / 6283185", max: 1p, levels: &l [device, layout]}
      inner: {measure: "at(mag(probe.i(vinner)), 1meg) / 6283185", max: 1p, levels: *l}
    layout:
      cells:
        dac: {draw: "plans.py:draw_cell", common_centroid: true}
        buffer: {gds: buffer.gds}
      reduction: {resistance: 1meg}
    """
TINY_DECK = """
    source($input, $topcell)
    report("tiny", $report)
    input(36, 0).width($narrowest.to_f.um).output("W.1", "too narrow")
    """


@pytest.fixture
def mine(project, cells, drawn):
    shutil.copy(cells, project.folder)
    shutil.copy(drawn("buffer").save(), project.folder / "buffer.gds")
    shutil.copy(cells.with_name("plans.py"), project.folder)
    project.write("probe.cir", BENCH)
    return project.write("design.yaml", DESIGN)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_level_layout_adds_exactly_the_extracted_capacitance(project, mine):
    run = project.run("layout", "design.yaml", "--out", "out", "--jobs", "1")
    assert run.returncode == 0, run.stdout + run.stderr
    values = {(row["spec"], row["level"]): row["value"] for row in project.results()}
    netlist = (project.out / "layout/mine/parasitics.cir").read_text()
    cards = re.findall(r"(?m)^cwiring\d+ (\S+) (\S+) (\S+)f$", netlist)
    for spec, net in (("pin", "b3"), ("inner", "xinner.between")):
        extracted = sum(float(value) for *nets, value in cards if net in nets) * 1e-15
        assert extracted > 1e-15
        added = values[spec, "layout"] - values[spec, "device"]
        assert added == pytest.approx(extracted, rel=1e-3, abs=0)
    assert values["pin", "device"] == pytest.approx(8 * 54.516e-15, rel=1e-3, abs=0)
    assert values["matching.dac", "layout"] == values["lvs.buffer", "layout"] == 0
    report = (project.out / "report.html").read_text()
    assert report.count("data:image/png") == 2
    assert "Capacitance by net" in report


def test_wiring_resistance_is_simulated(project, mine, drawn):
    """With the top plates grounded, a pin's current is a capacitor's behind a resistor."""
    dac = drawn("dac")
    x, y = dac.label("b3").origin
    dac.box("metal4", x - 0.2, y, x + 0.2, y + 20001)
    dac.label("b3").origin = x, y + 20000
    shutil.copy(dac.save(), project.folder / "dac.gds")
    edit(mine, 'draw: "plans.py:draw_cell"', "gds: dac.gds")
    edit(mine, "resistance: 1meg", "resistance: 1meg, resistance_of: {B3: 1k}")
    edit(
        mine,
        'at(mag(probe.i(vb3)), 1meg) / 6283185", max: 1p',
        'at(-real(probe.i(vb3)), 1meg)", max: 1',
    )
    outcome = check_design(load_design(mine), project.out, None, Options(jobs=1), Listener())
    (value,) = (r.value for r in outcome.results if (r.spec, r.level) == ("pin", "layout"))
    ohms, wire = 0.09 * 20000 / 0.4, 20000 * (0.4 * 7.6 + 2 * 28.2) * 1e-18
    assert value == pytest.approx((6283185 * (8 * 54.5e-15 + wire / 2)) ** 2 * ohms, rel=0.08)


def test_a_floorplan_gets_the_rules_and_no_lvs(project, mine):
    project.write(
        "top.py",
        """
        import gdstk

        def draw(blocks, cells, process):
            return gdstk.Cell("top").add(gdstk.Reference(cells["dac"]))
        """,
    )
    edit(mine, "  cells:", "  floorplan: {draw: 'top.py:draw', blocks: [dac]}\n  cells:")
    results = prepare(load_design(mine), project.out).results
    found = {r.spec: r.status for r in results if "floorplan" in r.spec}
    assert found == {f"{check}.floorplan": "pass" for check in ("sanity", "drc", "antenna")}


def test_only_a_changed_cell_is_checked_again(project, mine, drawn, monkeypatch):
    def checked():
        cells.clear()
        prepared = prepare(load_design(mine), project.out, Cache(project.folder / "cache", print))
        files = {file.name: file.read_bytes() for file in project.out.glob("[!.]*")}
        return prepared.results, [each.image for each in prepared.pictures], files

    def noting(gds, *args, **options):
        cells.append(gds.stem)
        return inspect_cell(gds, *args, **options)

    def failed():
        return [result.spec for result in checked()[0] if result.status != "pass"]

    cells = []
    monkeypatch.setattr("afeflow.layout._inspection.inspect_cell", noting)
    first = checked()
    shutil.rmtree(project.out)
    assert (checked(), cells) == (first, [])
    edit(project.folder / "cells.cir", "inverter w=2u", "inverter w=3u")
    assert (failed(), cells) == (["lvs.buffer"], ["buffer"])
    edit(project.folder / "cells.cir", "inverter w=3u", "inverter w=2u")
    faulty = drawn("buffer")
    faulty.box("metal1", -10, 0, -9.8, 4)
    shutil.copy(faulty.save(), project.folder / "buffer.gds")
    assert (failed(), cells) == (["drc.buffer"], ["buffer"])


def test_a_cell_that_fails_lvs_is_not_simulated(project, mine):
    edit(project.folder / "cells.cir", "inverter w=2u", "inverter w=3u")
    outcome = check_design(load_design(mine), project.out, None, Options(jobs=1), Listener())
    assert exit_status(outcome.results) == 1
    assert [r.spec for r in outcome.results if r.status != "pass"] == ["lvs.buffer"]
    assert not {"pin", "inner"} & {r.spec for r in outcome.results if r.level == "layout"}
    assert "buffer" not in (project.out / "layout/mine/parasitics.cir").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("design.yaml", "  dac: {", "  dak: {", r'design.yaml:\d+: .*Did you mean "dac"'),
        ("design.yaml", "gds: buffer.gds", "common_centroid: true", "give either draw or gds"),
        ("design.yaml", "  cells:", "  level: macro\n  cells:", 'no level "macro" to draw'),
        ("design.yaml", "  cells:", "  process: sky130\n  cells:", "no layout rules for"),
        (
            "design.yaml",
            "py:draw_",
            "py:drew_",
            'no function "drew_cell". Did you mean "draw_cell"',
        ),
        (
            "design.yaml",
            "gds: buffer.gds",
            "gds: buffer.gds, parts: [inverter]",
            "holds inverter 2 times",
        ),
        (
            "cells.cir",
            ".subckt pair",
            "x9 1 2 3 4 5 6 dac unit=6u\n.subckt pair",
            "sets unit of dac",
        ),
        ("plans.py", "subcircuit.name", "1 / 0", r"plans.py:\d+: ZeroDivisionError"),
        ("design.yaml", "resistance: 1meg", "resistance_of: {vd: 1}", 'no cell has a net "vd"'),
        ("plans.py", "return draw(", "draw(", "must return a gdstk.Cell"),
    ],
)
def test_bad_design(project, mine, file, old, new, message):
    edit(project.folder / file, old, new)
    with pytest.raises(InputError, match=message):
        prepare(load_design(mine), project.out)


def test_own_gds_with_faults(project, drawn, cells):
    dac = drawn("dac")
    dac.box("metal1", -10, 0, -9.8, 4)
    dac.label("b3").text, dac.label("b2").text = "B2", "B3"
    run = project.run("layout", dac.save(), "--netlist", cells, "--out", "out")
    assert run.returncode == 1
    assert "M1.1 at (-9.9, 2) um: metal1 is under 0.23 um wide" in run.stdout
    statuses = {row["spec"]: row["status"] for row in project.results()}
    assert statuses == {
        "sanity.cell": "pass",
        "drc.cell": "fail",
        "antenna.cell": "pass",
        "lvs.cell": "fail",
    }
    categories, markers = read_markers(project.out / "cell.lyrdb")
    assert categories == ["M1.1", "swapped ports"]
    assert min(markers[0].outlines[0]) == pytest.approx((-10, 0), abs=0.002)


def test_cut_off_file(project, drawn):
    gds = drawn("pair").save()
    gds.write_bytes(gds.read_bytes()[:1000])
    run = project.run("layout", gds, "--out", "out")
    assert run.returncode == 2
    assert "cut off after 1000 bytes" in run.stderr
    assert not project.out.exists()


def test_a_file_of_the_users_is_not_overwritten(project, drawn, cells):
    own = project.write("out/parasitics.cir", "* mine\n")
    with pytest.raises(InputError, match="left alone"):
        check_file(drawn("pair").save(), cells, None, "gf180mcu", False, project.out, None)
    assert own.read_text() == "* mine\n"


def with_deck(project, sketch, text, *switches):
    sketch.box("metal2", 0, 0, 1, 8)
    deck = Deck.from_options(project.write("tiny.drc", text), switches, 120)
    return check_file(sketch.save(), None, None, "gf180mcu", False, project.out, deck).results[-1]


@pytest.mark.usefixtures("klayout_program")
class TestDeck:
    def test_violation(self, project, sketch):
        result = with_deck(project, sketch, TINY_DECK, "narrowest=2")
        assert (result.spec, result.status, result.value) == ("deck.cell", "fail", 1)
        assert "W.1 at (0.5, 4) um: too narrow" in result.message

    def test_a_deck_that_lists_only_what_fails_can_pass(self, project, sketch):
        text = 'source($input)\nreport("density", $report)\nputs("Executing rule M1.4")'
        assert with_deck(project, sketch, text).status == "pass"

    @pytest.mark.parametrize(
        ("text", "message"), [("source($input)", "reported on no rule"), ("nonsense", "failed on")]
    )
    def test_a_deck_that_checks_nothing_is_no_pass(self, project, sketch, text, message):
        with pytest.raises(SimulationError, match=message):
            with_deck(project, sketch, text)


def test_deck_without_the_program(project, sketch, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="apt install klayout"):
        with_deck(project, sketch, TINY_DECK)
