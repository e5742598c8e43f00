"""A rough linearisation for the search. An error here only slows it."""

from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.floquet import Monodromy, monodromy
from afeflow.periodic._linearisation.linearise import linearise
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._linearisation.timing import find_kicks
from afeflow.periodic._orbit.edges import cuts_at_leaps, through_edges
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit, resampled

_TOLERANCE, _CHEAP_TOLERANCE = 0.01, 0.1
_SAMPLES, _CHEAP_SAMPLES = 300, 50
_THINNINGS = 2
_RESOLVING_RUNS = 3


class Tangent(NamedTuple):
    """The Jacobian of the period map, and the steps that gave it."""

    matrix: Monodromy
    steps: Steps | None
    is_cheap: bool = False

    @classmethod
    def unmeasured(cls, size: int) -> "Tangent":
        """Stand in until the exact one is had."""
        return cls(Monodromy(np.empty((size, 0)), np.empty((size, 0))), None, is_cheap=True)

    def along(self, change: Array, times: Array) -> Array:
        """Return what a change of the start makes of each unknown at these times."""
        assert self.steps, "an unmeasured Jacobian takes no step"
        ends = [stages[1, :, 0] for stages in self.steps.forward(change[:, None])]
        return resampled(np.array([change, *ends]), self.steps.edges, times)


def tangent_at(integrator: Integrator, orbit: Orbit, cheap: bool = False) -> Tangent:
    """A `cheap` one leaves out what the devices do within a clock edge."""
    circuit = integrator.circuit
    if orbit.jumps.any():
        orbit, cheap = _resolved(integrator, orbit), False
    grid, fewest = Grid.of(orbit), _CHEAP_SAMPLES if cheap else _SAMPLES
    for _ in range(0 if orbit.jumps.any() else _THINNINGS):
        grid = grid.in_pairs() if len(grid.times) > 1.5 * fewest else grid
    coarse = orbit.only(np.isin(orbit.times, grid.times))
    system = linearise(
        circuit,
        coarse,
        coarse if cheap else through_edges(circuit, coarse),
        _CHEAP_TOLERANCE if cheap else _TOLERANCE,
        find_kicks(circuit, orbit),
        borrows=cheap,
    )
    steps = Steps(system, coarse.times)
    return Tangent(of_the_map(integrator, orbit, monodromy(steps, 1e-9)), steps, cheap)


def of_the_map(integrator: Integrator, orbit: Orbit, matrix: Monodromy) -> Monodromy:
    """Return the Jacobian of the integrator's runs, which for an oscillator end on a level."""
    return Monodromy(integrator.at_the_end(orbit, matrix.ends), matrix.starts)


def _resolved(integrator: Integrator, orbit: Orbit) -> Orbit:
    """An event that moves in time moves the edge after it, and that can carry the whole loop."""
    for _ in range(_RESOLVING_RUNS):
        parts = cuts_at_leaps(integrator.circuit, orbit)
        if parts.max() == 1:
            break
        orbit = integrator.aside(orbit.states[0], orbit.at_start(), Grid.cut(orbit, parts))
    return orbit
