"""Faults planted in clean cells are caught, and placed where they are."""

import math

import numpy as np
import pytest

from afeflow import InputError
from afeflow.layout import check, read_subcircuit
from afeflow.layout._draw import capacitors


def centre(shape):
    return tuple(np.mean(shape.bounding_box(), axis=0))


def marks(finding, point):
    corners = (np.array(outline) for outline in finding.outlines)
    return any((c.min(axis=0) <= point).all() and (point <= c.max(axis=0)).all() for c in corners)


def units_of(inspection, name):
    return next(member.positions for member in inspection.members if member.name == name)


def vias_under(sketch, unit):
    """The two Via3 that join a unit's bottom plate to its track."""
    strip = (unit[0] + 5.26, unit[1])
    beside = [via for via in sketch.shapes("via3") if abs(centre(via)[0] - strip[0]) < 0.4]
    return sorted(beside, key=lambda via: abs(centre(via)[1] - strip[1]))[:2]


@pytest.fixture
def dac(drawn):
    return drawn("dac")


@pytest.fixture
def pair(drawn):
    return drawn("pair")


def test_spacing(dac):
    x, y = min(centre(bus) for bus in dac.shapes("metal2") if bus.area() > 10)
    dac.box("metal2", x - 1, y + 10, x - 0.4, y + 12)
    (finding,) = dac.inspect().all_findings
    assert finding.rule == "M2.2a"
    assert math.dist(finding.position, (x - 0.3, y + 11)) < 0.02


def test_enclosure(dac):
    unit = units_of(dac.inspect(), "top b2")[0]
    dac.at("fusetop", unit).translate(0, 0.05)
    found = [f for f in dac.inspect().findings["drc"] if f.rule == "MIMTM.3"]
    assert len(found) == 1
    assert math.dist(found[0].position, (unit[0], unit[1] + 2.825)) < 0.02


def test_off_grid(pair):
    contact = pair.shapes("contact")[0].translate(0.002, 0)
    (finding,) = pair.inspect().findings["sanity"]
    assert finding.rule == "grid"
    assert "contact" in finding.message
    assert math.dist(finding.position, centre(contact)) < 0.16


def test_short(dac):
    (left, y), (right, _) = sorted([dac.label("b3").origin, dac.label("b2").origin])
    for x in (left, right):
        dac.box("metal4", x - 0.2, y, x + 0.2, y + 2.4)
    bridge = dac.box("metal4", left, y + 2, right, y + 2.4)
    inspection = dac.inspect()
    short = inspection.findings["lvs"][0]
    assert short.rule == "short"
    assert "b2 is joined to b3" in short.message
    assert marks(short, centre(bridge))
    assert len(short.outlines) <= 6
    assert inspection.findings["drc"] == []
    assert inspection.parasitics is None


def test_short_across_a_capacitor(dac):
    x, y = units_of(dac.inspect(), "top b1")[0]
    bridge = dac.box("metal5", x, y - 0.3, x + 3, y + 0.3)
    short = dac.inspect().findings["lvs"][0]
    assert "b1 is joined to top" in short.message
    assert marks(short, centre(bridge))


def test_open(dac):
    unit = units_of(dac.inspect(), "top b3")[0]
    dac.cell.remove(*vias_under(dac, unit))
    loose, short_of_one = dac.inspect().findings["lvs"]
    assert loose.rule == "open"
    assert loose.position == pytest.approx(unit)
    assert "drawn as 7 of 5 x 5 um, and the netlist has 8" in short_of_one.message


def test_open_between_two_labels(dac):
    dac.box("metal2", -20, 0, -19, 1)
    dac.pin("b2", "metal2", -19.5, 0.5)
    opens = [f for f in dac.inspect().findings["lvs"] if f.rule == "open"]
    assert marks(opens[0], (-19.5, 0.5))
    assert marks(opens[0], dac.label("b2").origin)


def test_open_bulk(pair):
    pair.cell.remove(*pair.shapes("pplus"))
    assert {f.rule for f in pair.inspect().findings["lvs"]} == {"open", "missing device"}


def test_wrong_width(pair):
    finger = units_of(pair.inspect(), "outn inp tail")[0]
    (_, _), (_, top) = pair.at("comp", finger).bounding_box()
    pair.box("comp", finger[0] - 0.55, top, finger[0] + 0.55, top + 0.05)
    (finding,) = pair.inspect().findings["lvs"]
    assert (
        "drawn as W/L = 16.05/0.5 um, and the netlist has W/L = 16/0.5 um (xp)" in finding.message
    )
    assert marks(finding, finger)


def test_wrong_length(pair):
    finger = units_of(pair.inspect(), "outp inn tail")[0]
    pair.box("poly2", finger[0], finger[1] - 2.22, finger[0] + 0.255, finger[1] + 2.22)
    (finding,) = pair.inspect().findings["lvs"]
    assert "W/L = 4/0.505 um" in finding.message


@pytest.mark.parametrize(("bit", "units"), [(3, 8), (0, 2)])
def test_missing_unit(dac, bit, units):
    unit = units_of(dac.inspect(), f"top b{bit}")[0]
    over_it = [via for via in dac.shapes("via4") if math.dist(centre(via), unit) < 2]
    dac.cell.remove(dac.at("fusetop", unit), *over_it)
    (finding,) = dac.inspect().all_findings
    assert finding.rule == "missing unit"
    assert f"drawn as {units - 1} of 5 x 5 um, and the netlist has {units} of" in finding.message
    assert finding.position == pytest.approx(unit)


