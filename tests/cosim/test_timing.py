"""What crosses between the simulators, and when, against closed forms."""

import numpy as np
import pytest

from afeflow.measures import at, integral

TAU = 1e-6
EVENT = 1.234567e-6
EDGE = 10e-9
SINE = 230e3


def ramp_response(time, volts=2):
    """An RC low-pass after a ramp from EVENT to EVENT + EDGE."""
    return volts * (1 - TAU / EDGE * np.expm1(EDGE / TAU) * np.exp(-(time - EVENT) / TAU))


@pytest.fixture(scope="module")
def driven(run):
    return run(
        "drive",
        drive={"out": "in", "bus": {"node": "b{bit}", "low": -1, "high": 3}, "glitch": "glitch"},
        stimuli="played",
        probes="rc",
        arguments={"level": -2},
        extra=".meas tran half when v(in)=1",
    )


def test_an_edge_starts_at_the_verilog_event(driven):
    volts = [at(driven.v("in"), EVENT + part * EDGE) for part in (0, 0.5, 1)]
    assert volts == pytest.approx([0, 1, 2], abs=1e-6)
    assert driven.number("half") == pytest.approx(EVENT + EDGE / 2, abs=1e-11)


def test_the_circuit_follows_the_closed_form(driven):
    wave = driven.v("rc")
    after = wave.x > EVENT + EDGE
    assert wave.x[-1] == pytest.approx(10e-6)
    assert wave.y[after] == pytest.approx(ramp_response(wave.x[after]), abs=1e-4)


def test_a_probe_reads_the_present(driven):
    assert driven["probed"].x == pytest.approx([EVENT + 1e-6], abs=1e-15)
    assert driven["probed"].y == pytest.approx([ramp_response(EVENT + 1e-6)], abs=1e-4)


def test_a_bus_is_bound_by_its_verilog_indices_from_the_operating_point_on(driven):
    assert [driven.v(f"b{bit}").y[0] for bit in (5, 4, 3)] == pytest.approx([3, -1, -1])
    assert [driven.v(f"b{bit}").y[-1] for bit in (5, 4, 3)] == pytest.approx([-1, -1, 3])


def test_a_pulse_shorter_than_the_edge_turns_back(driven):
    assert driven.v("b4").y.max() == pytest.approx(-1 + 4 / 4, abs=1e-6)


def test_what_lasts_no_time_is_not_seen(driven):
    assert not driven.v("glitch").y.any()


def test_a_long_stimulus_plays_until_it_is_replaced(driven):
    wave = driven.v("played")
    played = [at(wave, index * 50e-9) for index in range(124)]
    assert played == pytest.approx(np.arange(124) % 7, abs=1e-6)
    assert wave.y[wave.x > EVENT + 5e-6 + EDGE] == pytest.approx(-4)


@pytest.fixture(scope="module")
def watched(run):
    return run(
        "watch",
        clocks={"clk_i": "1meg"},
        drive={"loop_o": "loop", "out": "in"},
        sense={
            "level_i": {"node": "sine", "vil": 0.5, "vih": 1.5},
            "loop_i": {"node": "ramp", "vil": "25%", "vih": "75%"},
            "pair_i": {"node": ["early", "late"], "clock": "clk_i"},
        },
        edge="100p",
        resolution="50p",
    )


def test_an_input_changes_within_the_resolution_after_its_crossing(watched):
    crossings = (1 / 12 + np.arange(5) / 2) / SINE
    assert list(watched["level"].y) == [1, 0, 1, 0, 1]
    lateness = watched["level"].x - crossings
    assert lateness.min() > -1e-12
    assert lateness.max() < 51e-12


def test_a_loop_through_both_simulators_has_no_delay_of_its_own(watched):
    # Starting at the operating point, with the loop's input low, the node is at vdd.
    half_periods = np.diff(watched["loop"].x)[1:]
    assert len(half_periods) == 7
    assert half_periods == pytest.approx(TAU * np.log(3), abs=0.3e-9)


def test_probes_and_edges_keep_their_times_beside_such_a_loop(watched):
    probed = watched["probed"]
    assert probed.y == pytest.approx(1 + np.sin(2 * np.pi * SINE * probed.x), abs=1e-5)
    midway = [at(watched.v("in"), time + 50e-12) for time in probed.x]
    assert midway == pytest.approx([1] * 39, abs=0.03)


def test_a_clocked_input_is_the_voltage_at_the_edge(run):
    sense = {"pair_i": {"node": ["early", "late"], "clock": "clk_i", "enable": "enable_i"}}
    data = run("clocked", clocks={"clk_i": "1meg"}, sense=sense)
    assert list(data["taken"].y) == [0, 0, 0b10, 3, 3, 3, 3, 3, 3]
    assert list(data["known"].y) == [1, 1, 1, 1, 0, 0, 0, 0, 1]


def test_a_stride_saves_points_but_passes_no_corner_of_the_bench(run):
    settings = {"clocks": {"clk_i": "50meg"}, "drive": {"clk_i": "glitch"}, "edge": "1n"}
    settings |= {"stride": "20n", "params": {"stop": 1e-6}}
    assert len(run(**settings).v("glitch")) < 2.2 * 100
    spiked = run(**settings, extra="vspike spike 0 pulse(0 1 503n 1n 1n 1n 100n)")
    assert integral(spiked.v("spike")) == pytest.approx(5 * 2e-9)


def test_a_coarse_time_scale_rounds_a_crossing_up_and_does_not_chatter(run, files, tmp_path):
    source = tmp_path / "probe.v"
    source.write_text("`timescale 1ns / 1ns\n" + (files / "probe.v").read_text())
    data = run(
        "watch_level", sources=source, sense={"level_i": "sine"}, vil=1.5, vih=1.5, edge="1n"
    )
    crossings = np.array([1, 5, 13, 17, 25]) / 12 / SINE
    lateness = data["level"].x - crossings
    assert 0 <= lateness.min() <= lateness.max() <= 1.1e-9
