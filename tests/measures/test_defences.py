"""Inputs on which a measure could quietly give a wrong number. Any other warning fails a test."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from afeflow import Wave
from afeflow import measures as m
from afeflow.measures import adc

pytestmark = pytest.mark.filterwarnings("error")

F = np.geomspace(0.01, 1e6, 161)
S = 1j * F
T = np.linspace(0, 1, 1001)
LOW_PASS = Wave(F, 10 / (1 + S / 100))
TRIANGLE = Wave([0, 1, 2, 3, 4], [-1, 1, -1, 1, -1])
NESTED = Wave([0, 1, 2] * 2, [0, 1, 2, 0, 2, 4])


def warns(code):
    return pytest.warns(RuntimeWarning, match=rf"\[{code}\]")


def resonance(q, centre, per_decade):
    f = np.geomspace(10, 1e4, 3 * per_decade + 1)
    return Wave(f, 1 / (1 - (f / centre) ** 2 + 1j * f / centre / q))


def test_integrals_are_exact_along_the_lines():
    assert m.rms(TRIANGLE) == approx(3**-0.5)
    assert m.mean(TRIANGLE * TRIANGLE) == approx(1 / 3)
    assert m.mean(m.window(2 * TRIANGLE**2 + 1, 0.5, 1)) == approx(5 / 3)
    assert m.mean(abs(TRIANGLE)) == approx(0.5)
    assert m.rms(abs(TRIANGLE)) == approx(3**-0.5)
    assert m.minimum(abs(TRIANGLE)) == 0
    x = np.linspace(0, 4, 17)
    assert m.harmonic(Wave(x, np.interp(x, TRIANGLE.x, TRIANGLE.y)), 0.5, 3) == approx(
        8 / (3 * math.pi) ** 2
    )


def test_a_changed_or_stored_product_is_taken_at_its_points():
    product = TRIANGLE * TRIANGLE
    assert m.mean(pickle.loads(pickle.dumps(product))) == 1
    product.y[:] = 2
    assert m.mean(product) == 2


def test_samples_have_nothing_between_them():
    noise = Wave(T, np.random.default_rng(0).normal(size=len(T)))
    fine = Wave(np.linspace(-1, 2, 9001), np.zeros(9001))
    assert m.rms(m.samples(noise) - fine) == approx(np.sqrt(np.mean(noise.y**2)))
    for wave in (noise, noise - m.window(fine, 0, 1)):
        with warns("coarse-grid"):
            m.rms(wave)


def test_two_waves_keep_glitches_and_jumps():
    flat, glitch = Wave([0, 10], [0, 0]), Wave([0, 5, 5.1, 5.2, 10], [0, 0, 1, 0, 0])
    assert m.maximum(abs(flat - glitch)) == m.maximum(abs(glitch - flat)) == 1
    jump = flat + Wave([0, 4, 4, 10], [0, 0, 1, 1])
    assert m.integral(jump) == approx(6)
    assert m.maximum(m.window(jump, 0, 4)) == 0


def test_responses_on_two_grids_combine_as_bode_plots():
    f = np.geomspace(0.01, 1e6, 30)
    assert m.maximum(abs(Wave(F, 1 / S) / Wave(f, 1 / (1j * f)) - 1)) < 1e-12


def test_a_dropped_part_warns_only_where_it_is_read():
    long, short = Wave(3 * T, T), Wave(T, T)
    for measure in (m.maximum, m.mean, m.final, lambda wave: m.rms(m.window(wave, 0.5))):
        with warns("partial-overlap"):
            measure(2 * abs(long - short))
    assert m.at(short - long, 0.3) == approx(0.2)
    assert m.rising(short - long, 0.2) == approx(0.3)
    assert m.maximum(m.window(short - long, 0, 0.6)) == approx(0.4)
    assert m.maximum(m.window(short, 0, 0.6) - long) == approx(0.4)
    assert m.maximum(m.derivative(short) * short) == approx(1, abs=1e-3)


@pytest.mark.parametrize("q", [10, 112, 1e4])
@pytest.mark.parametrize("centre", np.geomspace(100, 126, 9)[1:-1])
def test_a_resonance_between_points_warns(q, centre):
    gain = resonance(q, centre, 10)
    for measure in (
        lambda: m.maximum(m.db(gain)),
        lambda: m.maximum(m.mag(gain)),
        lambda: m.minimum(m.db(1 / gain)),
        lambda: m.x_at_maximum(m.mag(gain)),
        lambda: m.at(gain, centre),
        lambda: m.band_rms(m.mag(gain), 10, 1e3),
    ):
        with warns("coarse-grid"):
            measure()


@pytest.mark.parametrize(("q", "per_decade"), [(0.8, 10), (1, 20), (3, 100), (112, 4000)])
@pytest.mark.parametrize("centre", [100, 107, 178])
def test_a_resolved_resonance_does_not(q, centre, per_decade):
    peak = 20 * math.log10(q / math.sqrt(1 - 1 / (4 * q * q)))
    assert m.maximum(m.db(resonance(q, centre, per_decade))) == approx(peak, abs=0.2)


def test_a_hidden_resonance_under_the_pass_band_warns():
    gain = resonance(300, 1780, 10)
    gain = gain / (1 + m.laplace(gain) / (2 * math.pi * 100))
    with warns("coarse-grid"):
        assert m.maximum(m.db(gain)) < 0


def test_a_steep_filter_and_a_real_corner_do_not_warn():
    f = F[::2]
    steep = Wave(f, (1 + 0j) / np.sqrt(1 + (f / 90) ** 16) * f / np.hypot(f, 1))
    assert m.maximum(m.db(steep)) == approx(0, abs=0.01)
    assert m.maximum(Wave(T, np.arange(len(T)) == 500)) == 1
    assert m.maximum(Wave(T, -abs(T - 0.5))) == 0


def test_coarse_tones_and_edges_warn():
    time = np.arange(61) / 6
    with warns("coarse-grid"):
        m.maximum(Wave(time, np.sin(2 * np.pi * time)))
    with warns("coarse-grid"):
        m.thd(Wave(T, np.sin(100 * np.pi * T) + 0.1 * np.sin(500 * np.pi * T)), 50)
    offset = np.linspace(-0.1, 0.1, 21)
    with warns("coarse-grid"):
        m.rising(Wave(offset, np.tanh(1e4 * (offset - 0.012))), 0)
    with warns("coarse-grid"):
        m.cutoff_high(Wave(F[::20], 1 / (1 + S[::20] / 300)))


def test_phases_that_wrap():
    gain = Wave(F, 1 / (1 + S) ** 3)
    assert m.falling(m.phase(gain), -180) == approx(3**0.5, rel=2e-3)
    with warns("wrapped-phase"):
        m.crossing(Wave(F, np.angle(gain.y, deg=True)), 0)
    with pytest.raises(ValueError, match="radians"):
        m.falling(Wave(F, np.angle(gain.y)), -135)


def test_a_cutoff_from_a_start_that_is_not_flat_warns():
    with warns("sweep-start"):
        m.cutoff_high(Wave(F[80:], LOW_PASS.y[80:]))


def test_crossings_of_a_falling_sweep_keep_its_order():
    assert m.falling(Wave(T[::-1], T[::-1]), 0.25) == approx(0.25)
    with warns("reverse-sweep"):
        assert m.crossing(Wave(TRIANGLE.x[::-1], TRIANGLE.y), 0) == 3.5


def test_to_touch_a_level_is_not_to_cross_it():
    assert m.rising(Wave([0, 1, 2, 4], [0, 1, 0, 2]), 1) == 3


def test_settling_through_the_whole_band_in_one_step():
    assert m.settling_time(Wave([0, 1, 20], [1.05, -0.05, -0.05]), 0.1) == approx(0.95 / 1.1)


def test_a_nested_sweep_is_read_one_at_a_time():
    assert [m.at(m.sweep_slice(NESTED, nth), 1.5) for nth in (1, 2, -1)] == [1.5, 3, 3]
    assert m.derivative(NESTED).y.tolist() == [1, 1, 2, 2]


def test_a_complex_number_keeps_its_imaginary_part():
    assert m.sqrt(2j) == approx(1 + 1j)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda: m.window(TRIANGLE, 2, 1), "is empty"),
        (lambda: m.window(TRIANGLE, math.nan), "finite real"),
        (lambda: m.at(Wave([], []), 0), "empty"),
        (lambda: m.at(TRIANGLE, 1j), "finite real"),
        (lambda: m.mean(NESTED), "sweep_slice"),
        (lambda: m.rms(NESTED), "sweep_slice"),
        (lambda: m.crossing(NESTED, 0.5), "sweep_slice"),
        (lambda: NESTED - TRIANGLE, "sweep_slice"),
        (lambda: m.sweep_slice(NESTED, 3), "holds 2 sweeps"),
        (lambda: m.sweep_slice(NESTED, 0), "counts 1, 2"),
        (lambda: m.crossing(TRIANGLE, 0, 1.5), "counts 1, 2"),
        (lambda: m.db(m.db(LOW_PASS) - 3), "already in dB"),
        (lambda: m.db(LOW_PASS) - LOW_PASS, "the other is not"),
        (lambda: m.cutoff_high(m.window(m.db(LOW_PASS), 1)), "in dB"),
        (lambda: m.cutoff_high(Wave(F, m.db(LOW_PASS).y)), "as one in dB"),
        (lambda: m.band_rms(Wave(F, F * 0 - 160 - np.log(F)), 1, 10), "as one in dB"),
        (lambda: m.phase(m.mag(LOW_PASS)), "no phase"),
        (lambda: m.phase_margin(m.mag(LOW_PASS)), "must be complex"),
        (lambda: m.settling_time(LOW_PASS, 1), "complex"),
        (lambda: m.thd(Wave(T, np.sin(20 * np.pi * T)), 10, 1), "from 2 up"),
        (lambda: m.thd(Wave(T, T * 0 + 1), 10), "no tone"),
        (lambda: m.harmonic(Wave(T, T), 10, 0), "from 1 up"),
        (
            lambda: m.filtered(
                Wave([0, 0.31, 0.3101, 0.3102, 1], [0, 0, 1, 0, 0]), m.window(LOW_PASS, 0.01, 10)
            ),
            "content above",
        ),
        (lambda: adc.ramp_transitions(Wave(T, np.minimum(15, (1 - T) * 16 // 1)), 4), "codes fall"),
    ],
)
def test_what_has_no_meaning_is_refused(measure, cause):
    with pytest.raises(ValueError, match=cause):
        measure()


def test_converter_measures_doubt_their_records():
    with warns("small-swing"):
        adc.enob(Wave(T, np.round(np.sin(2 * np.pi * 37.3 * T), 2)), 4096)
    with warns("coarse-grid"):
        adc.ramp_transitions(Wave(np.arange(16), np.arange(16)), 4)
    codes = np.minimum(15, T * 16 // 1)
    with warns("non-monotonic"):
        adc.ramp_transitions(Wave(T, np.select([codes == 7, codes == 8], [8, 7], codes)), 4)


@pytest.mark.parametrize("noise", [0, 0.2, 0.5, 3])
@pytest.mark.parametrize("hits", [5, 32])
def test_a_noisy_ramp_is_not_called_non_monotonic(noise, hits):
    x = np.arange(-20, 1044, 1 / hits)
    codes = np.floor(x + noise * np.random.default_rng(0).normal(size=len(x))).clip(0, 1023)
    assert np.mean(adc.ramp_transitions(Wave(x, codes), 10).y) == approx(512, abs=0.2)
