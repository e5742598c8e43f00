"""Each way of going wrong ends the run with its cause."""

import psutil
import pytest

from afeflow import InputError, SimulationError, cosim


@pytest.mark.parametrize("bits", ["1X0", "Z00"])
def test_x_and_z_are_errors(run, bits):
    with pytest.raises(SimulationError, match=f"bus is {bits} at 3 us"):
        run("goes_unknown", drive={"bus": "b{bit}"}, arguments={"bits": bits})


def test_x_at_the_start_asks_for_a_reset(run):
    with pytest.raises(SimulationError, match=r"unset is X at 0 s.*reset"):
        run(drive={"unset": "in"})


def test_a_clocked_input_between_the_thresholds_is_an_error(run):
    sense = {"level_i": {"node": "early", "clock": "clk_i", "vil": 0.9, "vih": 1.1}}
    with pytest.raises(SimulationError, match=r"early is 1 V at 2\.5 us"):
        run(clocks={"clk_i": "1meg"}, sense=sense)


def test_a_failed_test_stops_a_long_transient_and_leaves_its_waves(run, tmp_path):
    with pytest.raises(SimulationError, match=r"2e-06 s: sequences.py:\d+: Assert.*out is low"):
        run("asserts", params={"stop": 10}, waves=tmp_path / "run.fst")
    assert (tmp_path / "run.fst").stat().st_size > 300


def test_a_failure_in_a_task_of_the_test(run):
    with pytest.raises(SimulationError, match="out is low"):
        run("asserts_in_a_task")


def test_a_test_that_outlasts_the_transient(run):
    with pytest.raises(SimulationError, match="waits still waiting"):
        run("waits")


def test_verilog_that_finishes_early(run):
    with pytest.raises(SimulationError, match=r"digital side failed.*prematurely"):
        run(parameters={"Finish": 4000})


def test_a_transient_that_does_not_converge(run):
    with pytest.raises(SimulationError, match=r"(?i)timestep too small"):
        run(params={"runaway": 1}, drive={"out": "in"})


def test_icarus_dies(run):
    with pytest.raises(SimulationError, match=r"Icarus died \(Killed"):
        run("dies", probes="rc")


def assert_ended(pid_file):
    try:
        process = psutil.Process(int(pid_file.read_text()))
        if process.status() != psutil.STATUS_ZOMBIE:
            process.wait(30)
    except psutil.NoSuchProcess:
        pass


def test_ngspice_dies_and_icarus_ends_too(run, tmp_path):
    with pytest.raises(SimulationError, match=r"crashed \(Killed"):
        run("loses_ngspice", probes="rc", arguments={"pid": tmp_path / "pid"})
    assert_ended(tmp_path / "pid")


def test_verilog_that_never_advances_times_out(run, tmp_path):
    with pytest.raises(SimulationError, match="timed out"):
        run("spins", arguments={"pid": tmp_path / "pid"}, timeout=5)
    if (tmp_path / "pid").exists():  # on a busy machine it may not have got so far
        assert_ended(tmp_path / "pid")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sense": {"level_i": "sinus"}}, 'on node "sinus". Did you mean "sine"'),
        ({"drive": {"outt": "in"}}, 'no signal "outt". Did you mean "out"'),
        ({"drive": {"bus": "in"}}, "bus has 3 bits but is bound to 1"),
        ({"drive": {"out": "sine"}}, r"rc.cir:13: vsine drives node sine"),
        ({"drive": {"out": "in"}, "stimuli": "in"}, "driven 2 times"),
        ({"test": "plays_the_past", "stimuli": "played"}, "must rise, from the present"),
        ({"test": "wait"}, 'Did you mean "waits"'),
        ({"extra": ".op"}, "one .tran and no other analysis"),
        ({"top": "missing"}, "cannot compile.*missing"),
        ({"parameters": {"Finnish": 1}}, "Finnish not found"),
        ({"params": {"stpo": 1}}, 'Did you mean "stop"'),
        ({"sources": "prob.v"}, "settings.sources.*no such file"),
        ({"drives": {}}, 'settings.drives: unknown key. Did you mean "drive"'),
        ({"drive": {"bus[3]": "in"}}, "whole port"),
        ({"drive": {"out": "0"}}, "ground cannot be driven"),
        ({"drive": {"out": "in"}, "high": "vcc"}, '"vcc" is not a .param'),
        ({"edge": 0}, "too short"),
        ({"clocks": {"clk_i": "1M"}}, "milli in SPICE"),
        ({"sense": {"level_i": {"node": "rc", "clock": "clk_i"}}}, "add that to `clocks`"),
        ({"sense": {"level_i": {"node": "rc", "enable": "out"}}}, "needs `clock` too"),
        ({"sense": {"level_i": "rc"}, "vil": 1.5}, r"vil \(1.5 V\) is above vih \(1 V\)"),
    ],
)
def test_bad_input(run, settings, cause):
    with pytest.raises(InputError, match=cause):
        run(**settings)


def test_rtl_alone_reports_each_test(files, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "right")
    results = cosim.run_rtl_tests([files / "probe.v"], "probe", files / "alone.py")
    assert results.passed == ["right"]
    assert list(results.failed) == ["wrong"]
    assert "not five" in results.failed["wrong"]


def test_rtl_alone_without_a_test_is_an_error(files):
    with pytest.raises(SimulationError, match="ran no test"):
        cosim.run_rtl_tests([files / "probe.v"], "probe", files / "alone.py", select="nothing")
