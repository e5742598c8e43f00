"""Recordings through amplifiers whose answers are known by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

from afeflow._base.errors import InputError, SimulationError
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.record import check, engines
from afeflow._biopotential.record.outcome import play_recording
from afeflow._biopotential.record.readers.selection import Recording
from afeflow._biopotential.record.spool import Spool
from afeflow._biopotential.record.stimulus import Interference
from afeflow._verify.design.front_end import Converter
from afeflow._verify.design.load import load_design

RATE = 250.0
TIMES = np.arange(round(4 * RATE)) / RATE
ENGINES = ["ngspice", "model"]


@pytest.fixture(autouse=True)
def _short_checks(monkeypatch):
    monkeypatch.setattr(check, "_UNCLOCKED_STRETCH", 1.0)
    monkeypatch.setattr(check, "_CLOCKED_STRETCH", 0.3)
    monkeypatch.setattr(engines, "_SHORT_UNCLOCKED", 3.0)


@pytest.fixture
def play(designs):
    def play(volts, engine, design="amplifier", setting=None, adc=None, tolerance=0.02, **added):
        circuit = Circuit.of(load_design(designs / f"{design}.yaml"), setting=setting)
        circuit = replace(circuit, declared=circuit.declared.model_copy(update={"adc": adc}))
        recording = Recording(Path("made.csv"), "ECG", 100.0, Spool(RATE, [volts]))
        added = Interference(**added)
        return play_recording(circuit, recording, added, engine=engine, tolerance=tolerance)

    return play


def output(outcome):
    return outcome.traces.output.read(0, len(outcome.traces.output))


def through(system, signal, times=TIMES):
    fine = np.arange(len(times) * 10) / (10 * RATE)
    return lsim(system, signal(fine), fine)[1][::10]


def amplifier(gain=500, lowpass=150):
    return [0], [-np.pi, -2 * np.pi * lowpass], gain * 2 * np.pi * lowpass


@pytest.mark.parametrize("engine", ENGINES)
def test_both_engines_give_the_closed_form(play, heartbeat, engine):
    outcome = play(heartbeat(TIMES), engine, setting="inverting", offset=0.1)
    assert output(outcome) == pytest.approx(2.5 - through(amplifier(), heartbeat), abs=2e-3)
    assert outcome.played.engine == engine
    assert bool(outcome.played.checks) == (engine == "model")
    assert outcome.played.model.gain == pytest.approx(-498.3, rel=1e-3)
    assert (outcome.beats.found, outcome.beats.kept, outcome.warnings) == (5, 5, [])
    assert outcome.error.correlation > 0.95
    error = through(amplifier(), heartbeat) / 498.3 - heartbeat(TIMES - 1 / (2 * np.pi * 150))
    shift = np.interp([2.1, 1.93], TIMES, error) @ [1, -1]  # at the middle beat
    assert outcome.beats.st_shift_median == pytest.approx(shift, rel=0.1)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_chopper_gives_the_closed_form(play, heartbeat, engine):
    outcome = play(heartbeat(TIMES[:150]), engine, design="chopper")
    lowpass = [], [-40 * np.pi], 4000 * np.pi
    assert output(outcome) == pytest.approx(through(lowpass, heartbeat, TIMES[:150]), abs=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_wander_and_mains_have_the_size_worked_out_by_hand(play, engine):
    outcome = play(np.zeros(1000), engine, wander=1e-5, wander_frequency=5, mains_frequency=50)
    spectrum = abs(np.fft.rfft(output(outcome)[-500:])) / 250

    def gain(f):
        return abs(500 / (1 + 0.5 / (1j * f)) / (1 + 1j * f / 150))

    s = 2j * np.pi * 50
    electrode = 1 / (1 / 51e3 + s * 47e-9)
    # Half of the line's current returns through the third electrode, and the rest through earth.
    body = 230 * np.sqrt(2) * s * 2e-12 * (200 / 402) * electrode
    assert spectrum[10] == pytest.approx(1e-5 * gain(5), rel=0.01)
    assert spectrum[100] == pytest.approx(abs(body * 0.2 * electrode / 1e9) * gain(50), rel=0.02)


@pytest.mark.parametrize("engine", ENGINES)
def test_clipping_at_the_output_is_reproduced_and_counted(play, heartbeat, engine):
    outcome = play(heartbeat(TIMES), engine, setting="hot")
    expected = np.minimum(2.5 + through(amplifier(2500, 5e3), heartbeat), 4.5)
    assert output(outcome) == pytest.approx(expected, abs=0.01)
    assert outcome.played.limits.high == pytest.approx(4.5, abs=1e-3)
    assert outcome.clipping.episodes == 5
    assert outcome.clipping.first == pytest.approx(0.394, abs=0.005)


def test_the_model_is_refused_when_a_stage_clips_ahead_of_the_filter(play, heartbeat):
    volts = heartbeat(TIMES) * np.where(TIMES > 2.4, 1, 0.3)  # only the last beats clip
    with pytest.raises(SimulationError, match=r"does not hold.*--start 102.4"):
        play(volts, "model", setting="hot_and_slow")
    accepted = play(volts, "model", setting="hot_and_slow", tolerance=0.5)
    assert accepted.played.checks[0].mismatch > 0.05
    assert "departs from the linear" in play(volts, "ngspice", setting="hot_and_slow").warnings[-1]


def test_the_model_is_refused_when_a_drift_saturates_the_first_stage(play, heartbeat):
    """The first stage ends at 200 mV. The output's peak is elsewhere, and well within range."""
    drift = 1.2e-3 * np.clip(TIMES - 1.5, 0, 1.2)
    volts = heartbeat(TIMES) * np.where(TIMES < 0.8, 1.4, 0.3) + drift
    with pytest.raises(SimulationError, match="round the highest input"):
        play(volts, "model", offset=0.1984)
    assert "inner stage clips" in play(volts, "ngspice", offset=0.1984).warnings[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_offset_that_saturates_is_said_so(play, heartbeat, engine):
    outcome = play(heartbeat(TIMES), engine, offset=0.3)
    assert np.ptp(output(outcome)) < 1e-6
    assert "saturated by the 300 mV" in outcome.warnings[0]
    assert (outcome.beats.kept, outcome.error.correlation) == (0, None)


def test_the_adc_samples_quantises_and_clips(play, heartbeat):
    adc = Converter(bits=6, range=(2.26, 2.9), rate=125)
    outcome = play(heartbeat(TIMES), "model", adc=adc)
    analog = (2.5 + through(amplifier(), heartbeat))[::2]
    assert output(outcome) == pytest.approx(np.minimum(analog, 2.895), abs=0.007)
    assert (output(outcome) - 2.265) / 0.01 == pytest.approx(
        np.round(output(outcome) * 100 - 226.5)
    )
    assert outcome.clipping.episodes == 5


@pytest.mark.parametrize(("seconds", "engine"), [(3, "ngspice"), (4, "model")])
def test_the_span_chooses_the_engine(play, heartbeat, seconds, engine):
    assert play(heartbeat(TIMES[: seconds * 250]), None).played.engine == engine


@pytest.mark.parametrize(
    ("volts", "message"),
    [(np.zeros(260_000), "too long for ngspice"), (TIMES * 100, "no electrode sees")],
)
def test_hopeless_runs_are_refused_at_once(play, volts, message):
    with pytest.raises(InputError, match=message):
        play(volts, "ngspice")
