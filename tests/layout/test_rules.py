"""Every rule of the table fires one grid step past its limit, and not at the limit."""

import math

import gdstk
import pytest

from afeflow.layout._klayout.program import run_deck
from afeflow.layout._process.technology import load_technology

RULES = load_technology("gf180mcu").rules
STEP = 0.005
TILE = 400


def square(half, x=0.0, y=0.0):
    return x - half, y - half, x + half, y + half


def cut_side(layer):
    return 0.22 if layer == "contact" else 0.26


def plain(rule, v):
    """Boxes for a rule on mask layers, with `v` as the measured quantity."""
    a, b, half = rule.layer, rule.other, cut_side(rule.layer) / 2
    side = math.floor(math.sqrt(rule.value) / STEP) * STEP
    enough = math.ceil(rule.value / side / STEP - 1e-6) * STEP if side else 0
    long = enough + v - rule.value
    return {
        "width": [(a, 0, 0, v, 6)],
        "size": [(a, 0, 0, v, v)],
        "space": [(a, -6, 0, 0, 6), (a, v, 0, v + 6, 6)],
        "space_between_nets": [(a, -6, 0, 0, 6), (a, v, 0, v + 6, 6)],
        "separation": [(a, -6, 0, 0, 6), (b, v, 0, v + 6, 6)],
        "enclosure": [(a, *square(half)), (b, -3, -3, half + v, 3)],
        "extension": [(a, 0, -3, 1, 3), (b, -3, -1, 1 + v, 1)],
        "line_end": [(a, *square(half)), (b, -3, -0.165, half + v, 0.165)],
        "adjacent_sides": [(a, *square(half)), (b, -3, -3, half + v, half + 0.02)],
        "area": [(a, 0, 0, side, long)],
        "max_area": [(a, 0, 0, side, 2 * enough - long)],
        "hole": [
            *((a, -3, -3, 0, 9), (a, side, -3, 9, 9)),
            *((a, -3, -3, 9, 0), (a, -3, long, 9, 9)),
        ],
    }[rule.check]


def doped(kind, box, margin=0.3, well=1.0):
    """COMP of one of the four kinds."""

    def grown(by):
        return box[0] - by, box[1] - by, box[2] + by, box[3] + by

    implant = "nplus" if kind[0] == "n" else "pplus"
    wells = [("nwell", *grown(well))] if kind in ("pactive", "ntap") else []
    return [("comp", *box), (implant, *grown(margin)), *wells]


def via_array(layer, gap):
    side = cut_side(layer)
    corners = [(i * (side + gap), j * (side + gap)) for i in range(5) for j in range(5)]
    number = 0 if layer == "contact" else int(layer[-1])
    metals = [(f"metal{n}", -1, -1, 4, 4) for n in (max(number, 1), number + 1)]
    return [*((layer, x, y, x + side, y + side) for x, y in corners), *metals]


def butted(kind, length=2, width=2):
    """A source right of x = 0, and a tap left of it."""
    tap = "p" if kind == "n" else "n"
    well = [("nwell", -4, -2, 5, 4)] * (kind == "p")
    implants = [(f"{kind}plus", 0, -0.5, 3, 2.5), (f"{tap}plus", -3, -0.5, 0, 2.5)]
    return [("comp", -2, 0, length, width), *implants, *well]


