"""A large circuit may close its orbit in the linear model, and the exact Jacobian checks that."""

from dataclasses import replace

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.build import build
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._request import Request
from afeflow.periodic._steady_state.starts import Known

# The node forgets its start in a tenth of a period, through a diode or a resistor of 10 kohm.
DECK = """forgetful node
vclk clk 0 pulse(0 1 10u 1u 1u 40u 100u)
rclk clk 0 1k
ibias 0 node 2.5865u
cnode node 0 1n
{load}
.model junction d
vidle idle0 0 0
rlast idle70 0 1k
""" + "".join(f"ridle{k} idle{k} idle{k + 1} 1k\n" for k in range(70))


@pytest.fixture(autouse=True)
def workers_find_this_module(monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))


def from_a_wrong_start(load, volts):
    """Return whether the search took a linear step that stood, and the node's largest error."""

    def steady(known):
        circuit = build(parse_netlist(DECK.format(load=load)))
        return Analysis(circuit, [Request(100e-6, "v(node)")], known).solution.steady

    true = steady(None).as_neighbour()
    level = true.state["v(node)"]
    found = steady(Known(replace(true, state={**true.state, "v(node)": level + volts}, shift={})))
    wave = found.shot.orbit.states[:, :-1] @ found.circuit.signal("v(node)")
    return abs(found.shot.step).max() > volts / 2, np.abs(wave - level).max()


def test_a_linear_node_needs_no_second_period():
    is_linear, error = run_isolated(from_a_wrong_start, "rload node 0 10k", 0.04)
    assert is_linear
    assert error < 1e-3


def test_a_node_that_is_not_linear_on_the_way_gets_one():
    is_linear, error = run_isolated(from_a_wrong_start, "dload node 0 junction", 0.09)
    assert not is_linear
    assert error < 1e-4


# The clock holds `slow` at 41 % of the supply, beside `level`. With the clock stopped it is at 0 V.
HELD = """held by the clock
vdd vdd 0 {vdd}
rupper vdd level 59k
rlower level 0 41k
vclk clk 0 pulse(0 {vdd} 10u 1u 1u 40u 100u)
rslow clk slow 1meg
cslow slow 0 100n
""" + DECK[DECK.index(".model") :]


def from_another_supply(vdd):
    """Return how many periods the search ran, and each node's wave."""
    runs, run = [], Integrator.run

    def steady(volts, known):
        circuit = build(parse_netlist(HELD.format(vdd=volts)))
        request = Request(100e-6, "v(slow)", ("vdd",), (10.0,), wave=False)
        return Analysis(circuit, [request], known).solution.steady

    def counted(self, state, before=None, grid=None):
        runs.append(grid)
        return run(self, state, before, grid)

    neighbour = steady(1.0, None).as_neighbour()
    Integrator.run = counted
    found = steady(vdd, Known(neighbour))
    return len(runs), dict(zip(found.circuit.nodes, found.shot.orbit.states.T, strict=False))


@pytest.mark.parametrize("vdd", [0.9, 1.1])
def test_a_node_that_the_clock_holds_needs_one_period_at_another_supply(vdd):
    periods, waves = run_isolated(from_another_supply, vdd)
    assert periods == 1
    # Its ripple is 41 % x 59 % x the supply x the period over RC, which is 0.27 mV at most.
    assert waves["slow"] == pytest.approx(0.41 * vdd, abs=2e-4)


def guessed_from_rest(load, volts):
    """Return the node's largest error after a start that the search hopes to close at once."""

    def solution(known):
        circuit = build(parse_netlist(DECK.format(load=load).replace("1n", "100n")))
        request = Request(100e-6, "v(node)", ("ibias",), (10.0,), wave=False)
        return Analysis(circuit, [request], known).solution

    true = solution(None).steady.as_neighbour()
    level = true.state["v(node)"]
    shift = {**true.shift, "v(node)": volts}
    found = solution(Known(replace(true, shift=shift))).steady
    return np.abs(found.shot.orbit.states[:, :-1] @ found.circuit.signal("v(node)") - level).max()


@pytest.mark.parametrize("volts", [-4.5e-3, 2e-3, 4.5e-3])
def test_a_hopeful_step_on_a_slow_diode_leaves_no_more_than_any_other(volts):
    """Newton's step alone would leave the square of the miss over 2 kT/q, or up to 0.4 mV."""
    assert run_isolated(guessed_from_rest, "dload node 0 junction", volts) < 1e-4


def drafted(output, volts):
    """Return the periods run before the waves were refined, and the steady state."""
    runs, run = [], Integrator.run
    load = "dload node 0 junction\nrlag clk lag 10k\nclag lag 0 1n"
    circuit = build(parse_netlist(DECK.format(load=load).replace("node 0 1n", "node 0 100n")))
    request = Request(100e-6, output)

    def counted(self, state, before=None, grid=None):
        runs.append(grid is None or len(grid.times) >= len(before.times))
        return run(self, state, before, grid)

    true = Analysis(circuit, [request]).solution.steady.as_neighbour()
    start = {**true.state, "v(node)": true.state["v(node)"] + volts}
    Integrator.run = counted
    analysis = Analysis(circuit, [request], Known(replace(true, state=start, shift={})))
    return sum(runs), analysis.result(request), true.state["v(node)"]


@pytest.mark.parametrize("volts", [-8e-3, 5e-3, 8e-3])
@pytest.mark.parametrize("output", ["v(lag)", "v(node)", "v(idle1)"])
def test_a_draft_leaves_the_waves_right_and_shows_in_a_multiplier_s_error(output, volts):
    periods, steady, level = run_isolated(drafted, output, volts)
    assert (periods > 1) == (output == "v(idle1)")  # which needs no finer steps
    assert steady.waves["v(node)"].y == pytest.approx(level, abs=1e-4)
    # The diode's 10 kohm and 100 nF make ten periods.
    assert abs(steady.multiplier - np.exp(-0.1)) < steady.modes[0].error + 1e-5
