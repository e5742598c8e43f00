"""The instants at which a switch flips or a B source jumps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.orbit import Orbit

HALF_WIDTH = 1e-6  # of the period: an event is located once it lies in a step twice this long
_APPROACH = HALF_WIDTH * 3.0 ** np.arange(5)
_ASTRAY = 5 * HALF_WIDTH


class Flip(NamedTuple):
    """One switch or condition changing in one interval of an orbit.

    Attributes:
        trigger: Counts the circuit's switches, then its conditions.
        time: The best estimate of when.
        slope: How fast its control was moving beforehand. It is 0 if that does not explain the
            flip, as when the control was thrown over by another flip.
    """

    interval: int
    trigger: int
    time: float
    slope: float


def flips(circuit: Circuit, orbit: Orbit) -> Iterator[Flip]:
    controls = np.hstack([orbit.across([each.control for each in circuit.switches]), orbit.levels])
    for interval, trigger in np.argwhere(orbit.flips).tolist():
        start, end = orbit.times[interval : interval + 2].tolist()
        before, after = controls[interval : interval + 2, trigger].tolist()
        if trigger < len(circuit.switches):
            switch = circuit.switches[trigger]
            threshold = switch.threshold + np.sign(after - before) * switch.hysteresis
        elif circuit.conditions[trigger - len(circuit.switches)].stairs:
            threshold = np.floor(before) + (after > before)
        else:
            threshold = 0.0
        slope = 0.0
        if interval:
            slope = (before - controls[interval - 1, trigger]) / (start - orbit.times[interval - 1])
        ahead = (threshold - before) / (slope * (end - start)) if slope else np.inf
        between = (threshold - before) / (after - before) if after != before else 0.5
        is_explained = -0.5 <= ahead <= 1.5
        # A control that the flip itself throws about says nothing of when it crossed.
        is_thrown = is_explained and not 0.5 < (after - before) / (slope * (end - start)) < 2
        share = float(np.clip(ahead if is_thrown else between, 0, 1))
        yield Flip(interval, trigger, start + share * (end - start), slope if is_explained else 0.0)


def unlocated(orbit: Orbit) -> Array:
    """Return the intervals that hold a flip and are still too long."""
    is_long = np.diff(orbit.times) > 2.5 * HALF_WIDTH * orbit.times[-1]
    return np.flatnonzero(is_long & orbit.jumps)


class Landings:
    """The times that runs must land on for every event to fall in a short step."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._centres = np.empty(0)
        self._extra = np.empty(0)

    def missed(self, orbit: Orbit, grid: Grid | None) -> Array:
        """Return the intervals whose events need another run.

        An event may also fall in a short step by chance, among those that a grid has for the edge
        after it. Those steps are then in the wrong place.
        """
        if not grid or not len(grid.events) or not len(self._centres) or not orbit.jumps.any():
            return unlocated(orbit)
        gaps = np.abs(orbit.events - self._centres[:, None]) / orbit.times[-1]
        nearest = gaps.argmin(1)[gaps.min(1) > _ASTRAY]
        strays = nearest[gaps.min(0)[nearest] > _ASTRAY]
        return np.union1d(unlocated(orbit), np.flatnonzero(orbit.jumps)[strays])

    def update(self, orbit: Orbit, missed: Array, attempt: int) -> None:
        """Aim at the events that this run missed, and forget those that have gone."""
        holder = np.searchsorted(orbit.times, self._centres).clip(1, len(orbit.times) - 1) - 1
        centres = self._centres[orbit.jumps[holder]].tolist()
        found = [flip for flip in flips(self._circuit, orbit) if flip.interval in missed]
        explained = {flip.interval for flip in found if flip.slope}
        for flip in found:
            is_new = all(abs(flip.time - c) > 0.5 * HALF_WIDTH * orbit.times[-1] for c in centres)
            if is_new and (flip.slope or flip.interval not in explained):
                centres.append(flip.time)
        self._centres = np.array(centres)
        # Once interpolation has failed twice, bisect as well.
        cuts = np.linspace(orbit.times[missed], orbit.times[missed + 1], 9).ravel()
        self._extra = np.concatenate([self._extra, cuts]) if attempt > 1 else np.empty(0)

    def stops(self, grid: Grid | None, breakpoints: Array, period: float) -> list[float]:
        """Merge the landings with a grid and the sources' breakpoints, leaving no slivers."""
        offsets = np.concatenate([-_APPROACH, _APPROACH]) * period
        own = _apart(
            np.add.outer(self._centres, offsets).ravel(), breakpoints, 1e-2 * HALF_WIDTH * period
        )
        fixed = np.union1d(own, breakpoints)
        extra = _apart(self._extra, fixed, 0.3 * HALF_WIDTH * period)
        fixed = np.union1d(fixed, extra)
        wanted = grid.following(self._centres, breakpoints) if grid else np.empty(0)
        times = np.union1d(fixed, _apart(wanted, fixed, 1e-11 * period, sliver=0))
        inside = times[(times > 1e-11 * period) & (times < period * (1 - 1e-11))]
        return [*inside.tolist(), period]


def _apart(times: Array, others: Array, gap: float, sliver: float | None = None) -> Array:
    """Return the times that are at least `gap` from the others, and from one another."""
    times = np.sort(times)
    times = times[np.diff(times, prepend=-np.inf) > (gap if sliver is None else sliver)]
    walls = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    index = np.searchsorted(walls, times)
    return np.asarray(times[np.minimum(times - walls[index - 1], walls[index] - times) > gap])
