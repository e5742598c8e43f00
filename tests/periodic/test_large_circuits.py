"""A large circuit starts from fewer steps and samples, and must come to a small one's answer."""

import numpy as np
import pytest

from afeflow.periodic import pac, pnoise, pstb

KIT = {"pdk": "gf180mcu"}
CASES = {
    "moved_edge": {"period": "100u", "output": "v(out)", "freq": 100, **KIT},
    "mos_chopper": {"period": "250u", "output": "v(op,on)", "freq": [1, 100], **KIT},
    "mos_sampler": {"period": "4u", "output": "v(out)", "freq": "1k", "sample_at": "3u", **KIT},
    "latch": {"period": "50n", "output": "v(outp,outn)", "freq": "1k", **KIT},
    "rectifier": {"period": "100u", "output": "v(out)", "freq": [10, "3k"]},
    "bipolar_mixer": {"period": "1u", "output": "v(out)", "freq": "100k"},
}


def enlarged(deck):
    ladder = "".join(f"ridle{k} idle{k} idle{k + 1} 1k\n" for k in range(70))
    return deck.replace(".end\n", f"{ladder}vidle idle0 0 0\nrlast idle70 0 1k\n.end\n")


@pytest.mark.parametrize("name", CASES)
def test_the_error_estimates_cover_the_difference(circuit, name):
    deck = circuit(name).read_text()
    small, large = (pnoise(each, inputs="vin", **CASES[name]) for each in (deck, enlarged(deck)))
    assert len(large.steady_state.waves) > 70
    asked = {key: value for key, value in CASES[name].items() if key != "sample_at"}
    for each in (large, pac(enlarged(deck), inputs="vin", **asked)):
        assert np.abs(each.gain / small.gain - 1).max() < each.gain_error + small.gain_error < 0.01
    miss = np.abs(large.output_density / small.output_density - 1).max()
    assert miss < large.noise_error + small.noise_error < 0.02
    if small.sampled:
        assert large.sampled.rms == pytest.approx(small.sampled.rms, rel=0.01)
    for ours, theirs in zip(large.steady_state.modes[:1], small.steady_state.modes, strict=False):
        assert abs(abs(ours.multiplier) - abs(theirs.multiplier)) < ours.error + theirs.error + 1e-6


def test_no_step_holds_a_whole_edge_of_logic(circuit):
    found = pac(enlarged(circuit("moved_edge").read_text()), inputs="vin", **CASES["moved_edge"])
    for node in ("a", "b", "c", "gate"):
        wave = found.steady_state.waves.v(node)
        assert np.ptp(wave.y) > 3.2
        assert np.abs(np.diff(wave.y)).max() < 0.75 * 3.3


def test_a_loop_at_rest_has_the_same_gain(circuit):
    deck = circuit("two_stage_loop").read_text()
    small, large = (
        pstb(each, period="1u", probe="vprobe", freq="1:10meg") for each in (deck, enlarged(deck))
    )
    assert large.gain == pytest.approx(small.gain, rel=1e-8)
    assert abs(large.gain[0]) == pytest.approx(90, rel=1e-3)
