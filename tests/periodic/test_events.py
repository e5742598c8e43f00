"""The steps that a grid has for an event must follow it."""

import numpy as np
import pytest

from afeflow.periodic._orbit.events import Landings
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.orbit import Orbit

# A period of 1 s, with steps of 1 us for an edge that starts at 0.5 s.
TIMES = np.concatenate([[0], 0.5 + 1e-6 * np.arange(200), [1]])


@pytest.mark.parametrize(("flips_in", "missed"), [(1, []), (3, []), (100, [100]), (0, [0])])
def test_an_event_amid_the_steps_for_its_edge_is_not_located(flips_in, missed):
    switches = np.where(np.arange(len(TIMES)) > flips_in, 1e-9, 1.0)[:, None]
    nothing = np.empty((len(TIMES), 0))
    orbit = Orbit(TIMES, nothing, switches, nothing, np.empty(0, bool))
    landings = Landings(None)
    landings._centres = np.array([0.5])
    assert landings.missed(orbit, Grid(TIMES, np.array([0.5]))).tolist() == missed
