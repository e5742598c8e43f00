"""The extractor against sums by hand, and against a field solver."""

import math

import gdstk
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from afeflow.layout._cell.schematic import Subcircuit

OXIDE = 35.4  # aF/um


def attofarads(sketch):
    pins = tuple(label.text for label in sketch.cell.labels)
    sketch.subcircuit = Subcircuit("sketch", pins, (), {}, ())
    pairs = sketch.inspect().parasitics.pairs
    return {" ".join(pair): farads * 1e18 for pair, farads in pairs.items()}


def wire(sketch, name, layer, *box):
    sketch.box(layer, *box)
    sketch.pin(name, layer, box[0] + 0.1, box[1] + 0.1)


@pytest.mark.parametrize(
    ("layer", "area", "edge"), [("metal1", 29.3, 39.4), ("metal3", 10.1, 30), ("metal5", 5.8, 30.4)]
)
def test_lone_plate(sketch, layer, area, edge):
    wire(sketch, "a", layer, 0, 0, 30, 10)
    assert attofarads(sketch) == pytest.approx({"a 0": 300 * area + 80 * edge})


def test_overlapping_shapes_count_once(sketch):
    wire(sketch, "a", "metal1", 0, 0, 30, 10)
    for step in range(150):  # enough edges to span several bands
        sketch.box("metal1", step * 0.1, step * 0.05, 20, 9)
    assert attofarads(sketch) == pytest.approx({"a 0": 300 * 29.3 + 80 * 39.4})


def test_plate_over_a_larger_plate_is_shielded_from_the_substrate(sketch):
    wire(sketch, "low", "metal1", -10, -10, 20, 20)
    wire(sketch, "high", "metal2", 0, 0, 10, 10)
    expected = {"low 0": 900 * 29.3 + 120 * 39.4, "high low": 100 * 59 + 40 * 47.6}
    assert attofarads(sketch) == pytest.approx(expected)


def test_a_plate_between_two_others_parts_them(sketch):
    wire(sketch, "low", "metal1", 0, 0, 10, 10)
    wire(sketch, "shield", "metal2", -10, -10, 20, 20)
    wire(sketch, "high", "metal3", 0, 0, 10, 10)
    found = attofarads(sketch)
    assert "high low" not in found
    assert found["low shield"] == pytest.approx(100 * 59 + 40 * 32)


@pytest.mark.parametrize("turned", [False, True])
def test_parallel_wires(sketch, turned):
    for name, left in (("a", 0), ("b", 1.5)):
        box = (0, left, 100, left + 0.5) if turned else (left, 0, left + 0.5, 100)
        wire(sketch, name, "metal2", *box)
    height = OXIDE / 15
    inner_edge = math.atan(0.5 / height) / math.atan(8 / height)
    to_ground = 50 * 15 + (101 + 100 * inner_edge) * 33.3
    expected = {"a b": 46.7 * 100 / (1 + 0.289), "a 0": to_ground, "b 0": to_ground}
    assert attofarads(sketch) == pytest.approx(expected)


def test_crossing_wires(sketch):
    wire(sketch, "low", "metal2", -20, 0, 20, 1)
    wire(sketch, "high", "metal3", 0, -20, 2, 20)
    assert attofarads(sketch)["high low"] == pytest.approx(2 * 59 + 2 * 1 * 49 + 2 * 2 * 36.6)


def test_slanted_edges_are_taken_as_stairs(sketch):
    sketch.cell.add(gdstk.Polygon([(0, 0), (40, 0), (0, 40)], 34, 0))
    sketch.pin("a", "metal1", 1, 1)
    assert attofarads(sketch)["a 0"] == pytest.approx(800 * 29.3 + 160 * 39.4, rel=0.003)


def test_floating_metal_counts_as_ground(sketch):
    wire(sketch, "a", "metal2", 0, 0, 10, 10)
    sketch.box("metal1", -10, -10, 20, 20)
    assert attofarads(sketch) == pytest.approx({"a 0": 100 * 59 + 40 * 47.6})


