"""What must not change a measure: more points on the same lines, order, direction and scale."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from afeflow import Wave
from afeflow import measures as m

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
seeded = settings(derandomize=True, max_examples=25, deadline=None, database=None)
seeds = st.integers(0, 2**32)

# Each measure of a wave from 0 to 1, and the powers of the x and y scales in its unit.
MEASURES = {
    "mean": (lambda w, x, y: m.mean(w), 0, 1),
    "integral": (lambda w, x, y: m.integral(w), 1, 1),
    "rms": (lambda w, x, y: m.rms(m.window(w, 0.2 * x, 0.7 * x)), 0, 1),
    "power": (lambda w, x, y: m.mean(w * (w + y)), 0, 2),
    "rectified": (lambda w, x, y: m.mean(abs(w)), 0, 1),
    "peak_to_peak": (lambda w, x, y: m.peak_to_peak(m.window(w, 0.2 * x)), 0, 1),
    "at": (lambda w, x, y: m.at(w, 0.37 * x), 0, 1),
    "x_at_maximum": (lambda w, x, y: m.x_at_maximum(w), 1, 0),
    "crossing": (lambda w, x, y: m.crossing(m.window(w, 0), 0.1 * y, -1), 1, 0),
    "harmonic": (lambda w, x, y: m.harmonic(w, 1 / x), 0, 1),
    "envelope": (lambda w, x, y: m.final(m.envelope(w, x / 2)), 0, 1),
    "rise_time": (lambda w, x, y: m.rise_time(w, low=-y, high=y), 1, 0),
    "correlation": (lambda w, x, y: m.correlation(w, m.axis(w)), 0, 0),
}


def random_wave(seed):
    random = np.random.default_rng(seed)
    x = np.r_[0, np.cumsum(random.uniform(0.2, 1, 11))]
    return Wave(x / x[-1], np.r_[-1, random.uniform(-2, 2, 10), 1])


@pytest.mark.parametrize("name", MEASURES)
@seeded
@given(seeds, st.sampled_from([1e-9, 1e-3, 1e6]), st.sampled_from([1e-12, 7, 1e4]))
def test_resampling_reversal_and_scaling(name, seed, x, y):
    measure, x_power, y_power = MEASURES[name]
    wave = random_wave(seed)
    expected = approx(measure(wave, 1, 1), rel=1e-8, abs=1e-10)
    more = np.union1d(wave.x, np.random.default_rng(seed + 1).uniform(0, 1, 40))
    assert measure(Wave(more, np.interp(more, wave.x, wave.y)), 1, 1) == expected
    assert measure(Wave(wave.x[::-1], wave.y[::-1]), 1, 1) == expected
    assert measure(Wave(x * wave.x, y * wave.y), x, y) / x**x_power / y**y_power == expected


@seeded
@given(seeds)
def test_the_order_of_two_waves_does_not_matter(seed):
    a, b = random_wave(seed), random_wave(seed + 1)
    assert (a - b).x.tolist() == (b - a).x.tolist()
    assert (a - b).y.tolist() == (-(b - a)).y.tolist()
    assert m.mean(a + b) == approx(m.mean(a) + m.mean(b))
    assert m.rms(a + b) ** 2 == approx(m.rms(a) ** 2 + 2 * m.mean(a * b) + m.rms(b) ** 2)
    assert m.correlation(a, b) == approx(m.correlation(b, a))


@seeded
@given(st.floats(1, 3), st.floats(1, 3))
def test_a_falling_frequency_sweep_reads_the_same(gain, pole):
    f = np.geomspace(0.1, 1e7, 161)
    response = 10**gain / (1 + 1j * f / 10**pole) / (1 + 1j * f / 1e4) ** 2
    up, down = Wave(f, response), Wave(f[::-1], response[::-1])
    for measure in (
        *(m.cutoff_high, m.phase_margin, m.gain_margin, m.unity_gain_frequency),
        lambda wave: m.at(m.phase(wave), 1e6),
        lambda wave: m.band_rms(abs(wave), 1, 1e5),
    ):
        assert measure(down) == approx(measure(up))
