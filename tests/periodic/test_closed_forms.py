"""Circuits whose answers are known on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import iv

from afeflow import SimulationError
from afeflow.periodic import pac, pnoise, pss

K, Q = 1.380649e-23, 1.602176634e-19
KT = K * 300.15
ODD = np.arange(-200_001, 200_002, 2)
SQUARE_WAVE = (2 / (np.pi * ODD)) ** 2  # the power in each odd harmonic


def test_slow_track_and_hold_is_a_resistor_over_its_duty(circuit):
    f = np.array([10, 400, 1000])
    noise = pnoise(
        circuit("track_hold"), period="10u", output="v(out)", inputs="vin", freq=f, sample_at="8u"
    )
    gain = 1 / (1 + 2j * np.pi * f * 400e3 * 1e-9)
    assert_allclose(noise.gain, gain, rtol=1e-3)
    assert_allclose(noise.output_density, np.sqrt(4 * KT * 400e3) * abs(gain), rtol=2e-3)
    assert noise.sampled.rms == pytest.approx(np.sqrt(KT / 1e-9), rel=5e-3)
    assert noise.steady_state.output_time_constant == pytest.approx(400e-6, rel=1e-3)


@pytest.mark.parametrize(("ron", "celsius"), [(1e3, 27), (10, 125)])
def test_fast_sampler_folds_kt_over_c_into_a_sinc(circuit, ron, celsius):
    f = np.array([100, 30e3, 99e3, 100e3, 230e3, 1.01e6])
    noise = pnoise(
        circuit("sampler"),
        period="10u",
        output="v(out)",
        inputs="vin",
        freq=f,
        sample_at="2u",
        params={"ron": ron, "temp": celsius},
    )
    kt = K * (celsius + 273.15)
    held = 0.7 * np.sinc(f * 7e-6)
    assert_allclose(noise.gain, 0.3 + held * np.exp(-1j * np.pi * f * 7e-6), rtol=8e-3)
    power = 2 * kt / 1e-12 * 10e-6 * held**2 + 0.3 * 4 * kt * ron
    assert_allclose(noise.output_density[:-1], np.sqrt(power[:-1]), rtol=5e-3)
    assert noise.sampled.rms == pytest.approx(np.sqrt(kt / 1e-12), rel=5e-3)
    assert_allclose(noise.sampled.density, np.sqrt(2 * kt / 1e-12 * 10e-6), rtol=5e-3)


def test_switched_capacitor_integrator_follows_its_difference_equation(circuit):
    f = np.array([10, 800, 20e3, 70e3])
    response = pac(circuit("sc_integrator"), period=10e-6, output="v(out)", inputs="vin", freq=f)
    z = np.exp(2j * np.pi * f * 10e-6)
    # Sampled at 4.9 us; the output steps at 5 us and holds for a period.
    held = np.sinc(f * 10e-6) * np.exp(-2j * np.pi * f * 5.1e-6)
    assert_allclose(response.gain, held / (10.5 - 10 / z), rtol=4e-3)
    steady = response.steady_state
    assert steady.mean() == pytest.approx(0.2, rel=1e-3)
    assert steady.modes[0].multiplier == pytest.approx(10 / 10.5, rel=1e-5)


def test_chopped_amplifier_below_at_and_far_above_the_clock(circuit):
    f = np.array([10, 1e3, 9.9e3, 10e3, 25e3, 205e3])
    noise = pnoise(circuit("chopped_lowpass"), period="100u", output="v(out)", inputs="vin", freq=f)
    pole = 1 / (1 + 2j * np.pi * (f[:, None] + ODD * 1e4) * 1e-5)
    assert_allclose(noise.gain, 100 * pole @ SQUARE_WAVE, rtol=2e-3)
    assert_allclose(noise.output_density**2, 4 * KT * 1e4 * abs(pole) ** 2 @ SQUARE_WAVE, rtol=1e-2)
    assert not noise.warnings


def test_pumped_diode_converts_by_bessel_functions(circuit):
    noise = pnoise(
        circuit("diode_mixer"),
        period="1u",
        output="i(vsense)",
        inputs="vrf",
        freq="1.01meg",
        sideband=[-1, 0, -3],
    )
    vt = KT / Q
    current = 1e-14 * np.exp(0.45 / vt) * iv([1, 0, 3], 0.15 / vt)
    gains = [noise.gain, noise.sidebands[0], noise.sidebands[-3]]
    assert_allclose(np.abs(gains).ravel(), current / vt, rtol=3e-3)
    assert noise.phase_deg[0] == pytest.approx(90 + 0.3 * 360 - 360, abs=0.1)
    assert noise.output_density[0] == pytest.approx(np.sqrt(2 * Q * current[1]), rel=5e-3)
    assert noise.steady_state.mean() == pytest.approx(current[1], rel=1e-3)
    assert abs(noise.steady_state.harmonic(3)) == pytest.approx(2 * current[2], rel=5e-3)


@pytest.mark.parametrize(
    ("output", "sideband", "gain"),
    [
        ("v(mixed)", 1, 0.5 * np.exp(0.5j)),
        ("v(gated)", 0, 2 * np.arccos(0.3) / np.pi),
        ("v(ramped)", 2, 1j / (4 * np.pi)),
    ],
)
def test_behavioural_sources_of_time(circuit, output, sideband, gain):
    response = pac(
        circuit("multiplier"), period="1m", output=output, inputs="vin", freq=70, sideband=sideband
    )
    assert response.gain[0] == pytest.approx(gain, rel=1e-3)
    assert response.steady_state.mean("v(gated)") == pytest.approx(np.arccos(0.3) / np.pi, rel=1e-4)


@pytest.mark.parametrize("output", ["v(out)", "v(out2)"])
def test_hysteresis_sets_the_duty_and_how_the_clock_moves_it(circuit, output):
    response = pac(
        circuit("hysteresis"), period="1m", output=output, inputs=["vin", "vclk"], freq=0.01
    )
    duty = (np.pi + np.arcsin(0.2) - np.arcsin(0.8)) / (2 * np.pi)
    per_volt = (1 / np.sqrt(1 - 0.8**2) + 1 / np.sqrt(1 - 0.2**2)) / (2 * np.pi)
    assert response.steady_state.mean() == pytest.approx(duty / 2, rel=1e-4)
    assert response.gains["vin"][0] == pytest.approx(duty / 2, rel=1e-4)
    assert response.gains["vclk"][0] == pytest.approx(per_volt / 2, rel=1e-3)


@pytest.mark.parametrize("loop", [0, 0.2])
def test_buck_converter_follows_its_averaged_model(circuit, loop):
    f = np.array([10, 1000, 2300, 8000])
    response = pac(
        circuit("buck"),
        period="10u",
        output="v(out)",
        inputs=["vcontrol", "vsupply"],
        freq=f,
        params={"gain": loop},
    )
    s = 2j * np.pi * f
    filter_ = 1 / (1 + (0.1 + s * 100e-6) * (1 / 5 + s * 47e-6))
    feedback = 1 + loop * 12 * filter_
    mean = 12 / 1.02 * (0.4 + 4.8 * loop) / (1 + loop * 12 / 1.02)
    duty = mean * 1.02 / 12
    tolerance = 2e-2 if loop else 1e-3  # the ripple on the control is left out of that model
    assert_allclose(response.gains["vcontrol"], 12 * filter_ / feedback, rtol=tolerance)
    assert_allclose(response.gains["vsupply"], duty * filter_ / feedback, rtol=tolerance)
    steady = response.steady_state
    assert steady.mean() == pytest.approx(mean, rel=5e-4)
    assert steady.ripple("i(l1)") == pytest.approx(12 * duty * (1 - duty) * 0.1, rel=3e-3)
    assert steady.ripple() == pytest.approx(steady.ripple("i(l1)") * 10e-6 / 8 / 47e-6, rel=5e-3)
    assert steady.supply_currents["vsupply"] == pytest.approx(duty * mean / 5, rel=3e-3)


def test_chopping_moves_flicker_noise_to_the_clock(circuit):
    f = np.array([1, 100, 990, 2500, 20_100])
    arguments = {"period": "1m", "inputs": "vin", "freq": f}
    plain = pnoise(circuit("chopped_flicker"), output="v(b)", **arguments)
    chopped = pnoise(circuit("chopped_flicker"), output="v(out)", **arguments)
    ohms = KT / Q / 1e-3
    folded = 1e-17 / abs(f[:, None] + ODD * 1e3) @ SQUARE_WAVE
    assert_allclose(plain.output_density, ohms * np.sqrt(2 * Q * 1e-3 + 1e-17 / f), rtol=1e-3)
    assert_allclose(chopped.flicker_density, ohms * np.sqrt(folded), rtol=5e-3)
    assert_allclose(chopped.output_density, ohms * np.sqrt(2 * Q * 1e-3 + folded), rtol=5e-3)
    band = ohms * np.sqrt(1e-17 * np.log(100) + 2 * Q * 1e-3 * 99)
    assert plain.input_rms(1, 100) == pytest.approx(band, rel=2e-3)


def test_flicker_noise_reverses_with_its_current(circuit):
    f = np.array([1, 990, 1000])
    noise = pnoise(circuit("chopped_flicker"), period="1m", output="v(r)", inputs="iswing", freq=f)
    folded = 1e-12 / abs(f[:2, None] + ODD * 1e3) @ SQUARE_WAVE
    assert_allclose(noise.flicker_density[:2], np.sqrt(folded), rtol=5e-3)
    assert_allclose(noise.gain, 1e3, rtol=1e-6)
    assert any("harmonic of the clock (1 kHz)" in warning for warning in noise.warnings)


def test_loop_is_led_out_of_saturation(circuit):
    steady = pss(circuit("saturated"), period="1m", output="v(out)")
    assert steady.mean() == pytest.approx(0.3, abs=1e-5)
    rate = 0.6 * 1e-9 * 20 * 4.5 * (1 - 0.2**2) / 100e-9
    assert steady.time_constant == pytest.approx(1 / rate, rel=1e-3)


@pytest.mark.parametrize("depth", [0.02, 0.06])
def test_pumped_tank_is_stable_only_below_its_threshold(circuit, depth):
    arguments = {"period": 1 / 318309.89, "output": "v(a)", "params": {"depth": depth}}
    steady = pss(circuit("swing"), **arguments)
    decay = 1 / (2 * 50e3 * 1e-9) - depth * 1e6 / 4
    assert steady.time_constant == pytest.approx(1 / decay, rel=5e-3)
    assert steady.stable == (decay > 0)
    if not steady.stable:
        with pytest.raises(SimulationError, match="unstable"):
            pac(circuit("swing"), inputs="iin", freq=10, **arguments)


def test_transistor_sampler_leaves_kt_over_c(circuit):
    noise = pnoise(
        circuit("mos_sampler"),
        period="4u",
        output="v(out)",
        inputs="vin",
        freq="1k",
        sample_at="3u",
        pdk="gf180mcu",
    )
    # The model's own ratio of noise to conductance is a few percent from 4kT.
    assert noise.sampled.rms == pytest.approx(np.sqrt(KT / 2e-12), rel=0.05)


def test_sharp_resonance_is_resolved(circuit):
    steady = pss(circuit("resonator"), period=2e-6 * np.pi, output="v(copy)")
    assert steady.harmonic(1) == pytest.approx(-2, rel=3e-3)
    assert steady.time_constant == pytest.approx(2e-3, rel=1e-3)


def test_a_supply_that_only_moves_the_clock_leaves_a_sampled_constant_alone(circuit):
    # With each edge in one time step, as ngspice takes it, this gain comes out near 9.
    inputs = ["vin", "vslow"]
    response = pac(
        circuit("moved_edge"),
        period="100u",
        output="v(out)",
        inputs=inputs,
        freq=10,
        pdk="gf180mcu",
    )
    assert abs(response.gain) == pytest.approx(1, rel=0.01)
    assert abs(response.gains["vslow"]) < 1e-4