def test_a_plate_without_its_marker_is_not_overlooked(dac):
    dummy = min(centre(plate) for plate in dac.shapes("fusetop"))
    dac.cell.remove(dac.at("mim_l_mk", dummy))
    (finding,) = dac.inspect().all_findings
    assert (finding.rule, finding.position) == ("unknown device", pytest.approx(dummy))


def test_a_gate_with_one_diffusion_is_not_overlooked(pair):
    pair.box("comp", -30, 0, -28, 1)
    pair.box("nplus", -31, -1, -27, 2)
    pair.box("poly2", -29, -0.5, -27.5, 1.5)
    (finding,) = pair.inspect().findings["lvs"]
    assert (finding.rule, finding.position) == ("unknown device", pytest.approx((-28.5, 0.5)))


def test_a_capacitor_that_is_absent(dac, cells, tmp_path):
    netlist = tmp_path / "more.cir"
    extra = "xmore b1 b0 cap_mim_2f0fF c_width=5u c_length=5u\nx3 top"
    netlist.write_text(cells.read_text().replace("x3 top", extra))
    (finding,) = check(dac.save(), read_subcircuit(netlist, "dac"))
    assert (finding.rule, "xmore" in finding.message) == ("missing device", True)


@pytest.mark.parametrize(
    ("cell", "first", "second"),
    [("dac", "b3", "b2"), ("pair", "inp", "inn"), ("buffer", "a", "y"), ("buffer", "vdd", "vss")],
)
def test_swapped_ports(drawn, cell, first, second):
    sketch = drawn(cell)
    one, other = sketch.label(first), sketch.label(second)
    one.text, other.text = second, first
    (finding,) = sketch.inspect().all_findings
    assert finding.rule == "swapped ports"
    assert marks(finding, one.origin)
    assert marks(finding, other.origin)


def test_a_label_beside_its_wire(pair):
    pair.label("tail").origin = (-50, -50)
    findings = pair.inspect().findings["lvs"]
    assert (findings[0].rule, findings[0].position) == ("port", (-50, -50))


def test_shifted_centroid(drawn, monkeypatch):
    assign = capacitors.assign_sites

    def exchanged(*args, **options):
        sites = assign(*args, **options)
        first = next(site for site in sorted(sites) if sites[site] == ("top", "b3"))
        second = next(site for site in sorted(sites) if sites[site] == ("top", "b2"))
        sites[first], sites[second] = sites[second], sites[first]
        return sites

    before = drawn("dac").inspect()
    monkeypatch.setattr(capacitors, "assign_sites", exchanged)
    after = drawn("dac").inspect(centroid_tolerance=0.01)
    (old,) = set(units_of(before, "top b2")) - set(units_of(after, "top b2"))
    (new,) = set(units_of(after, "top b2")) - set(units_of(before, "top b2"))

    assert after.findings["drc"] == after.findings["lvs"] == []
    worse, better = after.findings["matching"]
    assert f"top b2 (cap_mim_2f0ff, 5 x 5 um) is {math.dist(old, new) / 4:.3f} um" in worse.message
    assert f"is {math.dist(old, new) / 8:.3f} um" in better.message
    assert marks(worse, new)


def test_common_centroid_cannot_pass_for_want_of_an_array(drawn):
    (finding,) = drawn("inverter").inspect(centroid_tolerance=0.01).all_findings
    assert "no common centroid to check" in finding.message


def test_an_ideal_element_is_refused(dac, cells, tmp_path):
    netlist = tmp_path / "ideal.cir"
    netlist.write_text(cells.read_text().replace("x3 top", "rleak top vss 1g\nx3 top"))
    with pytest.raises(InputError, match=r"ideal.cir:5: rleak cannot be compared with a layout"):
        check(dac.save(), read_subcircuit(netlist, "dac"))


@pytest.mark.parametrize(("length", "rules"), [("10u", []), ("11u", ["size"])])
def test_poly_resistor(sketch, tmp_path, length, rules):
    sketch.box("poly2", -0.8, 0, 10.8, 1)
    sketch.box("resistor", -1.2, -0.4, 11.2, 1.4)
    sketch.box("res_mk", 0, 0, 10, 1)
    sketch.box("sab", -0.1, -0.28, 10.1, 1.28)
    for name, x, side in (("a", -0.5, -1), ("b", 10.5, 10)):
        sketch.box("pplus", side, -0.2, side + 1, 1.2)
        sketch.box("contact", x - 0.11, 0.39, x + 0.11, 0.61)
        sketch.box("metal1", x - 0.2, 0.3, x + 0.2, 0.7)
        sketch.pin(name, "metal1", x, 0.5)
    for layer, half in (("comp", 0.3), ("pplus", 0.5), ("contact", 0.11), ("metal1", 0.2)):
        sketch.box(layer, 5 - half, 4 - half, 5 + half, 4 + half)
    sketch.pin("VSS", "metal1", 5, 4)
    netlist = tmp_path / "r.cir"
    netlist.write_text(f".subckt r a b vss\nR1 b a vss ppolyf_u_1k W=1u L={length}\n.ends\n")
    assert [f.rule for f in check(sketch.save(), read_subcircuit(netlist, "r"))] == rules
