"""A large circuit may close its orbit in the linear model, and the exact Jacobian checks that."""

from dataclasses import replace

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.build import build
from afeflow.periodic._analysis import Analysis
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
