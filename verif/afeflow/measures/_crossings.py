"""Where a wave passes a level."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Array, Wave, ascending, is_logarithmic
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import doubt_dropped, number, position, real_values
from afeflow.measures._sweeps import inner_length


class Crossings(NamedTuple):
    """Each crossing's step, place and direction (1 is up), and its share of the step."""

    step: Array
    x: Array
    direction: Array
    share: Array

    def only(self, which: Array) -> "Crossings":
        return Crossings(*(column[which] for column in self))


def crossings(wave: Wave, level: float) -> Crossings:
    """Return every crossing, in the order of the points. To touch the level is not to cross it."""
    side = np.sign(real_values(wave) - level)
    off = np.flatnonzero(side)
    # A wave that starts or ends on the level crosses there, if it is under the level next to it.
    if len(off):
        side[[0, -1]] = np.where(side[[0, -1]] == 0, 1, side[[0, -1]])
        off = np.flatnonzero(side)
    turns = np.flatnonzero(np.diff(side[off]))
    direction = side[off[turns + 1]].astype(int)
    # A stretch that lies on the level counts as above it.
    index = np.where(direction > 0, off[turns], off[turns + 1] - 1)
    x, y = grid.drawn(wave)
    target = np.log(level) if len(index) and grid.is_drawn_in_db(wave) else level
    step, rise = x[index + 1] - x[index], y[index + 1] - y[index]
    with np.errstate(all="ignore"):
        share = np.where(np.isfinite(rise), (target - y[index]) / rise, np.nan)
    place = x[index] + share * step
    return Crossings(index, np.exp(place) if is_logarithmic(wave) else place, direction, share)


def uncertainty(wave: Wave, found: Crossings, which: Iterable[int]) -> float:
    """Return how far off the places of these crossings may be, added up."""
    x, y = grid.drawn(wave)
    span, total = float(np.ptp(y[np.isfinite(y)])), 0.0
    for each in which:
        i = int(found.step[each])
        if grid.is_jump(wave, x, y, i, span):
            share = 0.5
        else:
            sag = grid.sag(wave, x, y, i, found.share[each])
            share = min(1.0, sag / abs(y[i + 1] - y[i])) if sag else 0.0
        total += share * abs(wave.x[i + 1] - wave.x[i])
    return total


def _cross(wave: Wave, level: float, nth: float, direction: int) -> float:
    y, level, index = real_values(wave), number("the level", level), position(nth)
    if inner_length(wave):
        ascending(wave)  # raises
    every = crossings(wave, level)
    found = every.only(every.direction == direction) if direction else every
    is_reversed = bool(wave.x[0] > wave.x[-1])
    if not -len(found.x) <= index < len(found.x):
        verb = {0: "crosses", 1: "rises through", -1: "falls through"}[direction]
        is_radians = abs(level) >= 10 and np.abs(y).max() <= np.pi and is_logarithmic(wave)
        raise ValueError(
            f"the wave {verb} {level:g} {len(found.x)} times between {wave.x[0]:g} and "
            f"{wave.x[-1]:g}. It spans {y.min():g} to {y.max():g}."
            + (" If it is a phase in radians, take phase() for degrees." if is_radians else "")
        )
    x, step = float(found.x[index]), int(found.step[index])
    if np.isnan(x):
        raise ValueError(f"the wave is infinite next to its crossing near {wave.x[step]:g}")
    if is_reversed:
        upward = every.x[(every.direction == -direction) | (direction == 0)][::-1]
        if -len(upward) <= index < len(upward) and upward[index] != x:
            warn(
                "reverse-sweep",
                f"In the order of this falling sweep the crossing is at {x:.4g}. Along a rising "
                f"axis it is at {upward[index]:.4g}.",
            )
    is_from_below = (index >= 0) != is_reversed
    doubt_dropped(wave, (0 if is_from_below else -1,))
    if grid.doubt_wrap(wave, step):
        return x
    grid.doubt_hidden_crossing(wave, level, *((-np.inf, x) if is_from_below else (x, np.inf)))
    size = x if is_logarithmic(wave) else max(abs(x), abs(wave.x[step + 1] - wave.x[step]))
    if (error := uncertainty(wave, found, [index])) > grid.TOLERANCE * size:
        grid.too_coarse(x, f"the crossing may be off by {error:.2g}")
    return x


def crossing(wave: Wave, level: float, nth: float = 1) -> float:
    """Where the wave crosses `level` for the nth time as the sweep runs. -1 is the last time."""
    return _cross(wave, level, nth, 0)


def rising(wave: Wave, level: float, nth: float = 1) -> float:
    """As `crossing`, upwards only."""
    return _cross(wave, level, nth, 1)


def falling(wave: Wave, level: float, nth: float = 1) -> float:
    """As `crossing`, downwards only."""
    return _cross(wave, level, nth, -1)
