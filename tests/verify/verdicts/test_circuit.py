"""Checks on the circuit that ngspice built: each finds its fault and passes a sound one."""

import pytest

from afeflow import InputError

MOS = ".model n nmos vto=0.5\n.model p pmos vto=-0.5\n"
INVERTER = MOS + ".subckt inv i o top\nm1 o i 0 0 n\nm2 o i top top p\n.ends\n"
CELL = ".subckt cell o vdd\nr1 vdd o 1k\nr2 o 0 1k\n.ends\n"
NOISE = "v1 in 0 0 ac 1\nc1 a 0 1p\n.noise v(a) v1 lin 2 1 2\n.op\n"


def codes(results):
    return sorted({text[1:].partition("]")[0] for each in results for text in each.warnings})


@pytest.mark.parametrize(
    ("cards", "code"),
    [
        (INVERTER + "v1 rail 0 1\nr1 rail i 1\nx1 i a rial inv\nr2 a 0 1k\n.op", "unpowered"),
        (CELL + "v1 vdd 0 1\nx1 a avdd cell\nx2 b avdd cell\nc1 avdd 0 1n\n.op", "unpowered"),
        (CELL + ".subckt top o\nx1 o vdd cell\n.ends\nv1 vdd 0 1\nx1 a top\n.op", "unpowered"),
        (MOS + "v1 a 0 1\nm1 drian a 0 0 n\n.op", "loose-end"),
        (".subckt res p n\nr1 p n 1\n.ends\nv1 a 0 1\nx1 a gdn res\n.op", "loose-end"),
        (MOS + "v1 a 0 1\nm1 a g 0 0 n\nm2 a g 0 0 n\n.options rshunt=1t\n.op", "floating-input"),
        (".subckt s p gnd\nr1 p gnd 1\n.ends\nv1 a 0 1\nv2 b 0 0\nx1 a b s\n.op", "grounded-pin"),
        (".subckt s p m=1\nr1 p 0 1\n.ends\nv1 a 0 1\nx1 a s m=2\n.op", "lost-multiplier"),
        (
            ".subckt s p\ns1 p 0 p 0 w\n.ends\n.model w sw\nv1 a 0 1\nx1 a s m=2\n.op",
            "lost-multiplier",
        ),
        (
            NOISE + ".subckt s p n\nr1 p n {1k+temper}\n.ends\nx1 in a s",
            "noiseless-resistor",
        ),
        ("v1 b 0 1\nr1 b a 1\nl1 a 0 1 ic=0\n.control\ntran 1 2\nop\n.endc", "ic-without-uic"),
        ("v1 a 0 1\nr1 a 0 1\n.temp 10 20\n.op", "ngspice"),
    ],
)
def test_a_fault_is_warned_of(check, cards, code):
    assert code in codes(check(cards, "op.v(a)"))


def test_the_noise_of_a_resistor_with_its_own_temperature_is_right_or_warned_of(check):
    (result,) = results = check(NOISE + "r1 in a 1k temp=27", "maximum(onoise_spectrum)")
    is_right = result.value == pytest.approx((4 * 1.380649e-23 * 300.15 * 1e3) ** 0.5, rel=1e-3)
    assert codes(results) == ([] if is_right else ["noise-temperature"])