def block_rules(name, v, bad):
    sab, strip = ("sab", -2, -2, 0, 2), (-5, -0.5, 3, 0.5)
    beside = (v, -1, v + 2, 1)
    n_poly = [("poly2", -2, -1, 0, 1), ("nplus", -3, -2, 0.2, 2), ("sab", -3, -0.5, 0.25, 0.5)]
    return {
        "3": [sab, ("comp", *beside)],
        "4": [sab, ("contact", v, 0, v + 0.22, 0.22)],
        "5a": [sab, ("poly2", *beside)],
        "5b": [sab, ("poly2", *beside), ("comp", v, -0.5, v + 3, 0.5)],
        "6": [("comp", *strip), ("sab", -2, -2, 0, 0.5 + v)],
        "7": [("comp", -5, -0.5, v, 0.5), sab],
        "9": [("poly2", *strip), ("sab", -2, -2, 0, 0.5 + v)],
        "10": [("poly2", -5, -0.5, v, 0.5), sab],
        "11": [sab, ("comp", -v, -1, 2, 1)],
        "12": [sab, ("poly2", -v, -1, 2, 1)],
        "14a": [*n_poly, ("poly2", *beside), ("pplus", 0.3, -2, 4, 2), ("sab", 0, -0.5, 4, 0.5)],
        "14b": [*n_poly, *doped("pactive", (v, -0.5, v + 3, 0.5), 0.1), ("poly2", *beside)],
        "15a": [("poly2", -2, -1, 0, 1), ("sab", -3, -0.5, 1, 0.5), ("nplus", *beside)],
        "15b": [sab, ("poly2", *strip), ("pplus", *beside)],
        "16": [sab, ("comp", *strip), ("poly2", -1.5 + 3 * (not bad), -1, -0.5 + 3 * (not bad), 1)],
    }.get(name[3:])


def resistor_rules(name, v, bad):
    implant = "pplus" if name[0] == "P" else "nplus"
    parts = {
        "poly2": (0, 0, 10, 1),
        implant: (-3, -3, 13, 7),
        "sab": (2, -1, 8, 2),
        "res_mk": (2, -1, 8, 2),
    }
    changed, more = {
        "1": ({"poly2": (0, 0, 10, v)}, []),
        "2": ({"sab": (2, -1, 8, 4), "res_mk": (2, -1, 8, 4)}, [("poly2", 0, 1 + v, 10, 3)]),
        "3": ({}, [("comp", 10 + v, 0, 12, 1)]),
        "4": ({implant: (-3, -3, 10.3, 7)}, [("poly2", 10 + v, 0, 12, 1)]),
        "5": ({implant: (-v, -3, 13, 7)}, []),
        "6": ({"sab": (2, -v, 8, 2)}, []),
        "7": ({}, [("contact", *square(0.11, 1.89 - v, 0.5))]),
        "9a": ({"res_mk": (2, -1, 8 - STEP * bad, 2)}, []),
    }[name[5:]]
    return [*((layer, *box) for layer, box in (parts | changed).items()), *more]


