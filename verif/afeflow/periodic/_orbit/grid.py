"""The times that a run lands on."""

from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._orbit.orbit import Orbit

_FARTHEST = 0.1  # of the period: beyond it, that is another event


class Grid(NamedTuple):
    """Times from 0 to the period, with the instants of the events that they were chosen around."""

    times: Array
    events: Array = np.empty(0)

    @classmethod
    def of(cls, orbit: Orbit) -> "Grid":
        return cls(orbit.times, orbit.events)

    @classmethod
    def halved(cls, orbit: Orbit) -> "Grid":
        """Take every other time of an orbit."""
        kept = np.arange(len(orbit.times))[::-1] % 2 == 0
        kept[:-1] |= orbit.jumps
        kept[1:] |= orbit.jumps
        kept[0] = True
        return cls(orbit.times[kept], orbit.events)

    @classmethod
    def cut(cls, orbit: Orbit, parts: Array) -> "Grid":
        """Cut each interval of an orbit into that many."""
        return cls(orbit.subdivided(np.where(orbit.jumps, 1, parts)).times, orbit.events)

    def in_pairs(self) -> "Grid":
        """Join steps in twos, but not one that is far shorter, as that begins a clock edge."""
        lengths, kept = np.diff(self.times).tolist(), [0]
        while (step := kept[-1]) < len(lengths):
            is_joined = step + 1 < len(lengths) and 1 / 3 < lengths[step + 1] / lengths[step] < 3
            kept.append(step + 1 + is_joined)
        return Grid(self.times[kept], self.events)

    def following(self, events: Array, breakpoints: Array) -> Array:
        """Return the times for events that have moved: those near an event move with it."""
        if not len(events) or not len(self.events):
            return self.times
        moves = events[np.abs(events - self.events[:, None]).argmin(1)] - self.events
        moves[np.abs(moves) > _FARTHEST * self.times[-1]] = 0
        fixed = np.concatenate([[0.0, self.times[-1]], breakpoints])
        anchors = np.concatenate([fixed, self.events])
        order = np.argsort(anchors, kind="stable")
        anchors, shifts = anchors[order], np.concatenate([0 * fixed, moves])[order]
        quarters = np.diff(anchors) / 4
        knots = np.column_stack([anchors[:-1] + quarters, anchors[1:] - quarters]).ravel()
        shift = np.interp(self.times, knots, np.column_stack([shifts[:-1], shifts[1:]]).ravel())
        return np.sort(self.times + shift)
