"""Loop gain and margins, against closed forms and against the closed loop's own modes."""

import json
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose

from afeflow import InputError
from afeflow._base.workers import run_isolated
from afeflow.periodic import pss, pstb

PAIR = """two loops that a resistor joins
.subckt half out back
g1 out 0 back 0 1m
r1 out 0 100k
c1 out 0 1n
.ends
xa a a_back half
xb b b_back half
va a a_back 0
vb b b_back 0
rjoin a b 50k
.end
"""


def return_ratio(hertz):
    s = 2j * np.pi * hertz
    bottom = 1 / (1 / 5e3 + s * 8e-12)
    load = 1 / (1 / 30e3 + s * 5e-12 + 1 / (15e3 + bottom))
    return 50e-6 / (1 / 2e6 + s * 100e-12) * 300e-6 * load * bottom / (15e3 + bottom)


@pytest.mark.parametrize("probe", ["vprobe", "rtop:sense", "gfirst:back"])
def test_loaded_loop_has_its_return_ratio_at_any_probe(circuit, probe):
    loop = pstb(circuit("two_stage_loop"), period=1e-6, probe=probe, freq="10:100meg:40")
    assert_allclose(loop.gain, return_ratio(loop.frequency), rtol=1e-4, atol=1e-9)
    assert abs(return_ratio(loop.crossover)) == pytest.approx(1, rel=1e-3)
    phase = np.angle(return_ratio(loop.crossover), deg=True)
    assert loop.phase_margin_deg == pytest.approx(180 + phase, abs=0.05)


def with_no_operating_point(deck):
    with patch("afeflow.periodic._steady_state.steady.exact_rest", return_value=None):
        return pstb(deck, period=1e-6, probe="vprobe", freq="10:100meg:10")


def test_unclocked_loop_needs_no_operating_point(circuit, monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    loop = run_isolated(with_no_operating_point, circuit("two_stage_loop"))
    assert_allclose(loop.gain, return_ratio(loop.frequency), rtol=1e-4, atol=1e-9)


def test_gain_margin_is_the_gain_at_which_the_closed_loop_grows(circuit):
    deck = circuit("two_stage_loop")
    loop = pstb(deck, period=1e-6, probe="vprobe", freq="10:100meg:40")
    limit = 50e-6 * 10 ** (loop.gain_margin_db / 20)
    for factor in (0.98, 1.02):
        steady = pss(deck, period=1e-6, output="v(out)", params={"gm": factor * limit})
        assert steady.stable == (factor < 1)


@pytest.mark.parametrize(("probe", "ohms"), [("va,vb", 20e3), ("va+vb", 100e3)])
def test_two_probes_give_the_differential_or_the_common_loop(probe, ohms):
    loop = pstb(PAIR, period=1e-6, probe=probe, freq=[10, 1e4])
    assert_allclose(loop.gain, 1e-3 / (1 / ohms + 2j * np.pi * loop.frequency * 1e-9), rtol=1e-5)


def test_sampled_loop_follows_its_difference_equation(circuit):
    """x[n+1] = (1 - k) x[n] with k = 0.5. The probe sees the held steps, and so their images."""
    hertz = np.array([100, 3e3, 20e3, 333e3])
    loop = pstb(circuit("sampled_loop"), period=10e-6, probe="vprobe", freq=hertz)
    turn = 2j * np.pi * hertz * 10e-6
    own = 0.5 / turn * (1 - np.exp(-turn)) / turn
    every = 0.5 / (np.exp(turn) - 1)
    assert_allclose(loop.gain, own / (1 + every - own), rtol=0.01)
    assert loop.steady_state.multiplier == pytest.approx(0.5, rel=0.01)


def test_unstable_loop_shows_its_margins_and_exits_with_3(project, circuit):
    arguments = ["--period", "1u", "--probe", "vprobe", "--freq", "10:100meg:20", "--json"]
    plot = project.folder / "loop.png"
    done = project.run(
        "pstb", circuit("two_stage_loop"), *arguments, "--param", "gm=20m", "--plot", plot
    )
    assert done.returncode == 3
    found = json.loads(done.stdout)
    assert found["phase_margin_deg"] < 0
    assert found["gain_margin_db"] < 0
    assert plot.stat().st_size > 5000


@pytest.mark.parametrize(
    ("probe", "message"),
    [
        ("vprob", "is no voltage source.*vprobe"),
        ("rtop:out", 'has no pin on a node "out"'),
        ("vaside", "no loop passes"),
    ],
)
def test_bad_probe_is_explained(circuit, probe, message):
    aside = "i1 0 p 1m\nrp p 0 1k\neq q 0 p 0 1\nvaside q r 0\nrr r 0 1k\n.end"
    deck = circuit("two_stage_loop").read_text().replace(".end", aside)
    with pytest.raises(InputError, match=message):
        pstb(deck, period=1e-6, probe=probe, freq=1e3)
