"""A small circuit's stacked steps, against the same steps taken one at a time."""

import numpy as np
import pytest

from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._linearisation.system import Kick, LinearSystem

SIZE, COUNT = 4, 9


@pytest.mark.parametrize("carrier", [0.0, 3.0])
def test_stacked_steps_give_what_single_ones_do(carrier):
    draw = np.random.default_rng(1).standard_normal
    rows, columns = np.divmod(np.arange(SIZE**2), SIZE)
    times = np.linspace(0, 1, COUNT + 1) ** 2
    conductance, capacitance = 0.2 * draw((2, COUNT + 1, SIZE**2)) + (rows == columns)
    kicks = [Kick(times[4], draw(SIZE), draw(SIZE))]
    still = np.zeros(COUNT, bool), np.zeros((COUNT, SIZE))
    system = LinearSystem(SIZE, rows, columns, times, conductance, capacitance, *still, kicks)
    stacked, single = Steps(system, times, carrier), Steps(system, times, carrier)
    single.release()
    assert stacked._transfers
    assert not single._transfers
    states, source = draw((2, SIZE, 3)).astype(stacked.dtype)
    tones, loads, output = draw((COUNT, 2, 3)), draw((COUNT, 2, SIZE, 3)), draw(SIZE)

    def answers(steps):
        kept = np.zeros(loads.shape, steps.dtype)
        pull = steps.backward(states, output, tones, kept, loads)
        return steps.carried(states), list(steps.forward(states, source, tones)), pull, kept

    for ours, theirs in zip(answers(stacked), answers(single), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10)
