"""Gain and noise at an instant or at a crossing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from afeflow import InputError, SimulationError, measures
from afeflow.periodic import pnoise

KT = 1.380649e-23 * 300.15

# From 1 us the capacitor is let go, and charges through 100 kohm.
RAMP = """an RC that is reset each period
vin in 0 2
vclk clk 0 pulse(1 0 1u 1n 1n 7u 10u)
r1 in out 100k
c1 out 0 20p
s1 out 0 clk 0 reset
.model reset sw(vt=0.5 ron=100 roff=1e14)
.end
"""
TAU, CAPACITANCE = 2e-6, 20e-12


def ramp_noise(**when):
    return pnoise(RAMP, period="10u", output="v(out)", inputs="vin", freq=[1, 30e3], **when).sampled


def test_sampled_gain_is_how_far_the_capacitor_has_charged():
    sampled = ramp_noise(sample_at="3u")
    s = 2j * np.pi * np.array([1, 30e3])
    gain = (1 - np.exp(-(1 + s * TAU) * 2e-6 / TAU)) / (1 + s * TAU)
    assert_allclose(sampled.gain, gain, rtol=3e-3)
    assert sampled.input_rms == pytest.approx(np.sqrt(KT / CAPACITANCE) / abs(gain[0]), rel=0.01)


def test_jitter_of_a_crossing_is_kt_over_c_over_the_slope():
    sampled = ramp_noise(sample_when="v(out)=1 rising")
    assert sampled.instant == pytest.approx(1e-6 + TAU * np.log(2), rel=2e-3)
    assert sampled.jitter == pytest.approx(np.sqrt(KT / CAPACITANCE) / (1 / TAU), rel=0.01)


def test_level_that_is_never_reached_is_named():
    with pytest.raises((InputError, SimulationError), match="never passes 3"):
        ramp_noise(sample_when="v(out)=3")


def test_latch_has_the_gain_of_two_transients(circuit, gf180_transient):
    deck = circuit("latch").read_text()
    noise = pnoise(
        deck,
        period="50n",
        output="v(outp,outn)",
        inputs="vin",
        freq="1k",
        sample_when="v(outp,outn)=0.2",
        pdk="gf180mcu",
    )
    timed = deck.replace(".end", ".options reltol=1e-7\n.tran 1p 100n 50n 1p\n.end")
    least, low, high, most = (
        gf180_transient(timed.replace("=4m", f"={volts}")).v("outp", "outn")
        for volts in (3.2e-3, 3.8e-3, 4.2e-3, 5e-3)
    )
    instant = 50e-9 + noise.sampled.instant
    gain = (measures.at(high, instant) - measures.at(low, instant)) / 4e-4
    assert abs(abs(noise.sampled.gain[0]) / gain - 1) < noise.sampled.gain_error + 2e-3
    # The time to decide, and so the mean, goes with the logarithm of the input.
    mean = (measures.mean(most) - measures.mean(least)) / np.log(5 / 3.2) / 4e-3
    assert abs(abs(noise.gain[0]) / abs(mean) - 1) < noise.gain_error + 2e-3
    assert {name.split(".")[0] for name in list(noise.sampled.contributions)[:2]} == {
        "xplus",
        "xminus",
    }
