"""The generators follow whatever netlist and plan they are given."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afeflow import InputError
from afeflow.layout import (
    Block,
    Capacitors,
    Mirror,
    Pair,
    Process,
    Resistors,
    Ring,
    Row,
    Transistors,
    draw,
    read_subcircuit,
)
from afeflow.layout._draw import centroid

CLOCKED = Block(
    Mirror(Capacitors("xswap_(p|n)"), Transistors("xswap_(p|n)"), centre=Pair("x(p|n)")),
    Row(Ring(Capacitors("xload")), Block(Row(Transistors("xtail")))),
)


@pytest.mark.parametrize(
    "name", ["dac", "pair", "buffer", "awkward", "mixed", "thick", "resistors"]
)
def test_cell_is_clean(drawn, name):
    inspection = drawn(name).inspect(centroid_tolerance=0.01 if name in ("dac", "pair") else None)
    assert [str(finding) for finding in inspection.all_findings] == []
    assert inspection.parasitics.pairs


@pytest.mark.parametrize("seed", range(6))
def test_a_random_circuit_is_clean(new_sketch, tmp_path, seed):
    rng = np.random.default_rng(seed)
    nets = ["vdd", "vss", "a", "b", "c", "d", "e", "f"]

    def pick(count):
        return " ".join(rng.choice(nets, count, replace=False))

    def size(low, high):
        return f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2f}u"

    cards, parts = [], []
    for index in range(18):
        model = rng.choice(["vss nfet_03v3", "vdd pfet_03v3"])
        kinds = {
            Transistors: f"{pick(3)} {model} w={size(0.22, 20)} l={size(0.28, 30)}",
            Capacitors: f"{pick(2)} cap_mim_2f0fF c_width={size(5, 30)} c_length={size(5, 30)}",
            Resistors: f"{pick(2)} vss ppolyf_u_1k r_width={size(1, 3)} r_length={size(2, 900)}",
        }
        kind = list(kinds)[rng.choice(3, p=[0.6, 0.2, 0.2])]
        cards.append(f"x{index} {kinds[kind]} m={rng.integers(1, 7)}")
        parts.append(kind(f"x{index}"))
    netlist = tmp_path / "random.cir"
    netlist.write_text("\n".join([".subckt random a b vdd vss", *cards, ".ends"]))
    inner = Block(Row(*parts[:3]), Row(Ring(*parts[3:6])))
    plan = Block(Row(inner, *parts[6:10]), Row(*parts[10:15]), Row(*parts[15:]))
    subcircuit = read_subcircuit(netlist, "random")
    cell = draw(plan, subcircuit, Process(), shielded=["a", "c"], clocks=["b", "d"])
    assert [str(f) for f in new_sketch(cell, subcircuit).inspect(reduction=None).all_findings] == []


@pytest.fixture(scope="module")
def clocked(new_sketch, cells):
    subcircuit = read_subcircuit(cells, "clocked")
    cell = draw(
        CLOCKED, subcircuit, Process(), shielded=["gate?"], clocks=["one", "two"], fill=True
    )
    return new_sketch(cell, subcircuit).inspect()


def test_a_symmetric_circuit_passes(clocked):
    assert [str(finding) for finding in clocked.all_findings] == []


def test_twins_are_loaded_alike_and_shielded_from_the_clocks(clocked):
    by_net, pairs = clocked.parasitics.by_net(), clocked.parasitics.pairs
    assert sum(by_net["gatep"]) == pytest.approx(sum(by_net["gaten"]), rel=0.01)
    assert sum(by_net["xswap_p.first"]) == pytest.approx(sum(by_net["xswap_n.first"]), rel=0.01)
    assert pairs.get(("gatep", "one"), 0) < 0.05 * sum(by_net["gatep"])


def test_a_small_gate_on_a_long_wire_gets_a_diode(clocked):
    assert "bias" in {j.net for j in clocked.parasitics.junctions if "nd2ps" in j.model}


def test_every_net_is_labelled_as_in_the_foundrys_netlist(drawn):
    sketch = drawn("buffer")
    lines = sketch.inspect(reduction=None).foundry_netlist.splitlines()
    nets = {net for line in lines if line[0] == "M" for net in line.split()[1:5]}
    assert sorted(label.text for label in sketch.cell.labels) == sorted(nets)


def test_every_via_has_a_second_cut(drawn):
    for name, lowest in (("awkward", 1), ("mixed", 2), ("resistors", 1)):
        for level in range(lowest, 4):
            centres = np.array(
                [via.points.mean(axis=0) for via in drawn(name).shapes(f"via{level}")]
            )
            apart = np.abs(centres[:, None] - centres).sum(axis=-1)
            assert np.isclose(apart, 0.54).any(axis=1).all()


def test_a_pair_shares_its_diffusions(drawn):
    # ABBA BAAB breaks once, and the two dummies stand alone. The ring is four more shapes.
    long = [shape for shape in drawn("pair").shapes("comp") if shape.area() > 1]
    assert len(long) == 2 + 2 + 4


def test_a_size_in_the_netlist_reaches_the_mask(drawn, cells, tmp_path):
    netlist = tmp_path / "larger.cir"
    netlist.write_text(cells.read_text().replace("unit=5u", "unit=8u"))
    larger = drawn("dac", netlist)
    assert {round(plate.area(), 6) for plate in larger.shapes("fusetop")} == {64}
    assert larger.inspect().all_findings == []
    larger.subcircuit = read_subcircuit(cells, "dac")
    assert [finding.rule for finding in larger.inspect().all_findings] == ["size"] * 4


def test_every_capacitor_has_a_ring_of_dummies(drawn):
    assert len(drawn("dac").shapes("fusetop")) == 6 * 6


def test_the_foundrys_netlist_lists_the_dummies(drawn):
    lines = drawn("dac").inspect().foundry_netlist.splitlines()
    assert "Cx3 top b3 cap_mim_2f0_m4m5_noshield W=5u L=5u M=8" in lines
    assert "Cdummy1 vss vss cap_mim_2f0_m4m5_noshield W=5u L=5u M=20" in lines


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(counts=st.lists(st.integers(1, 25), min_size=1, max_size=7), outlier=st.none() | st.just(0))
def test_sites_pair_up_across_the_centre(counts, outlier):
    rows, columns = centroid.array_shape(sum(counts), 1)
    sites = centroid.assign_sites(dict(enumerate(counts)), (rows, columns), (9.4, 7.4), outlier)
    assert Counter(sites.values()) == dict(enumerate(counts))
    assert all(0 <= row < rows and 0 <= column < columns for row, column in sites)
    lone = [m for (r, c), m in sites.items() if sites.get((rows - 1 - r, columns - 1 - c)) != m]
    assert len(lone) == len(set(lone))
    assert all(counts[member] % 2 for member in lone)


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        (Block(Row(Transistors("xp"))), {}, "leaves out xswap_p.x1.xm"),
        (Block(Row(Transistors(), Capacitors(), Pair("x(p|n)"))), {}, "more than once xp, xn"),
        (Block(Row(Transistors("xtale"))), {}, 'no transistor in "xtale". Did you mean "xtail"'),
        (Block(Row(Resistors())), {}, "has no resistor"),
        (Block(Row(Pair("x(p|tail)"))), {}, "xp and xtail are no pair"),
        (Block(Row(Pair("xp"))), {}, "a pair needs a name like"),
        (Block(Transistors()), {}, "Put Transistors in a Row"),
        (Block(Row()), {}, "needs a part"),
        (Block(Mirror(centre=Capacitors("xload")), Row(Transistors())), {}, "last row only"),
        (CLOCKED, {"shielded": ["inq"]}, 'no net "inq"'),
        (CLOCKED, {"ground": "gnd"}, "needs a pin for the substrate"),
    ],
)
def test_bad_plan(cells, plan, options, message):
    with pytest.raises(InputError, match=message):
        draw(plan, read_subcircuit(cells, "clocked"), Process(), **options)
