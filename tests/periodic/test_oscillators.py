"""Period, phase noise and jitter of circuits that run free."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from afeflow import SimulationError, measures
from afeflow.periodic import pnoise, pss

KT = 1.380649e-23 * 300.15
L, C, R, GAIN, CUBIC = 2.2e-6, 470e-12, 4e3, 0.55e-3, 0.1e-3
AMPLITUDE = np.sqrt(4 * (GAIN - 1 / R) / (3 * CUBIC))
PERIOD = 2 * np.pi * np.sqrt(L * C) * (1 + (GAIN - 1 / R) ** 2 * L / C / 16)

RELAXATION = """a capacitor that a switch with hysteresis empties
i1 0 out 10u
c1 out 0 100p
s1 out 0 out 0 trigger
.model trigger sw(vt=1.5 vh=0.5 ron=20k roff=1e12)
.end
"""


@pytest.mark.parametrize("guess", [0.6 * PERIOD, 1.5 * PERIOD])
def test_tank_rings_at_van_der_pols_period_from_a_poor_guess(circuit, guess):
    steady = pss(circuit("tank_oscillator"), period=guess, output="v(out)", oscillator=True)
    assert steady.period == pytest.approx(PERIOD, rel=5e-4)
    assert abs(steady.harmonic(1)) == pytest.approx(AMPLITUDE, rel=5e-3)
    assert steady.stable
    assert steady.multiplier == pytest.approx(np.exp(-(GAIN - 1 / R) / C * PERIOD), rel=5e-3)


def test_tanks_phase_diffuses_as_its_resistor_drives_it(circuit):
    offsets = np.array([10, 1e3])
    noise = pnoise(
        circuit("tank_oscillator"), period="200n", output="v(out)", freq=offsets, oscillator=True
    )
    density = KT / (R * (C * AMPLITUDE * 2 * np.pi * offsets) ** 2)
    assert_allclose(noise.phase_noise_dbc, 10 * np.log10(density), atol=0.1)
    assert noise.jitter == pytest.approx(np.sqrt(density[0] * 10**2 * PERIOD**3), rel=0.01)
    assert list(noise.contributions) == ["rloss"]


def test_relaxation_oscillator_has_the_period_of_its_two_slopes():
    steady = pss(RELAXATION, period="10u", output="v(out)", oscillator=True)
    falling = 20e3 * 100e-12 * np.log((2 - 0.2) / (1 - 0.2))
    assert steady.period == pytest.approx(100e-12 / 10e-6 + falling, rel=1e-3)


def test_ring_has_the_period_of_a_transient(project, circuit, gf180_transient):
    deck = circuit("ring_oscillator").read_text()
    timed = deck.replace(".end\n", ".options reltol=1e-5\n.tran 2p 20n 0 2p\n.end\n")
    wave = gf180_transient(timed).v("out")
    period = measures.rising(wave, 1.65, -1) - measures.rising(wave, 1.65, -2)
    plot = project.folder / "phase.png"
    done = project.run(
        *("pnoise", circuit("ring_oscillator"), "--oscillator", "--period", "2n", "--json"),
        *("--output", "v(out)", "--freq", "1k:100meg:1", "--pdk", "gf180mcu", "--plot", plot),
    )
    found = json.loads(done.stdout)
    assert found["period"] == pytest.approx(period, rel=1e-3)
    slopes = np.diff(found["phase_noise_dbc"])
    assert slopes[0] < -25, "flicker noise rules close in"
    assert slopes[-1] == pytest.approx(-20, abs=1.5)
    assert plot.stat().st_size > 5000


def test_tank_that_dies_away_is_no_oscillator(circuit):
    with pytest.raises(SimulationError, match="oscillat"):
        pss(
            circuit("tank_oscillator"),
            period="200n",
            output="v(out)",
            oscillator=True,
            params={"gain": 0.1e-3},
        )
