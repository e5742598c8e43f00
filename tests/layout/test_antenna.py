"""Antenna ratios against sums by hand."""

import pytest

GATE = 0.5  # um2
WALL = 0.54
WIDTH = 0.4


def square(x, y, side):
    return x - side / 2, y - side / 2, x + side / 2, y + side / 2


def stack(sketch, x, y, top, bottom=1):
    for level in range(bottom, top + 1):
        sketch.box(f"metal{level}", *square(x, y, WIDTH))
        if level < top:
            sketch.box(f"via{level}", *square(x, y, 0.26))


def wired_gate(sketch, metal, ratio, is_thick=False):
    """A gate with a wire from (0, 2) to the right. Returns where that ends."""
    sketch.box("comp", -1, 0, 1, 1)
    sketch.box("poly2", -0.25, -0.3, 0.25, 2.3)
    sketch.box("contact", *square(0, 2, 0.22))
    if is_thick:
        sketch.box("dualgate", -2, -2, 2, 3)
    stack(sketch, 0, 2, metal)
    end = round(ratio * GATE / WALL / 2 - 2 * WIDTH, 2)
    sketch.box(f"metal{metal}", -WIDTH / 2, 2 - WIDTH / 2, end + WIDTH / 2, 2 + WIDTH / 2)
    return end


def diode(sketch, x, top):
    """1 um2, joined to what lies at (x, 2) on that metal."""
    sketch.box("comp", *square(x, 2, 1))
    sketch.box("nplus", *square(x, 2, 1.4))
    sketch.box("contact", *square(x, 2, 0.22))
    stack(sketch, x, 2, top)


def fired(sketch):
    return [finding.rule for finding in sketch.inspect().findings["antenna"]]


@pytest.mark.parametrize("metal", [1, 2, 3, 4, 5])
def test_each_metal(new_sketch, metal):
    short, long = new_sketch(), new_sketch()
    wired_gate(short, metal, 399)
    wired_gate(long, metal, 401)
    assert (fired(short), fired(long)) == ([], [f"ANT.16_i_ANT.{metal + 1}"])


@pytest.mark.parametrize(
    ("is_thick", "ratio", "rules"),
    [
        (False, 1195, []),
        (False, 1205, ["ANT.16_i_ANT.4"]),
        (True, 6390, []),
        (True, 6410, ["ANT.16_ii_ANT.4"]),
    ],
)
def test_a_diode_allows_more(sketch, is_thick, ratio, rules):
    diode(sketch, wired_gate(sketch, 3, ratio, is_thick), 3)
    assert fired(sketch) == rules


def test_a_diode_that_a_later_metal_joins_is_too_late(sketch):
    end = wired_gate(sketch, 2, 600)
    diode(sketch, end + 3, 3)
    stack(sketch, end, 2, 3, bottom=2)
    sketch.box("metal3", end, 1.8, end + 3, 2.2)
    assert fired(sketch) == ["ANT.16_i_ANT.3"]


def test_a_bridge_on_a_later_metal_cuts_the_wire_off(sketch):
    wired_gate(sketch, 3, 20)
    sketch.box("metal2", 5, 1.8, 2000, 2.2)
    stack(sketch, 5.2, 2, 3, bottom=2)
    assert fired(sketch) == []


@pytest.mark.parametrize(("length", "rules"), [(240, []), (250, ["ANT.1"])])
def test_poly(sketch, length, rules):
    wired_gate(sketch, 1, 20)
    sketch.box("poly2", -0.25, 2, 0.25, length)
    assert fired(sketch) == rules


@pytest.mark.parametrize(("count", "rules"), [(147, []), (148, ["ANT.16_i_ANT.9"])])
def test_vias_count_by_area(sketch, count, rules):
    wired_gate(sketch, 1, 300)
    for index in range(count):
        sketch.box("via1", *square(1 + 0.6 * index, 2, 0.26))
    assert fired(sketch) == rules
