import numpy as np
import pytest

from afeflow import Wave
from afeflow.measures import adc

BITS = 8
CODES = np.arange(1, 2**BITS)
LSB = 2 / 2**BITS
IDEAL = -1 + CODES * LSB
BOW = 0.6 * np.sin(np.pi * (CODES - 1) / (CODES[-1] - 1))
FLAWED = IDEAL + LSB * (BOW + 0.4 * (CODES == 100))


def convert(levels, inputs):
    return np.searchsorted(levels, inputs, side="right")


def ramp(levels, per_code=200):
    inputs = np.linspace(-1.05, 1.05, per_code * 2**BITS)
    return Wave(inputs, convert(levels, inputs))


def sine(levels, length=2**18):
    index = np.arange(length)
    return Wave(index, convert(levels, 0.01 + 1.04 * np.sin(2 * np.pi * 1021 * index / length)))


def test_offset_and_gain_are_not_nonlinearity():
    transitions = Wave(CODES, IDEAL[0] + 3 * LSB + 1.01 * (IDEAL - IDEAL[0]))
    assert adc.offset_error(transitions, IDEAL[0], LSB) == pytest.approx(3)
    assert adc.gain_error(transitions, LSB) == pytest.approx(2.54)
    assert adc.inl(transitions).y == pytest.approx(0, abs=1e-9)
    assert adc.dnl(transitions).y == pytest.approx(0, abs=1e-9)
    assert adc.missing_codes(transitions) == 0


def test_a_late_transition_widens_the_code_below_it():
    transitions = Wave(CODES, IDEAL + 0.4 * LSB * (CODES == 100))
    dnl = adc.dnl(transitions)
    assert dnl.y == pytest.approx(0.4 * (dnl.x == 99) - 0.4 * (dnl.x == 100), abs=1e-9)
    assert adc.inl(transitions).y == pytest.approx(0.4 * (CODES == 100), abs=1e-9)


def test_inl_of_a_bow_from_either_line():
    transitions = Wave(CODES, IDEAL + LSB * BOW)
    assert adc.inl(transitions).y == pytest.approx(BOW, abs=1e-9)
    assert adc.inl(transitions, best_fit=True).y == pytest.approx(BOW - BOW.mean(), abs=1e-9)


@pytest.mark.parametrize(("width", "missing"), [(0, 1), (0.09, 1), (0.11, 0)])
def test_a_code_is_missing_below_a_tenth_of_an_lsb(width, missing):
    assert adc.missing_codes(Wave(CODES, IDEAL + (1 - width) * LSB * (CODES == 7))) == missing


def test_a_ramp_either_way_gives_the_levels_back():
    up = ramp(FLAWED)
    for wave in (up, Wave(up.x[::-1], up.y[::-1])):
        assert adc.ramp_transitions(wave, BITS).y == pytest.approx(FLAWED, abs=0.003 * LSB)


def test_a_noisy_ramp_gives_the_levels_back():
    inputs = ramp(FLAWED).x
    noisy = inputs + np.random.default_rng(0).normal(0, 0.5 * LSB, len(inputs))
    found = adc.ramp_transitions(Wave(inputs, convert(FLAWED, noisy)), BITS)
    assert found.y == pytest.approx(FLAWED, abs=0.15 * LSB)


def test_a_sine_histogram_gives_the_levels_back():
    found = adc.sine_transitions(sine(FLAWED), BITS, amplitude=1.04, offset=0.01)
    assert found.y == pytest.approx(FLAWED, abs=0.005 * LSB)


def test_a_code_that_never_appears_has_a_dnl_of_minus_one():
    found = adc.ramp_transitions(ramp(IDEAL + LSB * (CODES == 128)), BITS)
    assert adc.dnl(found).y[127] == -1
    assert adc.missing_codes(found) == 1


def test_ramp_agrees_with_adctoolbox():
    toolbox = pytest.importorskip("adctoolbox")
    wave = ramp(FLAWED)
    theirs = toolbox.analyze_inl_from_ramp(wave.y.astype(int), num_bits=BITS, create_plot=False)
    ours = adc.ramp_transitions(wave, BITS)
    assert adc.dnl(ours).y == pytest.approx(theirs["dnl"], abs=1e-9)
    assert adc.inl(ours).y == pytest.approx(theirs["inl"], abs=1e-9)


def test_sine_histogram_agrees_with_adctoolbox():
    toolbox = pytest.importorskip("adctoolbox")
    wave = sine(FLAWED)
    theirs = toolbox.analyze_inl_from_sine(wave.y.astype(int), num_bits=BITS, create_plot=False)
    ours = adc.dnl(adc.sine_transitions(wave, BITS))
    # Their sine analysis numbers each code one lower than their ramp analysis does.
    assert np.interp(theirs["code"] + 1, ours.x, ours.y) == pytest.approx(theirs["dnl"], abs=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: adc.inl(ramp(IDEAL)), "one level for each code"),
        (lambda: adc.dnl(Wave(CODES, -IDEAL)), "not above the first"),
        (lambda: adc.dnl(Wave(CODES, np.where(CODES == 9, np.nan, IDEAL))), "NaN"),
        (lambda: adc.gain_error(Wave(CODES, IDEAL), 0), "above 0"),
        (lambda: adc.ramp_transitions(ramp(2 * IDEAL), BITS), "Overdrive"),
        (lambda: adc.ramp_transitions(ramp(IDEAL), 7), "from 0 to 127"),
        (lambda: adc.ramp_transitions(ramp(IDEAL), 4096), "bits must be"),
        (lambda: adc.ramp_transitions(Wave(ramp(IDEAL).x ** 3, ramp(IDEAL).y), BITS), "even steps"),
        (lambda: adc.sine_transitions(sine(IDEAL, 100), BITS), "cannot resolve"),
        (lambda: adc.sine_transitions(sine(IDEAL) + 0.5, BITS), "whole numbers"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
