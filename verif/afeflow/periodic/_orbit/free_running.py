"""The periods of an oscillator: each run ends when one unknown comes back to where it began."""

from dataclasses import replace

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit

_STEPS = 200
_OVERRUN, _FREE_OVERRUN = 1.02, 1.6  # periods


class FreeRunning(Integrator):
    """Sets the circuit's period to that of its last run.

    Attributes:
        marker: The unknown that marks the end of a period, as it rises.
    """

    is_free_running = True

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._steps = _STEPS
        self.marker = 0

    def run(self, state: Array, before: Orbit | None = None, grid: Grid | None = None) -> Orbit:
        period = self.circuit.period
        for _ in range(3):
            orbit = self._until_the_mark(period, state, before, grid)
            # The grid must end with the period, or its last step would change from run to run.
            is_aligned = not grid or abs(orbit.times[-1] - period) < 0.01 * np.diff(grid.times)[-1]
            period = float(orbit.times[-1])
            if is_aligned:
                break
        self.circuit.period = period
        return orbit

    def at_the_end(self, orbit: Orbit, changes: Array) -> Array:
        slope = np.gradient(orbit.states[-3:, :-1], orbit.times[-3:], axis=0, edge_order=2)[-1]
        return np.asarray(changes - np.outer(slope / slope[self.marker], changes[self.marker]))

    def _until_the_mark(
        self, period: float, state: Array, before: Orbit | None, grid: Grid | None
    ) -> Orbit:
        for overrun in (_OVERRUN, _FREE_OVERRUN)[not grid :]:
            longer = None
            if grid:
                scale = period / grid.times[-1]
                times, events = (np.append(each, each + grid.times[-1]) * scale for each in grid)
                ends = times[np.searchsorted(times, overrun * period)]
                longer = Grid(np.unique(times[times <= ends]), events[events < ends])
            seconds = float(longer.times[-1]) if longer else overrun * period
            run = self.run_for(seconds, state, before, longer)
            rises = rises_through(run, self.marker, state[self.marker])
            rises = rises[run.times[rises] > 0.5 * period]
            if len(rises):
                rise = int(rises[np.abs(run.times[rises] - period).argmin()])
                return cut_at(run, rise, self.marker, state[self.marker])
        raise SimulationError(f"{self.circuit.name(self.marker)} stopped oscillating")


def rises_through(orbit: Orbit, unknown: int, level: float) -> Array:
    """Return the intervals in which an unknown rises through a level."""
    values = orbit.states[:, unknown]
    return np.flatnonzero((values[:-1] < level) & (values[1:] >= level))


def cut_at(orbit: Orbit, interval: int, unknown: int, level: float) -> Orbit:
    """End an orbit where an unknown passes a level, on the parabola through the nearest samples."""
    values = orbit.states[interval : interval + 2, unknown]
    share = (level - values[0]) / (values[1] - values[0])
    last = max(interval + (share > 0.5), 1)
    near = np.arange(3) + min(last, len(orbit.times) - 2) - 1
    length = orbit.times[interval + 1] - orbit.times[interval]
    places = (orbit.times[near] - orbit.times[interval]) / length
    curves = np.linalg.solve(np.vander(places), orbit.states[near])
    for _ in range(4):
        slope = 2 * curves[0, unknown] * share + curves[1, unknown]
        share = np.clip(share - (np.polyval(curves[:, unknown], share) - level) / slope, 0, 1)
    cut = orbit.only(np.arange(last + 1))
    cut.times[-1] = orbit.times[interval] + share * length
    return replace(cut, states=np.vstack([cut.states[:-1], np.polyval(curves, share)]))