def thick_rules(name, v, bad):
    """Rules on thick oxide and native transistors."""
    active, gate, thick = (0, 0, 3, 1), ("poly2", 1, -1, 2, 2), ("dualgate", -9, -9, 29, 9)
    n, p = doped("nactive", active), doped("pactive", active)
    sized, five = ("poly2", 0.5, -1, 0.5 + v, 2), ("v5_xtor", *thick[1:])
    nat, reach = ("nat", -3, -3, 6, 4), 19 if bad else 17
    second = [*doped("nactive", (0, 3, 3, 4)), ("nat", -3, -3, 6, 7)]
    strap = [
        ("metal1", 2.3, 0.2, 2.9, 3.8),
        *(("contact", *square(0.11, 2.6, y)) for y in (0.5, 3.5)),
    ]
    covered = {
        "NW.2a_MV": [("nwell", -6, 0, 0, 6), ("nwell", v, 0, 6, 6), ("nwell", -6, 5, 6, 7)],
        "NW.2b_MV": [("nwell", -6, 0, 0, 6), ("nwell", v, 0, 6, 6)],
        "DF.1a_MV": [("comp", 0, 0, v, 3)],
        "DF.2a_MV": [*doped("nactive", (0, 0, 3, v)), gate],
        "DF.3a_MV": [("comp", -2, 0, 0, 2), ("comp", v, 0, 2, 2)],
        "DF.4c_MV": doped("pactive", active, well=v),
        "DF.4d_MV": doped("ntap", active, well=v),
        "DF.6_MV": [*n, ("poly2", 1, -1, 3 - v, 2)],
        "DF.13_MV": [*doped("pactive", active, well=30), *doped("ntap", (reach, 0, reach + 1, 1))],
        "DF.14_MV": [*n, *doped("ptap", (reach, 0, reach + 1, 1))],
        "DF.16_MV": [*n, ("nwell", 3 + v, -1, 6, 2)],
        "DF.17_MV": [*doped("ptap", active), ("nwell", 3 + v, -1, 6, 2)],
        "PL.1_MV": [("poly2", 0, 0, v, 3)],
        "PL.2_MV n5": [*n, sized, five],
        "PL.2_MV p5": [*p, sized, five],
        "PL.2_MV n6": [*n, sized],
        "PL.2_MV p6": [*p, sized],
        "PL.5a_MV": [*n, ("poly2", 3 + v, 0, 5, 1)],
        "PL.9": [("poly2", -10 if bad else -8, 0, 0, 1)],
        "PL.11": [("v5_xtor", *square(1, -20 * bad))],
        "PL.12": [*n, gate, ("v5_xtor", -1, -2, 2.5 if bad else 4, 3)],
        "DV.3": [("comp", -11, 0, -9 - v, 1)],
        "DV.6": doped("nactive", (v - 9, 0, 0, 1)),
        "DV.8": [("poly2", v - 9, 0, 0, 1)],
        "DV.9": [
            *(*p, gate, *doped("pactive", (-15, 0, -12, 1)), ("poly2", -14, -1, -13, 2)),
            *[("nwell", -16, -1, 4, 2)] * bad,
        ],
        "NAT.1": [*n, gate, ("nat", -v, -3, 6, 4)],
        "NAT.2": [nat, ("comp", 6 + v, 0, 8, 1)],
        "NAT.3": [nat, ("nwell", 6 + v, 0, 8, 1)],
        "NAT.5": [*n, sized, nat],
        "NAT.6": [*n, gate, *second, ("poly2", 1, 2.5, 2, 5), *strap * (not bad)],
        "NAT.8": [("nat", -10 if bad else -8, 0, 0, 3)],
        "NAT.9 space": [nat, ("poly2", 6 + v, 0, 8, 1)],
        "NAT.9 link": [*n, gate, *second, ("poly2", 1, 2 if bad else 2.5, 2, 5)],
        "NAT.10": [nat, ("nwell", 5 if bad else 7, 0, 9, 1)],
        "NAT.11": [*n, nat, gate][: 4 - bad],
        "NAT.12": [nat, gate, *n * (not bad)],
    }
    return [*covered[name], thick] if name in covered else [*n, sized, nat] * (name == "NAT.4")


def implant_rules(name, v, bad):
    own, other = ("n", "p") if name[0] == "N" else ("p", "n")
    implant, body = f"{own}plus", (-2, 0, 0, 2)
    neighbour = (implant, v, 0, v + 2, 2)
    near = [("nwell", 0.3, -2, 6, 4)]
    # The manual numbers the cases near and far from a well edge the other way round for Pplus.
    close, far = ("i", "ii") if own == "n" else ("ii", "i")
    return {
        "3a": [*doped(f"{other}active", body, 0), neighbour],
        f"3c{close}": [*doped(f"{other}tap", body, 0, well=0.3), neighbour, *near * (own == "n")],
        f"3c{far}": [*doped(f"{other}tap", body, 0), neighbour],
        "5a": [*doped(f"{own}active", body, v), ("poly2", -1.2, -1, -0.8, 3)],
        "5b": doped(f"{own}active", body, v),
        "3d": [*doped("nactive", body), ("pplus", -1 if bad else 1, -1, 3, 3)],
        "4a": [*butted(other), ("poly2", v, -1, v + 0.5, 3)],
        "6": butted(own, length=v),
        "7": [("poly2", *body), ("sab", -3, 0.5, 1, 1.5), neighbour],
        "9": [("poly2", *body), ("sab", -3, 0.5, 1, 1.5), (implant, -3, -1, v, 3)],
        "10": [("comp", *body), ("sab", -3, 0.5, 1, 1.5), (implant, -3, -1, v, 3)],
        "11": [
            *butted("n")[:3],
            (
                "nwell",
                *(
                    (0.42 if bad else 0.44, 1.5, 6, 6)
                    if own == "n"
                    else (-6, -3, 0.42 if bad else 0.44, 5)
                ),
            ),
        ],
        "12": [
            *doped(f"{other}active", body),
            ("poly2", -1.2, -1, -0.8, 3),
            (implant, -2, 2 + v, 0, 4),
        ],
        f"5d{close}": [*doped(f"{own}tap", body, v, well=0.3), *near * (own == "p")],
        f"5d{far}": doped(f"{own}tap", body, v),
    }.get(name[3:])


