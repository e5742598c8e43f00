"""The arithmetic that needs no simulator."""

import numpy as np
import pytest
from scipy.signal import lsim

from afeflow._biopotential.record.beats import compare_beats
from afeflow._biopotential.record.outcome import looks_like_ecg
from afeflow._biopotential.record.rational import Filter, fit_rational
from afeflow._biopotential.record.spool import Spool
from afeflow._biopotential.record.stimulus import resample

RATE = 250.0


def test_resampling_restores_a_sine_between_its_samples():
    def signal(times):
        return 5 + np.sin(2 * np.pi * 60 * times)

    times = np.linspace(1, 2, 777)
    spool = Spool(RATE, [signal(np.arange(750) / RATE)])
    assert resample(spool, times) == pytest.approx(signal(times), abs=2e-3)


def test_a_fitted_filter_in_blocks_matches_the_system_that_it_was_fitted_to():
    zeros, gain = [0, 0], 4e5 * 200
    poles = [-0.3, -0.02, -400 + 490j, -400 - 490j]
    frequency = np.geomspace(1e-3, 500, 35)
    s = 2j * np.pi * frequency
    run = Filter(fit_rational(frequency, gain * s**2 / np.polyval(np.poly(poles), s)), 2000)
    times = np.arange(6000) / 2000
    drive = np.r_[0, np.random.default_rng(1).normal(1, 1, len(times) - 1)]
    found = np.concatenate([run(block) for block in np.split(drive, [1, 700, 4000])])
    assert found == pytest.approx(lsim((zeros, poles, gain), drive, times)[1], abs=1e-4)


def test_beats_are_counted_once_across_blocks_and_a_lost_one_is_placed(heartbeat):
    times = np.arange(round(280 * RATE)) / RATE
    before = heartbeat(times)
    after = np.where(abs(times - 120.4) < 0.4, 0, before)
    beats = compare_beats(Spool(RATE, [before]), Spool(RATE, [after]))
    assert (beats.found, beats.kept, beats.extra) == (350, 349, 0)
    assert beats.first_lost == pytest.approx(120.4, abs=0.01)


def test_st_shift_is_taken_against_the_pr_segment(heartbeat):
    times = np.arange(round(8 * RATE)) / RATE
    depressed = -1e-4 * (abs(times % 0.8 - 0.5) < 0.04)
    before = heartbeat(times)
    beats = compare_beats(Spool(RATE, [before]), Spool(RATE, [before + depressed + 5e-3]))
    assert beats.st_shift_median == pytest.approx(-1e-4)


def test_no_beats_are_found_in_what_leaks_through_a_saturated_amplifier(heartbeat):
    before = heartbeat(np.arange(round(8 * RATE)) / RATE)
    beats = compare_beats(Spool(RATE, [before]), Spool(RATE, [before / 1e3]))
    assert (beats.found, beats.kept) == (10, 0)


def test_ecg_is_told_by_the_channel_name():
    assert all(map(looks_like_ecg, ["MLII", "V5", "aVF", "Lead II", "EKG chest", "ecg1"]))
    assert not any(map(looks_like_ecg, ["Cz", "Fp1", "Iz", "EEG Fpz-Cz", "column 2"]))