def test_the_capacitor_itself_is_left_to_its_model(drawn):
    """A unit is 54.5 fF. What is extracted across it is wiring, and keeps the binary ratios."""
    pairs = drawn("dac").inspect().parasitics.pairs
    each = [pairs[bit, "top"] / n for bit, n in (("b3", 8), ("b2", 4), ("b1", 2), ("b0", 2))]
    assert max(each) < 0.01 * 54.5e-15
    assert max(each) - min(each) < 0.001 * 54.5e-15


def test_the_halves_of_a_pair_are_balanced(drawn):
    by_net = drawn("pair").inspect().parasitics.by_net()
    assert sum(by_net["inp"]) == pytest.approx(sum(by_net["inn"]), rel=0.01)
    assert sum(by_net["outp"]) == pytest.approx(sum(by_net["outn"]), rel=0.01)


def field_solution(height, thickness, width, gap):
    """aF/um from one of two wires to the other and to the ground plane, by finite differences."""

    def axis(edges):
        steps = np.geomspace(0.01, 60, 45)
        points = np.concatenate(
            [edges, *(edge + sign * steps for edge in edges for sign in (-1, 1))]
        )
        return np.unique(points.round(3))

    edges = np.array([-width, 0, gap, gap + width]).round(3)
    levels = np.array([0, height, height + thickness]).round(3)
    xs, ys = axis(edges), axis(levels)
    ys = ys[ys >= 0]

    def stiffness(points):
        difference = sparse.diags([-1.0, 1.0], [0, 1], (len(points) - 1, len(points)))
        return difference.T @ sparse.diags(1 / np.diff(points)) @ difference

    def extent(points):
        return sparse.diags(np.convolve(np.diff(points), [0.5, 0.5]))

    laplace = (
        sparse.kron(stiffness(xs), extent(ys)) + sparse.kron(extent(xs), stiffness(ys))
    ).tocsr()
    x, y = (grid.ravel() for grid in np.meshgrid(xs, ys, indexing="ij"))
    level = (y >= levels[1]) & (y <= levels[2])
    driven, other = (level & (x >= a) & (x <= b) for a, b in (edges[:2], edges[2:]))
    free = ~(driven | other | (y == 0))
    volts = driven.astype(float)
    volts[free] = spsolve(laplace[free][:, free].tocsc(), -(laplace @ volts)[free])
    charge = -OXIDE * (laplace @ volts)
    return charge[other].sum(), charge[y == 0].sum()


@pytest.mark.parametrize(
    ("layer", "area", "thickness", "width", "gap"),
    [
        ("metal1", 29.3, 0.55, 0.38, 0.42),
        ("metal2", 15.0, 0.55, 0.38, 0.42),
        ("metal3", 10.1, 0.55, 0.38, 2.0),
        ("metal4", 7.6, 0.55, 6.2, 1.2),
        ("metal5", 5.8, 1.2, 0.44, 4.0),
    ],
)
def test_wires_as_drawn_against_a_field_solver(sketch, layer, area, thickness, width, gap):
    """Holds the extractor to the accuracy that the manual states for it."""
    length = 2000
    wire(sketch, "a", layer, -width, 0, 0, length)
    wire(sketch, "b", layer, gap, 0, gap + width, length)
    found = attofarads(sketch)
    between, to_ground = field_solution(OXIDE / area, thickness, width, gap)
    assert 0.6 < found["a b"] / length / between < 1.4
    assert 0.8 < found["a 0"] / length / to_ground < 1.0


def test_the_field_solver_meets_the_closed_form_for_a_wide_plate():
    """Doubling a plate's width adds only parallel-plate capacitance."""
    narrow, wide = (field_solution(1.0, 0.5, width, 50)[1] for width in (20, 40))
    assert wide - narrow == pytest.approx(OXIDE * 20, rel=0.03)