def special(name, v, bad):
    """Boxes for a rule on derived layers, or None."""
    active, gate = (0, 0, 3, 1), ("poly2", 1, -1, 2, 2)
    mim = [("fusetop", 0, 0, 6, 6), ("metal4", -0.6, -0.6, 8, 6.6)]
    resistor = [("resistor", -3, -3, 13, 7), ("res_mk", 2, 0, 8, 4), ("sab", 2, -1, 8, 5)]
    poly = ("poly2", 0, 0, 10, 1)
    whole = [*resistor, poly, ("pplus", -1, -1, 2.1, 5)]
    if name[:2] in ("NP", "PP"):
        return implant_rules(name, v, bad)
    if name[:2] == "SB":
        return block_rules(name, v, bad)
    if name[1:4] == "RES" and name[0] != "H":
        return resistor_rules(name, v, bad)
    if "_MV" in name or name[:2] in ("DV", "NA") or name in ("PL.9", "PL.11", "PL.12"):
        return thick_rules(name, v, bad)
    if name.endswith(".2b") and name[0] in "CV":
        return via_array("contact" if name[0] == "C" else f"via{name[1]}", v)
    if name.endswith(".2b") and name[0] == "M":
        return [(RULES[name].other, -11, 0, 0, 11), (RULES[name].other, v, 0, v + 1, 11)]
    reach = 25 if bad else 15
    return {
        "DF.2a": [*doped("nactive", (0, 0, 3, v)), gate],
        "NW.2a": [("nwell", -6, 0, 0, 6), ("nwell", v, 0, 6, 6), ("nwell", -6, 5, 6, 7)],
        "DF.2b": [("comp", 0, 0, 100 + bad, 120)],
        "DF.11": butted("n", width=v),
        "CO.5a": [*butted("n"), ("contact", *square(0.11, 0.11 + v, 1))],
        "CO.5b": [*butted("p"), ("contact", *square(0.11, 0.11 + v, 1))],
        "CO.9": [*butted("n"), ("contact", *square(0.11, 0 if bad else 1, 1))],
        "HRES.10": [*resistor, poly, ("pplus", -1, -1, 2.1 + STEP * bad, 5)],
        "HRES.12a": [
            *(resistor[0], poly, ("sab", 2, -1, 8, 5), ("res_mk", 2.1, -1, 7.9 - STEP * bad, 4)),
            *(("pplus", -1, -1, 2.1, 5), ("pplus", 7.9, -1, 11, 5)),
        ],
        "fill": [("poly2", 0, 0, 1, 1), ("poly2_fill", 1 if bad else 2, 0, 4, 1)],
        "DF.4c": doped("pactive", active, well=v),
        "DF.4d": doped("ntap", active, well=v),
        "DF.12": doped("nactive", active)[: 1 if bad else 2],
        "DF.13": [*doped("pactive", active, well=30), *doped("ntap", (reach, 0, reach + 1, 1))],
        "DF.14": [*doped("nactive", active), *doped("ptap", (reach, 0, reach + 1, 1))],
        "DF.16": [*doped("nactive", active), ("nwell", 3 + v, -1, 6, 2)],
        "DF.17": [*doped("ptap", active), ("nwell", 3 + v, -1, 6, 2)],
        "PL.2": [*doped("nactive", active), ("poly2", 1, -1, 1 + v, 2)],
        "PL.6": [("comp", 0, 0, 4, 4), ("poly2", 1, -1, 2, 5), ("poly2", 1, 2, 5, 3)][: 2 + bad],
        "CO.3": [("contact", *square(0.11)), ("poly2", *square(0.11 + v))],
        "CO.4": [("contact", *square(0.11)), ("comp", *square(0.11 + v))],
        "CO.7": [*doped("nactive", active), gate, ("contact", *square(0.11, 2.11 + v, 0.5))],
        "CO.8": [("comp", *active), gate, ("contact", *square(0.11, 1.5, 1.11 + v))],
        "CO.10": [("comp", *active), gate, ("contact", *square(0.11, 1.5, 0.5 if bad else 1.5))],
        "CO.11": [("contact", *square(0.11)), ("comp", *square(1))][: 1 if bad else 2],
        "MIMTM.1": [*mim, ("metal4", -3, 0, -0.6 - v, 6)],
        "MIMTM.2": [*mim, ("via4", *square(0.13, 6.6, 6.47 - v))],
        "MIMTM.3": [mim[0], ("metal4", -v, -0.6, 6.6, 6.6)],
        "MIMTM.4": [*mim, ("via4", *square(0.13, 0.13 + v, 3))],
        "MIMTM.5": [*mim, ("via4", *square(0.13, 6.13 + v, 3))],
        "MIMTM.9": [*mim, ("via4", *square(0.13, 2, 3)), ("via4", *square(0.13, 2.26 + v, 3))],
        "MIMTM.10": [*mim, ("via3", *square(0.13, 3 if bad else 12, 3))],
        "MIMTM.11": [
            *(("fusetop", 0, 0, 50, 100), ("fusetop", 60, 0, 110 + bad, 100)),
            ("metal4", -1, -1, 112, 101),
        ],
        "HRES.1": [*whole, ("resistor", 13 + v, -3, 16, 7), ("poly2", 0, 3, 15, 4)],
        "HRES.5": [*whole, ("poly2", 13 + v, 0, 16, 1)],
        "HRES.6": [*whole, ("comp", 13 + v, 0, 16, 1)],
        "HRES.2": [*resistor, ("poly2", 0, 0, 10, v), ("pplus", -1, -1, 2.1, 5)],
        "HRES.3": [*resistor, poly, ("poly2", 0, 1 + v, 10, 3), ("pplus", -1, -1, 2.1, 5)],
        "HRES.4": [*resistor, ("poly2", v - 3, 0, 10, 1), ("pplus", -1, -1, 2.1, 5)],
        "HRES.7": [
            *resistor,
            poly,
            ("contact", *square(0.11, 1, 0.5)),
            ("pplus", 0.89 - v, -1, 2.1, 2),
        ],
        "HRES.8": [
            *resistor,
            poly,
            ("contact", *square(0.11, 1.89 - v, 0.5)),
            ("pplus", -1, -1, 2.1, 2),
        ],
        "HRES.9": [*resistor[:2], poly, ("sab", 2, -v, 8, 2), ("pplus", -1, -1, 2.1, 2)],
    }.get(name)


