"""Wiring resistance and junctions against sums by hand, and the netlist that holds them."""

import re

import numpy as np
import pytest

from afeflow._spice.netlist.read import read_library
from afeflow._verify.design.layout import Reduction
from afeflow.layout._cell.schematic import Schematic
from afeflow.layout._extract.annotate import annotated
from afeflow.layout._extract.reduce import reduce_network


def with_long_wire(sketch, name, length):
    """Move a pin to the far end of a Metal4 wire, 0.4 um wide."""
    x, y = sketch.label(name).origin
    sketch.box("metal4", x - 0.2, y, x + 0.2, y + length + 1)
    sketch.label(name).origin = x, y + length


def test_a_wire_adds_its_squares(drawn):
    sketch = drawn("inverter")
    with_long_wire(sketch, "y", 200)
    before = sketch.inspect().parasitics.wires["y"].longest
    with_long_wire(sketch, "y", 200)
    wire = sketch.inspect().parasitics.wires["y"]
    assert wire.longest - before == pytest.approx(0.09 * 200 / 0.4, rel=0.01)
    assert set(wire.moved) == {"xp", "xn"}


def test_a_second_cut_halves_a_via(drawn):
    sketch = drawn("dac")
    before = sketch.inspect().parasitics.wires["b0"].longest
    x, _ = sketch.label("b0").origin
    trunk = [via for via in sketch.shapes("via3") if abs(via.points[0][0] - x) < 0.5]
    sketch.cell.remove(min(trunk, key=lambda via: via.points[0][1]))
    after = sketch.inspect().parasitics.wires["b0"].longest
    assert after - before == pytest.approx(4.5 / 2, rel=0.1)


def between(resistors, one, other):
    size = 1 + max(max(a, b) for a, b, _ in resistors)
    matrix = np.zeros((size, size))
    for a, b, ohms in resistors:
        matrix[np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) / ohms
    current = np.eye(size)[one] - np.eye(size)[other]
    return current @ np.linalg.pinv(matrix) @ current


@pytest.mark.parametrize("least", [0, 30, 1e6])
@pytest.mark.parametrize("seed", range(4))
def test_the_reduction_keeps_what_it_says(seed, least):
    rng = np.random.default_rng(seed)
    elements = [(node, rng.integers(node), rng.uniform(1, 20)) for node in range(1, 60)]
    elements += [(*rng.choice(60, 2, replace=False), rng.uniform(1, 20)) for _ in range(5)]
    nodes, resistors, longest, shorted = reduce_network(elements, range(12), least)
    pairs = [(a, b) for a in range(12) for b in range(a)]
    true = [between(elements, *pair) for pair in pairs]
    assert nodes[0] == 0
    assert longest == pytest.approx(max(true))
    assert shorted <= least + 1e-9
    for (a, b), ohms in zip(pairs, true, strict=True):
        kept = between(resistors, nodes[a], nodes[b]) if resistors else 0
        assert kept <= 1.01 * ohms
        if not least:
            assert kept == pytest.approx(ohms, rel=0.01)
        elif nodes[a] == nodes[b]:
            assert ohms <= shorted + 1e-9


def test_weak_coupling_goes_to_ground_and_no_net_loses_any(drawn):
    sketch = drawn("buffer")
    whole = sketch.inspect().parasitics
    reduced = sketch.inspect(reduction=Reduction(coupling=2e-15)).parasitics
    assert len(reduced.capacitors) < len(whole.capacitors)
    assert 0 == whole.grounded < reduced.grounded
    for net, farads in whole.by_net().items():
        assert sum(reduced.by_net()[net]) == pytest.approx(sum(farads), abs=1e-17)


def test_a_well_has_a_junction(drawn):
    sketch = drawn("inverter")
    (well,) = sketch.shapes("nwell")
    (junction,) = sketch.inspect().parasitics.junctions
    assert junction[:2] == ("vdd", "diode_nw2ps_03v3")
    assert junction[2:] == pytest.approx((well.area(), well.perimeter()))


def test_a_part_gets_its_share_and_no_wire_counts_twice(drawn, cells, technology):
    sketch, netlist = drawn("buffer"), read_library([cells])
    parasitics = sketch.inspect(reduction=Reduction(resistance=1e6)).parasitics
    cell = Schematic(netlist, technology, "").subcircuit("buffer")
    replaced = {"buffer", "two_inverters"}
    whole, part = (
        annotated(netlist, cell, parasitics, path, replaced) for path in ((), ["xinner"])
    )

    def on(net, text):
        cards = re.findall(r"(?m)^cwiring\d+ (\S+) (\S+) (\S+)f$", text)
        return sum(float(value) for *nets, value in cards if net in nets)

    assert on("between", part) == pytest.approx(on("xinner.between", whole))
    assert on("between", part) > 1
    assert not re.search(r"(?m)^x.* two_inverters", whole)
