"""Margins against the closed loop's poles, and against a dense search of the exact response."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from afeflow import Wave
from afeflow import measures as m

pytestmark = pytest.mark.filterwarnings("error")


def loop(gain, poles, zeros=(), start=1e-3, per_decade=50):
    """A pole or zero at 0 is an integrator or a differentiator."""
    f = np.geomspace(start, 1e8, round(per_decade * np.log10(1e8 / start)) + 1)
    top, bottom = (
        np.prod([1j * f / r + 1 if r else 1j * f for r in rs], 0) for rs in (zeros, poles)
    )
    return Wave(f, gain * top / bottom)


def is_stable(gain, poles, zeros=()):
    top, bottom = (
        np.prod([np.polynomial.Polynomial([1, 1 / r] if r else [0, 1]) for r in rs] or [1.0])
        for rs in (zeros, poles)
    )
    return bool(((gain * top + bottom).roots().real < 0).all())


@pytest.mark.parametrize("start", [0.01, 1, 10, 100, 1e4, 3e4])
def test_the_sign_is_known_wherever_the_sweep_starts(start):
    unstable = loop(1e5, [10, 1e4, 1e4], start=start)
    assert m.phase_margin(unstable) == approx(-65.3, abs=0.1)
    for margin in (m.phase_margin, m.gain_margin):
        with pytest.raises(ValueError, match="negate"):
            margin(-unstable)


def test_gain_margin_of_an_unstable_loop():
    assert m.gain_margin(loop(80, [1, 1, 1])) == approx(-20, abs=0.01)


def test_two_integrators_and_a_zero():
    crossover = np.sqrt((1 + 5**0.5) / 2)
    assert m.phase_margin(loop(1, [0, 0], [1])) == approx(
        np.degrees(np.arctan(crossover)), abs=0.02
    )


def test_a_conditionally_stable_loop():
    # K (1 + s)^2 / s^3 is real at 1 Hz, where it is -2 K.
    assert m.gain_margin(loop(5, [0, 0, 0], [1, 1])) == approx(20, abs=0.01)
    assert m.phase_margin(loop(5, [0, 0, 0], [1, 1])) > 60
    assert m.gain_margin(loop(0.05, [0, 0, 0], [1, 1])) < 0
    assert m.phase_margin(loop(0.05, [0, 0, 0], [1, 1])) < 0


def test_a_resonance_that_crosses_again():
    pair = np.roots([1e-6, -1e-3 / 30, 1])  # a Q of 30 at 1 kHz
    assert not is_stable(100, [0, *pair])
    fine = loop(100, [0, *pair], per_decade=2000)
    assert m.phase_margin(fine) < 0
    assert m.gain_margin(fine) == approx(-20 * np.log10(3), abs=0.02)
    with pytest.warns(RuntimeWarning, match="coarse-grid"):
        m.phase_margin(loop(100, [0, *pair], start=1.12e-3, per_decade=10))


corner = st.floats(0, 4).map(lambda exponent: 10**exponent)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.floats(0.5, 5).map(lambda exponent: 10**exponent),
    st.lists(corner, min_size=2, max_size=4),
    st.lists(corner, max_size=1),
    st.integers(0, 3),
)
def test_margins_are_positive_just_when_the_closed_loop_is_stable(gain, poles, zeros, integrators):
    poles = poles + [0] * integrators
    response = loop(gain, poles, zeros)
    assume(abs(response.y[-1]) < 1)
    margin = m.phase_margin(response)
    assume(abs(margin) > 0.1)
    assert (margin > 0) == is_stable(gain, poles, zeros)
    if margin > 0 and len(poles) - len(zeros) > 2 and integrators < 2:
        limit = gain * 10 ** (m.gain_margin(response) / 20)
        assert is_stable(0.99 * limit, poles, zeros)
        assert not is_stable(1.01 * limit, poles, zeros)


def test_unity_gain_frequency():
    assert m.unity_gain_frequency(loop(1e3, [10])) == approx(10 * (1e6 - 1) ** 0.5, rel=1e-5)
    with pytest.raises(ValueError, match="still above 1"):
        m.unity_gain_frequency(loop(1e9, [10]))
