"""Each measure against a closed form."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from afeflow import Wave
from afeflow import measures as m

F = np.geomspace(0.01, 1e6, 161)
S = 1j * F
T = np.sort(np.r_[0, np.random.default_rng(1).uniform(0, 1, 20000), 1])


def test_cutoffs_of_a_band_pass():
    gain = Wave(F, 50 * S / (S + 0.5) / (1 + S / 2e4))
    assert m.cutoff_low(gain, 100) == approx(0.5, rel=2e-3)
    assert m.cutoff_high(gain, 100) == approx(2e4, rel=2e-3)
    assert m.at(m.db(gain), 100) == approx(20 * math.log10(50), abs=1e-3)
    assert m.phase(m.at(gain, 2e4)) == approx(-45, abs=0.05)


def test_band_rms_of_white_and_flicker_noise():
    density = Wave(F[::4], np.sqrt(4 + 40 / F[::4]))
    assert m.band_rms(density, 0.5, 100) == approx(math.sqrt(398 + 40 * math.log(200)), rel=3e-3)


def test_margins_of_three_equal_poles():
    loop = Wave(F, 4 / (1 + S) ** 3)
    crossover = math.sqrt(4 ** (2 / 3) - 1)
    assert m.phase_margin(loop) == approx(180 - 3 * math.degrees(math.atan(crossover)), abs=0.2)
    assert m.gain_margin(loop) == approx(20 * math.log10(2), abs=0.05)
    assert m.phase_margin(10 * loop) < 0
    with pytest.raises(ValueError, match="negate"):
        m.phase_margin(-loop)


def test_time_measures_weigh_uneven_steps():
    time = T**2
    wave = Wave(time, 1 + 2 * np.sin(2 * np.pi * 5 * time) + 0.02 * np.sin(2 * np.pi * 15 * time))
    assert m.mean(wave) == approx(1, abs=1e-4)
    assert m.rms(wave) == approx(math.sqrt(3.0002), rel=1e-4)
    assert m.harmonic(wave, 5) == approx(2, rel=1e-4)
    assert m.thd(wave, 5) == approx(0.01, rel=1e-3)
    assert m.rising(wave, 1) == approx(0.2, rel=1e-4)
    assert m.falling(wave, 1, -1) == approx(0.9, rel=1e-4)


def test_settling_of_a_decaying_ripple():
    ripple = Wave(T, np.exp(-T / 0.1) * np.sin(2 * np.pi * 200 * T))
    assert m.settling_time(m.envelope(ripple, 0.005), 0.1) == approx(0.1 * math.log(20), abs=0.005)


def test_correlation_is_the_cosine_of_the_phase():
    time = np.linspace(0, 1, 1001)[:-1]
    waves = [Wave(time, np.sin(2 * np.pi * time + shift)) for shift in (0, 1)]
    assert m.correlation(*waves) == approx(math.cos(1))


def test_waves_on_different_axes_combine_where_both_exist():
    difference = Wave([0, 1, 2, 3], [0, 1, 2, 3]) - Wave([1, 3], [10, 30])
    assert (difference.x.tolist(), difference.y.tolist()) == ([1, 2, 3], [-9, -18, -27])


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda: m.at(Wave(T, T), 1.1), "outside the simulated"),
        (lambda: m.window(Wave(T, T), 0.5, 2), "outside the simulated"),
        (lambda: m.band_rms(Wave(F, F), 1e-3, 1), "outside the simulated"),
        (lambda: m.crossing(Wave(T, T), 2), "0 times"),
        (lambda: m.cutoff_high(Wave(F, F * 0 + 1)), "0 times"),
        (lambda: m.settling_time(Wave(T, 1 - T), 0.05), "has not settled"),
        (lambda: m.maximum(Wave(F, S)), "complex"),
        (lambda: m.minimum(1, math.nan), "NaN"),
        (lambda: m.harmonic(Wave(T, T), 0.5), "shorter than one period"),
        (lambda: m.correlation(Wave(T, T), Wave(T / 2, T)), "outside the simulated"),
        (lambda: m.correlation(Wave(T, T), Wave(T, T * 0)), "constant"),
    ],
)
def test_no_answer_is_made_up(measure, cause):
    with pytest.raises(ValueError, match=cause):
        measure()
