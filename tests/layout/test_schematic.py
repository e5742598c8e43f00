import pytest

from afeflow import InputError
from afeflow.layout import Device, read_subcircuit


@pytest.fixture
def read(tmp_path):
    def read(body, before=""):
        path = tmp_path / "cell.cir"
        path.write_text(f".subckt cell a b vss\n{body}\n.ends\n{before}\n")
        return read_subcircuit(path, "CELL")

    return read


def test_nested_nets_and_parameters(cells):
    buffer = read_subcircuit(cells, "buffer")
    nets = ("y", "xinner.between", "vdd", "vdd")
    assert buffer.devices[2] == Device("xinner.x2.xp", "mos", "pfet_03v3", nets, 4, 0.28)
    assert buffer.instances["xinner"].instances["x2"].devices[0].nets == ("y", "a", "vdd", "vdd")


@pytest.mark.parametrize(
    ("written", "width"),
    [
        ("2U", 2),
        ("{2*as}", 3),
        ("'sqrt(4p) + 1e-6'", 3),
        ("{twice(max(as, 1u))}", 3),
        ("{2^2*1u}", 4),
        ("{2u*(1 + agauss(0, 0.1, 1))}", 2),
    ],
)
def test_expressions(read, written, width):
    cell = read(
        f"x1 a b vss vss nfet_03v3 w={written} l=1u", ".param as=1.5u\n.func twice(x) {2*x}"
    )
    assert cell.devices[0].width == pytest.approx(width)


def test_multipliers_and_fingers(read):
    definitions = """
        .subckt plain d g s
        M1 d g s s nmos_3p3 W=6u L=1u NF=3 M=2
        .ends
        .subckt own_m d g s m=1
        x1 d g s plain m={m}
        .ends"""
    cell = read("x1 a b vss plain m=5\nx2 a b vss own_m m=4", definitions)
    assert [(d.width, d.fingers, d.copies) for d in cell.devices] == [(2, 3, 10), (2, 3, 8)]


def test_the_cards_of_the_foundry_lvs_deck(read):
    cell = read("C1 a b 50f cap_mim_2f0_m4m5_noshield W=5u L=6u")
    assert cell.devices == (Device("c1", "capacitor", "cap_mim_2f0ff", ("a", "b"), 5, 6),)


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("x1 a b vss vss nfet_03v3 w={wide} l=1u", '"wide" is not defined'),
        ("x1 a b vss vss nfet_03v3 w={loop} l=1u\n.param loop={loop}", "defined by itself"),
        ("x1 a b vss vss nfet_03v3 w={1u/0} l=1u", "division by zero"),
        ("x1 a b vss vss nfet_03v3 w={1>0 ? 1u : 2u} l=1u", "layout follows only"),
        ("x1 a b vss vss nfet_03v3 w=2 l=1u", "Write sizes in metres"),
        ("x1 a b vss vss nfet_03v3 l=1u", "needs one of w"),
        ("x1 a b vss vss nfet_03v3 w=1u l=1u m=1.5", "whole number"),
        ("x1 a b vss nfet_03v3 w=1u l=1u", "takes 4 nodes"),
        ("x1 a b vss cell", "contains itself"),
    ],
)
def test_bad_card(read, card, message):
    with pytest.raises(InputError, match=rf"cell\.cir:\d: .*{message}"):
        read(card)


def test_unknown_subcircuit(cells):
    with pytest.raises(InputError, match='Did you mean "buffer"'):
        read_subcircuit(cells, "bufer")
