"""Circuits whose answer rests on one fast edge, or that do not repeat as they are told to."""

import json

import numpy as np
import pytest

from afeflow import SimulationError, measures
from afeflow.periodic import pac, pss

DIVIDER = """a flip-flop that halves its clock
.subckt nand a b y vdd
xpa y a vdd vdd pfet_03v3 w=1u l=0.3u
xpb y b vdd vdd pfet_03v3 w=1u l=0.3u
xna y a mid 0 nfet_03v3 w=1u l=0.3u
xnb mid b 0 0 nfet_03v3 w=1u l=0.3u
cy y 0 5f
.ends
.subckt latch d db enable q qb vdd
xset d enable sb vdd nand
xreset db enable rb vdd nand
xq sb qb q vdd nand
xqb rb q qb vdd nand
.ends
vdd vdd 0 3.3
vclk clk 0 pulse(0 3.3 2n 0.2n 0.2n 8n 20n)
vclkb clkb 0 pulse(0 3.3 12n 0.2n 0.2n 8n 20n)
xmaster qb q clk m mb vdd latch
xslave m mb clkb q qb vdd latch
.ic v(q)=0 v(qb)=3.3
.end
"""
SLOW_SWITCH = """an NMOS that opens slowly, and leaves its charge on a small capacitor
vin in 0 0.6
vclk clk 0 pulse(0 3.3 10n 30n 30n 100n 400n)
xswitch in clk out 0 nfet_03v3 w=3u l=0.28u
chold out 0 40f
rleak out in 10meg
.end
"""


@pytest.mark.parametrize(
    ("battery", "stray", "slope"),
    [(3, 10e-12, 0), (3, 47e-12, 0), (3, 100e-12, 0), (6, 47e-12, 0), (6, 47e-12, 0.3)],
)
def test_peak_current_loop_has_the_multiplier_of_its_slopes(circuit, battery, stray, slope):
    params = {"battery": battery, "stray": stray, "slope": slope}
    steady = pss(circuit("peak_current"), period="1u", output="i(vcoil)", params=params)
    diode = 0.2 * 0.02586 * np.log(0.9 / 1e-9)
    rising, falling, ramp = (10 - battery) / 10e-6, (battery + diode) / 10e-6, slope / 0.99e-6
    expected = (falling - ramp) / (rising + ramp)
    assert steady.multiplier == pytest.approx(expected, rel=0.015)
    assert steady.stable == (expected < 1)
    assert steady.modes[0].multiplier.real < 0
    assert steady.modes[0].error < 0.02 * expected


def test_divider_is_told_to_take_two_periods():
    with pytest.raises(SimulationError, match=r"repeats in 2 periods.*Give a period of 40ns"):
        pss(DIVIDER, period="20n", output="v(q)", pdk="gf180mcu")
    steady = pss(DIVIDER, period="40n", output="v(q)", pdk="gf180mcu")
    assert measures.mean(steady.output) == pytest.approx(1.65, rel=0.03)


def test_slow_switch_leaves_the_ripple_of_a_fine_transient(gf180_transient):
    timed = SLOW_SWITCH.replace(".end", ".options reltol=1e-6\n.tran 20p 800n 400n 20p\n.end")
    wave = gf180_transient(timed).v("out")
    steady = pss(SLOW_SWITCH, period="400n", output="v(out)", pdk="gf180mcu")
    assert steady.ripple() == pytest.approx(np.ptp(wave.y), rel=5e-3)


def test_error_estimates_bound_the_errors_of_the_shared_cases(project, shared):
    folder, checked = shared / "cases/periodic_more", 0
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        command, deck, *options = case["args"]
        done = project.run(command, folder / deck, *options)
        assert done.returncode == case["exit"], name
        found = json.loads(done.stdout)
        modes = found.get("modes")
        estimates = {"gain": found.get("gain_error"), "multiplier": modes and modes[0]["error"]}
        for key, expected in case["expect"].items():
            value = np.array(expected["value"])
            miss = np.abs(np.array(found[key]) - value)
            assert (miss <= expected.get("abs", 0) + expected.get("rel", 0) * abs(value)).all()
            if key in estimates:
                # The references have six digits, and one that comes from transients has four.
                floor = 3e-4 if "transient" in case["method"] else 1e-5
                scale = value if key == "gain" else 1
                assert (miss <= (estimates[key] + floor) * scale).all(), name
                checked += 1
    assert checked >= 6


def test_error_estimates_bound_the_errors_of_the_first_cases(shared):
    folder = shared / "cases/periodic"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        response = pac(
            folder / f"{name}.cir",
            period=case["period"],
            output=case["output"],
            inputs=case["input"],
            freq=case["frequency"],
            pdk=case.get("pdk"),
        )
        floor = 1e-3 if "transient" in case["method"] else 1e-4
        miss = np.abs(np.abs(response.gain) / case["gain"] - 1).max()
        assert miss <= response.gain_error + floor, name
