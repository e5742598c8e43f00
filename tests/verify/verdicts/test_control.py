"""Control blocks, .meas cards and settings give what plain ngspice gives, or an error."""

import math

import pytest

RC = "v1 in 0 dc 1 ac 1 pwl(0 1 1m 2)\nr1 in a 1k\nc1 a 0 1u\n"
LAG = -math.degrees(math.atan(2 * math.pi))


def control(*commands):
    return "\n".join([RC + ".control", *commands, ".endc"])


@pytest.mark.parametrize(
    ("cards", "value"),
    [
        (
            control("op", "let x=1", "foreach k 1 2", "if $k > 0", "quit", "end", "end", "let x=2"),
            1,
        ),
        (control("let x=0", "repeat 3", "op", "let x=x+v(a)", "end"), 3),
        (control("op", "let x=1", "let y=nothing*2"), 1),
        (control("tran 10u 1m", "meas tran y when v(a)=9", "print y", "meas tran x max v(in)"), 2),
        (control("tran 10u 1m", "let t=0.5m", "meas tran x max v(in) from=0 to=$&t"), 1.5),
        (control("tran 10u 1m", "meas tran x max v(in) > file"), 2),
        (control("op", "write file", "destroy all", "load file", "let x=v(a)"), 1),
        (control("ac lin 3 1 3", "meas ac x max v(in)"), 1),
        (control("set units=degrees", "ac lin 3 500 1500", "meas ac x find vp(a) at=1k"), LAG),
        (RC + ".param t=1m\n.tran 10u {t}\n.meas tran x avg v(in) from={t/2} to='t'", 1.75),
        (RC + ".tran 10u 1m uic\n.meas tran x max v(in) from=0 to=1m", 2),
    ],
)
def test_the_value_is_that_of_plain_ngspice(check, cards, value):
    (result,) = check(cards, "x", "report_only: true, unit: deg")
    assert (result.value, result.message) == (pytest.approx(value, rel=0.02), None)


@pytest.mark.parametrize(
    ("cards", "cause"),
    [
        (control("op", "let x=1", "let x=nothing*2"), "x has no value"),
        (
            control("tran 10u 1m", "let t=2m", "meas tran x pp v(a) from=t to=3m"),
            "from=t is outside",
        ),
        (
            control("tran 10u 1m", "set t=2m", "meas tran x pp v(a) from=0 to=$t"),
            "to=0.002 is outside",
        ),
        (control("tran 10u 1m", "meas tran y pp v(a) from=2m", "let z=y", "let x=z+1"), "y failed"),
        (
            control("tran 10u 1m", "meas tran y pp v(a) from=2m", "alter r1=$&y", "op", "let x=1"),
            "alter depends",
        ),
        (control("op", "alter r9=1", "let x=1"), "no such device"),
        (
            control(
                "stop when time > 0.5m", "tran 10u 1m", "destroy all", "delete all", "op", "let x=1"
            ),
            "stopped at",
        ),
        (control("ac lin 3 1k 3k", "let h=v(a)/v(in)", "meas ac x max h"), "real part"),
        (control("ac lin 3 1k 3k", "let p=ph(v(a))", "meas ac y min p", "let x=180+y"), "radians"),
        (RC + ".tran 10u 1m 0.5m\n.meas tran x min v(a) from=0 to=1m", "from=0 is outside"),
        (RC + ".tran 10u 1m\n.meas tran x max v(a) from=0.8m to=0.2m", "under two points"),
        (RC + ".dc v1 0 1 0.1\n.meas dc x max v(a) from=0 to=2", "to=2 is outside"),
        (
            RC + ".tran 10u 1m\n.meas tran y pp v(a) from=2m to=3m\n.meas tran x param='y*2'",
            "y failed",
        ),
    ],
)
def test_a_value_of_something_else_is_an_error(check, cards, cause):
    (result,) = check(cards, "x", "report_only: true, unit: deg")
    assert result.status == "error"
    assert cause in result.message


def test_a_floating_node_spoils_a_linear_operating_point_and_not_its_response(check):
    divider = "v1 in 0 dc 0 ac 1\nc1 in a 1n\nc2 a 0 3n\n.op\n.ac lin 2 1 2"
    assert "DC path" in check(divider, "op.v(a)")[0].message
    (gain,) = check(divider, "max(mag(ac.v(a)))")
    assert (gain.value, gain.message) == (pytest.approx(0.25), None)


def test_an_open_switch_does_not_stop_an_ac_analysis(check):
    (result,) = check(RC + "s1 a 0 0 in w\n.model w sw\n.ac lin 2 1m 2m", "max(mag(v(a)))")
    assert result.value == pytest.approx(1)


def test_settings_hold_for_their_own_bench_and_are_written_with_its_deck(check, project):
    cards = "v1 b 0 1\ne1 a 0 value={limit(10*v(b),-2,2)}\n.op"
    plain = check(cards)[0].value
    assert check(cards, top="ngspice: {ngbehavior: ps}")[0].value == pytest.approx(2) != plain
    assert project.run("deck", "design.yaml", "--spec", "it").returncode == 0
    assert "set ngbehavior=psa" in (project.folder / "build/decks/.spiceinit").read_text()
    assert check(cards, cache=False)[0].value == plain


def test_a_spiceinit_is_followed_or_named(check, project):
    project.write(".spiceinit", "set num_threads=8\noption rshunt=1k\nalias go run")
    (result,) = check("i1 0 a 1m\nr1 a 0 1k\n.op")
    assert result.value == pytest.approx(0.5)
    assert (
        '.spiceinit:3: only set, unset, option and osdi are followed, not "alias go run"'
        in result.message
    )


@pytest.mark.parametrize(
    ("measure", "limits", "value", "says"),
    [
        ("max(v(a)) / max(v(in))", "unit: '%', max: 80", 0.684, "multiply it by 100"),
        ("100 * max(v(a)) / max(v(in))", "unit: '%', max: 80", 68.4, None),
        ("max(v(in))", "unit: dB, max: 3", 2, "not in dB"),
        ("max(derivative(v(in)))", "unit: V/ms, max: 2", 1e3, None),
        ("max(derivative(v(in))) / 1meg", "unit: V/us, max: 2 V/us", 1e-3, "looks as if"),
        ("k", "max: 3", 2, "reads only .param"),
        ("param.k", "max: 3", 2, None),
    ],
)
def test_units(check, measure, limits, value, says):
    (result,) = check(RC + ".param k=2\n.tran 1u 1m", measure, limits)
    assert (result.status, result.value) == ("pass", pytest.approx(value, rel=1e-2))
    assert says in result.message if says else result.message is None


def test_a_parameter_is_not_taken_for_the_node_of_its_name(check):
    assert "Write v(a)" in check(".param a=1\nv1 a 0 2\n.op", "a")[0].message
