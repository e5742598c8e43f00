"""Where time steps are added, and how a coarse grid's own steady state is approached."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.build import build
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._refinement import _local_cuts
from afeflow.periodic._request import Request

STEPS = np.arange(300)


def cuts(shares, excess):
    orbit = SimpleNamespace(times=np.arange(len(shares) + 1.0))
    linear = SimpleNamespace(orbit=orbit, stepped=orbit)
    return _local_cuts(linear, SimpleNamespace(sampling=shares[None]), excess)


@pytest.mark.parametrize("excess", [4, 20, 150])
@pytest.mark.parametrize("width", [3, 10])
def test_local_cuts_meet_the_target_in_fewer_steps_than_even_ones(excess, width):
    shares = np.exp(-(((STEPS - 80) / width) ** 2))
    parts = cuts(shares, excess)
    assert excess * (shares / parts**2).sum() / shares.sum() < 1
    assert parts.sum() < len(STEPS) * np.sqrt(excess)


@pytest.mark.parametrize("shares", [np.ones(300), np.zeros(300)])
def test_an_error_that_lies_nowhere_in_particular_gets_no_local_cuts(shares):
    assert cuts(shares, 20) == 1


# The mean of `lag` is 0.41 V but for the error of the time steps, which the leak must then carry.
PUMPED = """a node on a leak
vclk clk 0 pulse(0 1 10u 1u 1u 40u 100u)
rlag clk lag 10k
clag lag 0 1n
gpump 0 node lag mean {siemens}
vmean mean 0 0.41
cnode node 0 100p
dup node 0 junction
ddown 0 node junction
.model junction d is=1p
vidle idle0 0 0
rlast idle70 0 1k
""" + "".join(f"ridle{k} idle{k} idle{k + 1} 1k\n" for k in range(70))


def gaps(siemens):
    """Return by how much the node fails to close after one of Newton's steps, and in the end."""
    circuit = build(parse_netlist(PUMPED.format(siemens=siemens)))
    steady = Analysis(circuit, [Request(100e-6, "v(node)", wave=False)]).solution.steady
    errors, weights = steady.errors, steady.circuit.signal("v(node)")
    runs = errors.again(errors._start), errors.closed
    return [abs((run.states[-1] - run.states[0])[:-1] @ weights) for run in runs]


@pytest.mark.parametrize(("siemens", "most"), [(1e-7, 1), (2e-7, 0.5), (1e-6, 0.5)])
def test_a_second_step_to_the_coarse_steady_state_counts_if_it_helps(siemens, most, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    first, last = run_isolated(gaps, siemens)
    assert last <= 1.001 * most * first
