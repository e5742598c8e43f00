"""The filter against its closed form, and its two levels against each other."""

import math

import pytest

import afeflow

SPECS = ["lpf_cutoff_min", "lpf_cutoff_max", "lpf_chop_rejection", "lpf_noise", "lpf_settling"]
# Two Q = 0.707 sections have the gain 1 / (1 + (f/f0)^4), which is 3 dB down here.
CUTOFF_OVER_F0 = (math.sqrt(2) - 1) ** 0.25


def natural_frequency(code):
    """1 / (2 pi R sqrt(C1 C2)), from the paper's equation 2."""
    return 1 / (2 * math.pi * (25 - code) * 1.254e6 * math.sqrt(30e-12 * 60e-12))


@pytest.fixture(scope="module")
def values():
    results = afeflow.verify("ccia_afe", specs=SPECS, jobs=1)
    assert {result.status for result in results} == {"pass"}
    return {(result.spec, result.level): result.value for result in results}


@pytest.mark.parametrize(("spec", "code"), [("lpf_cutoff_min", 1), ("lpf_cutoff_max", 13)])
def test_cutoff(values, spec, code):
    expected = CUTOFF_OVER_F0 * natural_frequency(code)
    assert values[spec, "macro"] == pytest.approx(expected, rel=0.005)
    assert values[spec, "device"] == pytest.approx(values[spec, "macro"], rel=0.02)


def test_roll_off_is_fourth_order(values):
    expected = 20 * math.log10(1 + (1e3 / natural_frequency(9)) ** 4)
    # The buffers' output resistance lets a little through the feedback capacitors.
    assert values["lpf_chop_rejection", "macro"] == pytest.approx(expected, abs=0.3)
    assert values["lpf_chop_rejection", "device"] == pytest.approx(expected, abs=0.6)


def test_the_levels_have_the_same_noise(values):
    assert values["lpf_noise", "device"] == pytest.approx(values["lpf_noise", "macro"], rel=0.1)