def tile_of(point):
    """The rule and the case, bad or not, whose structure a point lies on."""
    return list(RULES)[round(point[0] / TILE)], round(point[1] / TILE) == 1


@pytest.fixture(scope="module")
def gallery(new_sketch):
    sketch = new_sketch()
    for column, (name, rule) in enumerate(RULES.items()):
        for bad in (False, True):
            value = rule.value - STEP * bad
            for layer, *box in special(name, value, bad) or plain(rule, value):
                sketch.box(layer, *box).translate(column * TILE, bad * TILE)
    return sketch


@pytest.fixture(scope="module")
def fired(gallery):
    found = gallery.inspect().findings["drc"]
    return {tile_of(f.position) for f in found if tile_of(f.position)[0].split()[0] == f.rule}


@pytest.mark.parametrize("name", RULES)
def test_rule_fires_past_its_limit_only(fired, name):
    assert (name, True) in fired
    assert (name, False) not in fired


def test_the_foundry_deck_draws_the_same_limits(gallery, foundry_deck, technology):
    _, markers = run_deck(foundry_deck, gallery.save(), "sketch", technology.deck_switches, 580)
    named = [(m.category.removesuffix("_LV"), tile_of(m.outlines[0][0])) for m in markers]
    theirs = {tile for category, tile in named if tile[0].split()[0] == category}
    assert {name for name, bad in theirs if not bad} == set()
    missed = {name for name in RULES if (name, True) not in theirs}
    assert missed == {"fill"}


