import doctest

import numpy as np
import pytest

from afeflow import Wave
from afeflow.measures import adc

LENGTH, RATE = 4096, 1e3
# Coherent, between two bins, a few cycles, and so high that every harmonic aliases.
CYCLES = [211, 211.5, 5.37, 1801.23]


def record(cycles, harmonics=(), noise=0.0, amplitude=1.0, length=LENGTH):
    index = np.arange(length)
    phase = 2 * np.pi * cycles * index / length + 0.7
    values = 0.3 + amplitude * np.sin(phase) + np.random.default_rng(1).normal(0, noise, length)
    for order, size in harmonics:
        values += size * np.sin(order * phase + 1)
    return Wave(index / RATE, values)


def quantised(cycles, bits, share=0.999):
    wave = record(cycles, amplitude=share)
    return Wave(wave.x, np.floor((wave.y - 0.3 + 1) * 2 ** (bits - 1)))


def test_docstring_example():
    assert doctest.testmod(adc) == (0, 3)


@pytest.mark.parametrize("cycles", CYCLES)
@pytest.mark.parametrize("bits", [8, 12, 16])
def test_ideal_quantiser(cycles, bits):
    codes = quantised(cycles, bits)
    assert adc.sndr(codes) == pytest.approx(6.02 * bits + 1.76, abs=0.25)
    assert adc.enob(codes, 2**bits) == pytest.approx(bits, abs=0.04)


def test_a_smaller_sine_lowers_sndr_but_not_enob():
    codes = quantised(211.5, 12, share=0.1)
    assert adc.sndr(codes) == pytest.approx(74.0 - 20, abs=0.25)
    assert adc.enob(codes, 4096) == pytest.approx(12, abs=0.04)


@pytest.mark.parametrize("cycles", CYCLES)
def test_known_harmonics(cycles):
    wave = record(cycles, [(2, 3e-4), (3, 1e-3), (10, 4e-4), (11, 5e-4)])
    assert adc.code_thd(wave) == pytest.approx(10 * np.log10(9e-8 + 1e-6 + 16e-8), abs=0.15)
    assert adc.sndr(wave) == pytest.approx(-10 * np.log10(9e-8 + 1e-6 + 41e-8), abs=0.15)
    assert adc.sfdr(wave) == pytest.approx(60, abs=0.2)


def test_white_noise_counts_in_sndr_and_hardly_in_thd():
    wave = record(211.5, noise=1e-3)
    assert adc.sndr(wave) == pytest.approx(20 * np.log10(0.5**0.5 / 1e-3), abs=0.25)
    assert adc.code_thd(wave) < -adc.sndr(wave) - 18


@pytest.mark.parametrize("spur_cycles", [3.3, 216.1, 777.5])
def test_a_spur_that_is_no_harmonic_counts_in_sfdr(spur_cycles):
    wave = record(211.5, [(3, 1e-5)]) + record(spur_cycles, amplitude=1e-4)
    assert adc.sfdr(wave) == pytest.approx(80, abs=0.2)
    assert adc.code_thd(wave) == pytest.approx(-100, abs=0.5)


@pytest.mark.parametrize("larger", ["alternating", "harmonic"])
def test_a_spur_at_half_the_sample_rate_is_weighed_by_its_power(larger):
    alternating_rms, harmonic_rms = (1e-3, 0.8e-3) if larger == "alternating" else (0.8e-3, 1e-3)
    wave = record(211.5, [(3, harmonic_rms * 2**0.5)])
    wave.y += alternating_rms * (-1) ** np.arange(LENGTH)
    assert adc.sfdr(wave) == pytest.approx(56.99, abs=0.1)


def test_spectrum_shows_tone_and_harmonic_without_leakage():
    spectrum = adc.code_spectrum(record(211.33, [(3, 1e-4)], amplitude=0.5), full_scale=2)
    first, second = np.argsort(spectrum.y)[::-1][:2]
    assert spectrum.x[[first, second]] == pytest.approx(np.array([211, 634]) * RATE / LENGTH)
    assert spectrum.y[[first, second]] == pytest.approx([-6.02, -80], abs=0.05)
    assert spectrum.y[first + 1] < -120


@pytest.mark.parametrize("cycles", [211, 211.37])
def test_agrees_with_adctoolbox(cycles):
    toolbox = pytest.importorskip("adctoolbox")
    wave = record(cycles, [(2, 4e-4), (3, 1e-3)], noise=2e-4, amplitude=0.99)
    theirs = toolbox.analyze_spectrum(
        wave.y, max_scale_range=2, win_type="blackmanharris", max_harmonic=10, create_plot=False
    )
    assert adc.sndr(wave) == pytest.approx(theirs["sndr_dbc"], abs=0.2)
    assert adc.sfdr(wave) == pytest.approx(theirs["sfdr_dbc"], abs=0.2)
    assert adc.code_thd(wave) == pytest.approx(theirs["thd_dbc"], abs=0.2)
    assert adc.enob(wave, 2) == pytest.approx(theirs["enob"], abs=0.05)


def with_nan():
    wave = record(211)
    wave.y[7] = np.nan
    return wave


@pytest.mark.parametrize("measure", [adc.sndr, adc.sfdr, adc.code_thd])
@pytest.mark.parametrize(
    ("wave", "cause"),
    [
        (record(5, length=20), "20 samples"),
        (record(211, amplitude=0), "constant"),
        (record(1.2), "fewer than 2 cycles"),
        (record(LENGTH / 4), "1/4 of the sample rate"),
        (record(LENGTH * 0.3), "3/10 of the sample rate"),
        (with_nan(), "NaN"),
        (Wave(np.arange(LENGTH) ** 1.1, record(211).y), "not evenly sampled"),
    ],
)
def test_untrustworthy_records_are_refused(measure, wave, cause):
    with pytest.raises(ValueError, match=cause):
        measure(wave)


def test_enob_refuses_bits_given_for_the_full_scale():
    with pytest.raises(ValueError, match="more than the full scale"):
        adc.enob(quantised(211, 12), 12)
