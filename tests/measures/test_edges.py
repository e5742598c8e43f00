"""Steps, clocks and drift against closed forms. Any other warning fails a test."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from afeflow import Wave
from afeflow import measures as m

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 1, 4001)
RC = Wave(T, 1 + 2 * (1 - np.exp(-T / 0.05)))


def clock(count=5, high=0.3, rise=0.02, fall=0.04, late=0.0):
    """From 0 to 3 with a period of 1, and `high` long at half height."""
    corners = 0.2 + late + np.array([-rise / 2, rise / 2, high - fall / 2, high + fall / 2])
    x = (np.arange(count)[:, None] + corners).ravel()
    return Wave([0, *x, count], [0, *[0, 3, 3, 0] * count, 0])


def ringing(damping):
    turn, rate = math.sqrt(1 - damping**2), 20 / damping
    decay = np.exp(-damping * rate * T)
    return Wave(T, 1 - decay * np.sin(turn * rate * T + math.acos(damping)) / turn)


def test_edges_of_one_pole():
    assert [m.rise_time(RC), m.fall_time(-RC)] == approx([0.05 * math.log(9)] * 2, rel=1e-4)
    assert m.rise_time(RC, 0.2, 0.8) == approx(0.05 * math.log(4), rel=1e-4)
    assert m.slew_rate(-RC) == approx(1.6 / (0.05 * math.log(9)), rel=1e-4)
    assert m.rise_time(m.window(RC, 0, 0.15), low=1, high=3) == approx(m.rise_time(RC))
    assert m.overshoot(RC) == 0


@pytest.mark.parametrize("count", [1, 5])
def test_edges_of_pulses(count):
    assert m.rise_time(clock(count)) == approx(0.016)
    assert m.rise_time(clock(count), 0, 1) == approx(0.02)
    assert m.fall_time(clock(count), nth=-1) == approx(0.032)
    assert m.slew_rate(clock(count), nth=1) == approx(3 / 0.02)
    assert m.slew_rate(clock(count)) == approx(3 / 0.04)


def test_a_spike_on_a_clock_does_not_move_its_levels():
    spike = Wave([0, 0.3, 0.301, 0.302, 5], [0, 0, 1, 0, 0])
    assert m.rise_time(clock() + spike) == approx(0.016)


@pytest.mark.parametrize("damping", [0.05, 0.2, 0.5, 0.8])
def test_overshoot_of_two_poles(damping):
    expected = math.exp(-math.pi * damping / math.sqrt(1 - damping**2))
    step = ringing(damping)
    assert m.overshoot(step) == approx(expected, rel=2e-3)
    assert m.overshoot(5 - 2 * step) == approx(expected, rel=2e-3)
    assert m.rise_time(step) == approx(m.rising(step, 0.9) - m.rising(step, 0.1), rel=1e-4)


def test_frequency_and_duty_cycle():
    for wave in (clock(), m.window(clock(), 0.3, 4.4)):
        assert (m.frequency(wave), m.duty_cycle(wave)) == approx((1, 0.3))
    sine = Wave(T, 2 + np.sin(2 * np.pi * 7.3 * T))
    assert m.frequency(sine) == approx(7.3, rel=1e-6)
    assert m.duty_cycle(sine, 2.5) == approx(1 / 3, rel=1e-4)
    assert m.frequency(sine + Wave(T, 0.05 * np.sin(2 * np.pi * 219 * T))) == approx(7.3, rel=1e-4)


def test_delay():
    inverted = 1 - clock(late=0.07, high=0.35) / 3
    assert m.delay(clock(), inverted) == approx(0.07)
    assert m.delay(clock(), inverted, nth=2) == approx(0.12)
    assert m.delay(Wave([0, 1e-9, 1], [0, 1, 1]), RC) == approx(0.05 * math.log(2), rel=1e-4)
    with pytest.warns(RuntimeWarning, match="ambiguous-edge"):
        m.delay(inverted, clock())


def test_an_edge_within_one_fixed_step_warns():
    with pytest.warns(RuntimeWarning, match="coarse-grid"):
        m.rise_time(Wave(T, T > 0.5))


def test_temperature_coefficient_is_the_box():
    degrees = np.linspace(-40, 125, 166)
    bandgap = Wave(degrees, 1.2 - 1e-6 * (degrees - 25) ** 2)
    assert m.temperature_coefficient(bandgap, 25) == approx(0.01 / 1.2 / 165)
    average = 1.2 - 1e-6 * (100**3 + 65**3) / 3 / 165
    assert m.temperature_coefficient(-bandgap) == approx(0.01 / average / 165)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda: m.rise_time(m.window(RC, 0, 0.15)), "does not settle"),
        (lambda: m.rise_time(RC, 1.2, 2.8), "low= and high="),
        (lambda: m.fall_time(RC), "0 falling edges"),
        (lambda: m.rise_time(RC * 0), "no edge"),
        (lambda: m.overshoot(m.window(ringing(0.2), 0, 0.03)), "does not settle"),
        (lambda: m.overshoot(m.window(ringing(0.2), 0, 0.02), 1), "not shown its peak"),
        (lambda: m.overshoot(clock(1)), "ends where it starts"),
        (lambda: m.frequency(RC), "needs 3"),
        (lambda: m.frequency(Wave(T, np.exp(-8 * T) * np.sin(300 * T))), "no edge from|needs 3"),
        (lambda: m.delay(clock(1, late=0.4), clock(1)), "no edge after"),
        (lambda: m.temperature_coefficient(Wave(T, T - 0.5)), "reaches 0"),
    ],
)
def test_no_answer_is_made_up(measure, cause):
    with pytest.raises(ValueError, match=cause):
        measure()
