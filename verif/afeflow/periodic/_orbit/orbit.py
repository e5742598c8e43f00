"""One period as samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import TIME
from afeflow.periodic._circuit.stamps import Port

_ROUNDING = 1e-13  # a level that stays this near zero has not crossed it


def resampled(table: Array, known: Array, times: Array) -> Array:
    """Interpolate the rows of a table along straight lines."""
    index = np.searchsorted(known, times).clip(1, len(known) - 1)
    share = ((times - known[index - 1]) / (known[index] - known[index - 1])).clip(0, 1)
    return np.asarray(table[index - 1] + share[:, None] * (table[index] - table[index - 1]))


@dataclass(frozen=True)
class Orbit:
    """Samples of one period, timed from `Circuit.start`.

    Attributes:
        states: By sample and unknown, with a last column of zeros for ground.
        switches: The conductance of each switch, by sample.
        levels: The level of each condition, by sample.
        stairs: Which conditions change at every whole number.
    """

    times: Array
    states: Array
    switches: Array
    levels: Array
    stairs: Array

    @cached_property
    def flips(self) -> Array:
        """Which switches, then which conditions, change in each interval."""
        switched = np.abs(np.diff(np.log(self.switches), axis=0)) > 1e-3
        sides = np.where(self.stairs, np.floor(self.levels), self.levels > 0)
        moved = np.abs(np.diff(self.levels, axis=0)) > _ROUNDING
        return np.hstack([switched, (np.diff(sides, axis=0) != 0) & moved])

    @cached_property
    def jumps(self) -> Array:
        """Which intervals hold a flip."""
        return np.asarray(self.flips.any(1))

    @property
    def events(self) -> Array:
        """The middle of each of those."""
        return np.asarray((self.times[:-1] + self.times[1:])[self.jumps] / 2)

    def states_at(self, times: Array) -> Array:
        return resampled(self.states, self.times, times)

    def across(self, ports: Sequence[Port], start: float = 0.0) -> Array:
        """Return what each port reads, by sample. A port that reads the time adds `start`."""
        plus, minus = np.array(ports, int).reshape(-1, 2).T
        values = self.states[:, plus] - self.states[:, minus]
        values[:, plus == TIME] = (self.times + start)[:, None]
        return np.asarray(values)

    def only(self, samples: Array) -> "Orbit":
        parts = (self.times, self.states, self.switches, self.levels)
        times, states, switches, levels = (part[samples] for part in parts)
        return Orbit(times, states, switches, levels, self.stairs)

    def at_start(self) -> "Orbit":
        """Return the first sample, from which a run takes the switches' states to start again."""
        return self.only(np.zeros(1, int))

    def subdivided(self, parts: Array) -> "Orbit":
        """Cut each interval into that many, along straight lines."""
        index = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(index)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[index]
        finer = self.only(np.append(index, -1))
        finer.times[:-1] += share * np.diff(self.times)[index]
        finer.states[:-1] += share[:, None] * np.diff(self.states, axis=0)[index]
        return finer

    def moved(self, changes: Array) -> "Orbit":
        """Add changes, by sample and unknown, that close it."""
        states = self.states + np.pad(changes, ((0, 0), (0, 1)))
        states[-1] = states[0]
        return replace(self, states=states)

    def closed(self) -> "Orbit":
        """Return this orbit with its last sample as its first too."""
        ring = self.only(np.append(-1, np.arange(1, len(self.times))))
        ring.times[0] = 0.0
        ring.levels[0] = self.levels[0]  # a level that counts time need not repeat
        return ring