@pytest.mark.parametrize(
    "cards",
    [
        INVERTER + "v1 vdd 0 1\nx1 0 a vdd inv\nx2 a spare vdd inv\n.op",
        CELL + ".global vdd\n.subckt top o\nx1 o vdd cell\n.ends\nv1 vdd 0 1\nx1 a top\n.op",
        CELL + "v1 b 0 1\nr1 b vdd 1\nx1 a vdd cell\n.op",
        CELL
        + ".subckt ldo vout vdd\nr1 vdd vout 1\n.ends\nv1 b 0 1\nx0 vddd b ldo"
        + "\nx1 a vddd cell\n.op",
        "v1 b 0 1\nr1 b a 1k\nv2 unused 0 1\n.op",
        "v1 b 0 1\nr1 b c 1k\nb1 a 0 v=v(c)\n.op",
        ".subckt s p gnd\nr1 p gnd 1\n.ends\nv1 a 0 1\nx1 a GND s\n.op",
        ".subckt s p\n.param r=1\nr1 p 0 {r}\n.ends\nv1 a 0 1\nx1 a s r=2\n.op",
        "v1 3v3 0 1\nr1 3v3 a 1k\nd1 a 0 1n4148\n.model 1n4148 d\n.op",
        NOISE + "r1 in a 1k tc1=1m",
        "v1 b 0 1\nr1 b a 1\nc1 a 0 1 ic=0\n.control\ntran 1 2 uic\nop\n.endc",
        ".param k=1\nv1 a 0 1\nd1 0 a d\n.if (k)\n.model d d is=1f"
        "\n.else\n.model d d is=2f\n.endif\n.op",
    ],
)
def test_a_sound_circuit_gets_no_warning(check, cards):
    (result,) = check(cards, "op.v(a)")
    assert (result.status, result.message) == ("pass", None)


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        ("v1 a 0 dc 3v3\nr1 a 0 1", r"b.cir:2: v1: .* Write 3.3\."),
        ("v1 a 0 1\n.subckt s p\nc1 p 0 4,7n\n.ends\nx1 a s", r"b.cir:4: x1.c1: .* Write 4.7n"),
        ("v1 a 0 1\nd1 a 0 d\n.model d d is=2n5", "model d: .* Write 2.5n"),
        (".subckt s p 0\nr1 p 0 1\n.ends\nv1 a 0 1\nv2 b 0 1\nx1 a b s", "pin 0 of s as ground"),
        (".subckt s p\nx1 p s\n.ends\nv1 a 0 1\nx1 a s", "contains itself"),
    ],
)
def test_what_is_surely_wrong_is_refused(check, cards, cause):
    with pytest.raises(InputError, match=cause):
        check(cards + "\n.op")


def test_the_other_side_of_a_condition_is_checked_too(check):
    cards = ".param k=0\nv1 a 0 1\n.if (k==0)\nr1 a 0 1\n.else\nr1 a typo 1\n.endif\n.op"
    assert codes(check(cards, top="corners: {c: {k: [0, 1]}}", corners="c")) == ["loose-end"]


@pytest.mark.parametrize(
    ("inside", "outer", "milliamps"),
    [
        ("r1 p 0 1k m=2", 1, 2),
        ("r1 p 0 1k m={k}\nb1 p 0 i=1m\nb2 q 0 v=1\nr2 q 0 1", 3, 15),
        ("x1 p unit m=5\nx2 p unit", 3, 18),
    ],
)
@pytest.mark.parametrize("top", ["", "ngspice: {ngbehavior: hsa}"])
def test_multipliers_multiply(check, inside, outer, milliamps, top):
    cards = f".param k=4\n.subckt unit p\nr1 p 0 1k\n.ends\n.subckt cell p\n{inside}\n.ends\n"
    (result,) = check(f"{cards}v1 a 0 1\nx1 a cell m={outer}\n.op", "-i(v1)", top=top)
    assert (result.value, result.message) == (pytest.approx(milliamps * 1e-3), None)


def test_a_card_longer_than_the_listing_is_whole(check):
    """The parameter stands past the 4,096 characters at which ngspice cuts a listed card."""
    model = ".model d d " + "n=1.0000000000 " * 400 + "is={leak}"
    cards = f".param leak=1n\nv1 a 0 1\nd1 0 a d\n{model}\n.op"
    results = check(cards, "-i(v1)", top="corners: {c: {leak: [1u, 2u]}}", corners="c")
    assert [(r.value, r.message) for r in results] == [
        (pytest.approx(k * 1e-6, rel=1e-3), None) for k in (1, 2)
    ]
