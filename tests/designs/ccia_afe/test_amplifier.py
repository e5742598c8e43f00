"""The gain stages' figures against plain transients, closed forms and the other level."""

import math
from pathlib import Path

import pytest

import afeflow

DESIGN = Path(__file__).with_name("amplifier_checks") / "checks.yaml"

CLOCK = 1e3
UNIT = 1198.2e-15
SMALL = 54.5e-15
CIN = 122 * UNIT


def measure(level, *specs):
    """Return the values in the order asked. Tests share simulations through the cache."""
    results = afeflow.verify(DESIGN, specs=specs, levels=[level], jobs=1)
    assert [result.message for result in results if result.status == "error"] == []
    values = {result.spec: result.value for result in results}
    return [values[spec] for spec in specs]


def high_pass(frequency, cf_units, damping_units):
    """A stage's gain from the averaged equations of its servo loop."""
    s = 2j * math.pi * frequency
    cf, cint = cf_units * UNIT, 5 * UNIT
    k = 4 * CLOCK * (SMALL / 2) / cf
    integral = 2 * CLOCK * SMALL / 8 / cint
    proportional = damping_units * UNIT / cint
    return abs(CIN / cf * s**2 / (s**2 + k * proportional * s + k * integral))


def test_passband_gain_agrees_with_a_transient():
    transient, periodic = measure("macro", "transient_50hz", "periodic_50hz")
    assert periodic == pytest.approx(transient, rel=0.005)


def test_servo_corner_agrees_with_a_transient():
    corner, passband, periodic = measure(
        "macro", "transient_3hz2", "transient_50hz", "periodic_3hz2"
    )
    assert periodic == pytest.approx(corner, rel=0.005)
    # Two equal stages are 3 dB down at the paper's 3.2 Hz. 10 % in frequency is 0.3 dB a stage.
    assert 20 * math.log10(corner / passband) == pytest.approx(-1.5, abs=0.3)


def test_servo_follows_its_closed_form_at_both_ends_of_the_gain_range():
    top, lowest = measure("macro", "periodic_1hz", "periodic_1hz_lowest")
    assert top == pytest.approx(high_pass(1, cf_units=2, damping_units=2), rel=0.02)
    assert lowest == pytest.approx(high_pass(1, cf_units=8, damping_units=4), rel=0.02)


def test_ripple_dies_at_the_rate_that_the_capacitors_set():
    time_constant = (4 * UNIT) * (2 * UNIT) / (4 * CLOCK * SMALL * UNIT)
    (settling,) = measure("macro", "ripple_settling")
    assert settling == pytest.approx(math.log(20) * time_constant, rel=0.05)


def test_a_device_transient_confirms_the_floquet_settling_time():
    left, floquet = measure("device", "transient_ripple_left", "ripple_settling")
    time_constant = -(26e-3 - 8e-3) / math.log(left)
    assert floquet == pytest.approx(math.log(20) * time_constant, rel=0.05)


@pytest.mark.parametrize(
    ("spec", "tolerance"),
    [
        ("gain_max", {"abs": 0.3}),
        ("cmrr", {"abs": 1}),
        ("dsl_cutoff", {"rel": 0.15}),
        ("ripple_settling", {"rel": 0.15}),
        ("noise_density", {"rel": 0.15}),
        ("noise_10hz", {"rel": 0.15}),
        ("first_stage_gm", {"rel": 0.05}),
    ],
)
def test_levels_agree(spec, tolerance):
    assert measure("macro", spec) == pytest.approx(measure("device", spec), **tolerance)


def test_cmrr_is_what_the_common_mode_capacitance_allows():
    omega = 2 * math.pi * 50
    electrode = abs(1 / (1 / 51e3 + 1j * omega * 47e-9))
    # The pad alone, as the stage follows the common mode. Its diodes and every stray add to it.
    ceiling = -20 * math.log10(omega * electrode * 1e-12)
    (cmrr,) = measure("device", "cmrr")
    assert ceiling - 2.5 < cmrr < ceiling


def test_results_do_not_depend_on_gmin():
    used, lower, default, used_noise, lower_noise = measure(
        "device",
        *("gmin_used_gain", "gmin_lower_gain", "gmin_default_gain"),
        *("gmin_used_noise", "gmin_lower_noise"),
    )
    assert used == pytest.approx(lower, rel=1e-3)
    assert used_noise == pytest.approx(lower_noise, rel=1e-3)
    # The same gain does show ngspice's default, so this test can tell.
    assert default < 0.99 * used