def test_wells_that_a_wire_joins_may_be_closer(sketch):
    for left in (0, 4):
        for layer, *box in doped("ntap", (left + 1, 1, left + 2, 2)):
            sketch.box(layer, *box)
        sketch.box("contact", *square(0.11, left + 1.5, 1.5))
        sketch.box("metal1", *square(0.3, left + 1.5, 1.5))
    assert [finding.rule for finding in sketch.inspect().all_findings] == ["NW.2b"]
    sketch.box("metal1", 1.2, 1.2, 5.8, 1.8)
    assert sketch.inspect().all_findings == []


def test_a_tap_may_abut_a_source(sketch):
    sketch.box("comp", 0, 0, 3, 1)
    sketch.box("pplus", -0.3, -0.3, 1, 1.3)
    sketch.box("nplus", 1, -0.3, 3.3, 1.3)
    sketch.box("poly2", 2, -0.3, 2.3, 1.3)
    assert sketch.inspect().all_findings == []


def test_a_fault_inside_a_mirrored_subcell_is_placed_in_top_cell_coordinates(sketch):
    child = gdstk.Cell("child")
    child.add(gdstk.rectangle((1, 0), (1.2, 4), 36, 0))
    sketch.cell.add(gdstk.Reference(child, (100, 50), math.pi, x_reflection=True))
    (finding,) = sketch.inspect().all_findings
    assert finding.rule == "M2.1"
    assert finding.position == pytest.approx((98.9, 52))


@pytest.mark.parametrize("kind", "np")
@pytest.mark.parametrize(("low", "high"), [(0.5, 1.5), (-1, 3)])
def test_a_butted_tap_need_not_be_as_wide_as_the_source(sketch, kind, low, high):
    source, tap = ("nplus", "pplus") if kind == "n" else ("pplus", "nplus")
    sketch.box("comp", -1, low, 0, high)
    sketch.box("comp", 0, 0, 3, 2)
    sketch.box("poly2", 1, -0.3, 1.3, 2.3)
    sketch.box(tap, -1.3, low - 0.3, 0, high + 0.3)
    sketch.box(source, 0, -1.5, 3.3, 3.5)
    if low > 0:
        sketch.box(source, -0.2, -1.5, 0, low)
        sketch.box(source, -0.2, high, 0, 3.5)
    if kind == "p":
        sketch.box("nwell", -3, -3, 5, 5)
    assert sketch.inspect().all_findings == []


@pytest.mark.parametrize(
    ("cut", "rule", "branch"), [("contact", "CO.6a", 0.24), ("via1", "V1.3c", 0.28)]
)
def test_a_stub_is_a_line_only_from_a_certain_length(new_sketch, cut, rule, branch):
    def fires(length):
        sketch, side = new_sketch(), cut_side(cut)
        sketch.box("metal1", -3, -2, 0, 2)
        sketch.box("metal1", 0, -0.165, length, 0.165)
        sketch.box(cut, length - 0.045 - side, -side / 2, length - 0.045, side / 2)
        return rule in {finding.rule for finding in sketch.inspect().all_findings}

    assert (fires(branch - STEP), fires(branch)) == (False, True)


@pytest.mark.parametrize(("gap", "rules"), [(0.225, ["M1.2a"]), (0.23, [])])
def test_fill_counts_as_metal(sketch, gap, rules):
    sketch.box("metal1", -1, 0, 0, 5)
    sketch.cell.add(gdstk.rectangle((gap, 0), (gap + 2, 2), 34, 4))
    assert [finding.rule for finding in sketch.inspect().all_findings] == rules


def test_density_is_a_share_of_the_bounding_box(sketch, technology):
    sketch.box("boundary", 0, 0, 100, 100)
    assert "density" not in sketch.inspect().findings
    for rule in technology.density.values():
        layer = technology.layers[rule.layer]
        height = 100 * rule.share - STEP * (rule.layer == "metal3")
        sketch.cell.add(gdstk.rectangle((0, 0), (100, height), *(layer.fill or layer.gds)))
    assert [finding.rule for finding in sketch.inspect(density=True).findings["density"]] == [
        "M3.4"
    ]
