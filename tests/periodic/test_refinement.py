"""Where time steps are added, and how a coarse grid's own steady state is approached."""

from types import SimpleNamespace

import numpy as np
import pytest

from afeflow.periodic._refinement import _local_cuts
from afeflow.periodic._steady_state.step_errors import StepErrors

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


ROOT = 0.1  # volts from the fine grid's steady state to the coarse one's


class Leak(StepErrors):
    """A slow node for which each of Newton's steps goes `reach` times as far as it should."""

    def __init__(self, reach):
        self.reach, self.is_closed, self.drift = reach, False, reach * ROOT
        self._start = np.array([self.drift, 0.0])

    def again(self, state):
        return SimpleNamespace(states=np.array([state, state]))

    def _step_to_close(self, run):
        step = self.reach * (ROOT - run.states[-1, :-1])
        return step, abs(step[0])


@pytest.mark.parametrize(("reach", "steps"), [(1.2, 1), (1.8, 2), (0.3, 2), (2.5, 1)])
def test_a_second_step_to_the_coarse_steady_state_counts_if_it_is_needed_and_helps(reach, steps):
    left = ROOT - Leak(reach).closed.states[0, 0]
    assert left == pytest.approx(ROOT * (1 - reach) ** steps)
