"""The ways in which ngspice gives a wrong answer quietly."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest

from afeflow import SimulationError
from afeflow._base.workers import Worker
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.batch import run_deck
from afeflow._spice.ngspice.session import session

RC = "t\nv1 in 0 dc 1 ac 1 pulse(1 2 0 1n 1n 1 2)\nr1 in out 1k\nc1 out 0 1u\n"


@pytest.fixture(scope="module")
def simulate():
    def run(deck):
        netlist = parse_netlist(deck) if isinstance(deck, str) else deck
        worker.start(run_deck, (netlist,), 60, warm_up=session)
        return worker.finish()

    with contextlib.closing(Worker()) as worker:
        yield run


def test_every_analysis_is_measured(simulate):
    data = simulate(
        RC + ".op\n.ac dec 100 1 10k\n.tran 1u 3m\n.noise v(out) v1 dec 10 1m 1g\n"
        ".meas ac f3 when vdb(out)=-3.0103\n.meas tran tau when v(out)=1.63212"
    )
    assert data["f3"] == pytest.approx(1e3 / (2 * math.pi), rel=1e-3)
    assert data["tau"] == pytest.approx(1e-3, rel=1e-3)
    assert data["op.v(out)"] == pytest.approx(1)
    assert data["onoise_total"] == pytest.approx(math.sqrt(1.3806e-23 * 300.15 / 1e-6), rel=0.01)
    with pytest.raises(SimulationError, match="ambiguous"):
        data["v(out)"]


@pytest.mark.parametrize(
    "card",
    ["when v(out)=5", "max v(nowhere)", "avg v(out) from=4m to=5m", "max v(out) from=1m to=1"],
)
def test_a_failed_measurement_spoils_only_itself(simulate, card):
    data = simulate(RC + f".tran 10u 3m\n.meas tran bad {card}\n.meas tran good max v(in)")
    assert data["good"] == 2
    with pytest.raises(SimulationError, match="the measurement bad failed"):
        data["bad"]


@pytest.mark.parametrize("ending", ["", "quit\n", "plot v(out)\nexit 0\n"])
def test_control_blocks(simulate, ending):
    control = (
        f".control\nac dec 100 1 10k\nmeas ac f3 when vdb(out)=-3.0103\nlet twice=2*f3\n{ending}"
    )
    data = simulate(RC + control + ".endc")
    assert data["twice"] == pytest.approx(2 * data["f3"]) == pytest.approx(318.3, rel=1e-3)


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        ("t\nb1 a 0 v=sqrt(1m-time)\nr1 a 0 1\n.tran 10u 2m", "ngspice"),
        (RC + ".control\nstop when time > 1m\ntran 10u 3m\n.endc", "interrupted|stopped at"),
        ("t\nv1 a 0 1\nv2 a 0 2\n.op", "singular|ngspice"),
        (RC + "x1 out nothing\n.op", "unknown subckt"),
        (RC + "r2 out 0 {nothing}\n.op", "nothing"),
        (RC + "e2 out\n.op", "ngspice"),
        (RC + ".control\nop\nif v(out) > 0.5\nquit 1\nend\n.endc", "quit with status 1"),
        (RC.replace("ac 1", "") + ".ac lin 1 1 1", "no source has an AC value"),
        (RC, "runs no analysis"),
    ],
)
def test_failures_raise(simulate, deck, cause):
    with pytest.raises(SimulationError, match=cause):
        simulate(deck)


def test_braces_group_in_a_behavioural_source(simulate):
    data = simulate("t\n.param a=2 b=3\nb1 x 0 v=12/{a*b}\nb2 y 0 v={a+b}*2\nb3 z 0 v={a*b}\n.op")
    assert [data[f"v({node})"] for node in "xyz"] == pytest.approx([2, 10, 6])


def test_the_pdks_resistors_keep_their_value_when_made_noisy(simulate):
    pdk = built_in_pdk("gf180mcu")
    kinds = ["ppolyf_u_3k", "ppolyf_u", "nplus_u", "nwell"]
    cards = [f"i{k} 0 {k} 1u\nx{k} {k} 0 0 {k} r_length=100u r_width=2u dtemp=5" for k in kinds]
    bench = parse_netlist("\n".join(["t", *cards, ".temp 125", ".op"]))
    ours, theirs = (
        simulate(at_mean(bench.after(each.models("ss")).pruned()))
        for each in (pdk, replace(pdk, rewrite={}))
    )
    for kind in kinds:
        assert ours[f"v({kind})"] == pytest.approx(theirs[f"v({kind})"], rel=1e-5)


def test_gmin_stepping_is_harmless(simulate):
    data = simulate("t\ni1 0 a 1m\nd1 a 0 d\n.model d d is=1e-14\n.options noopiter\n.op")
    assert data["v(a)"] == pytest.approx(0.025865 * math.log(1e11), rel=1e-3)


def test_a_closed_switch_is_never_taken_as_open(simulate):
    deck = "t\nv1 a 0 1 ac 1\ns1 a b a 0 s\n.model s sw ron=1k\nr1 b 0 1k\n.ac lin 1 1 1"
    try:
        outcome = round(abs(simulate(deck).v("b").y[0]), 3)
    except SimulationError as error:
        outcome = "refused" if "every switch as open" in str(error) else error
    assert outcome in (0.5, "refused")


def test_a_users_spiceinit_is_not_read(tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("* mine\noption rshunt=1k\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    with contextlib.closing(Worker()) as worker:
        worker.start(run_deck, (parse_netlist(RC + ".op"),), 60, warm_up=session)
        assert worker.finish()["v(out)"] == pytest.approx(1)


def test_pdk_passives_follow_the_corner_and_make_noise(simulate):
    bench = parse_netlist(
        "t\nv1 a 0 0 ac 1\nx1 a 0 cap_mim_2f0fF c_length=5u c_width=5u\n"
        "i1 0 b 0 ac 1\nx2 b 0 0 ppolyf_u_1k r_length=100u r_width=1u\n"
        ".ac lin 1 1k 1k\n.noise v(b) i1 lin 2 1k 2k"
    )
    for process, scale in (("typical", 1), ("ff", 0.9), ("ss", 1.1)):
        data = simulate(at_mean(bench.after(built_in_pdk("gf180mcu").models(process)).pruned()))
        capacitance = -data["ac.i(v1)"].y[0].imag / (2e3 * math.pi)
        assert capacitance * 1e15 == pytest.approx(54.5 * scale, rel=0.01)
        thermal = np.sqrt(4 * 1.3806e-23 * 300.15 * abs(data["ac.v(b)"].y[0]))
        assert data["onoise_spectrum"].y[0] == pytest.approx(thermal, rel=0.01)


def test_a_transient_from_an_unsettled_operating_point_warns(simulate):
    deck = "t\ni1 0 a 1m\nd1 a 0 d\nc1 a 0 1u\n.model d d is=1e-14\n.tran 1u 10u\n"
    assert not simulate(deck).warnings
    data = simulate(deck + ".control\noptran 0 0 0 100n 10u 0\n.endc")
    assert data.v("a").y[0] < 0.1  # and not the diode's 0.65 V
    assert "did not converge" in data.warnings[0]
