"""The instant at which a signal passes a level."""

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._request import Crossing


def time_of(crossing: Crossing, circuit: Circuit, orbit: Orbit) -> float:
    """Return the first from the clock's time 0, as a time of the orbit."""
    values = orbit.closed().states[:, :-1] @ circuit.signal(crossing.signal) - crossing.level
    sides = np.diff((values >= 0).astype(int))
    found = np.flatnonzero(sides == crossing.direction if crossing.direction else sides)
    if not len(found):
        low, high = (format_quantity(v + crossing.level) for v in (values.min(), values.max()))
        raise SimulationError(
            f"{crossing.signal} never passes {format_quantity(crossing.level)}: in the steady "
            f"state it spans {low} to {high}. A comparator needs a small input to decide on."
        )
    times = []
    for interval in found.tolist():
        share = values[interval] / (values[interval] - values[interval + 1])
        curve = _curve(orbit, values, interval)
        for _ in range(3):
            share = np.clip(share - curve(share) / (curve.deriv()(share) or np.inf), 0, 1)
        times.append(orbit.times[interval] + share * np.diff(orbit.times)[interval])
    return float(min(times, key=lambda time: (time + circuit.start) % circuit.period))


def slope_at(orbit: Orbit, weights: Array, time: float) -> float:
    interval = int(np.searchsorted(orbit.times, time).clip(1, len(orbit.times) - 1)) - 1
    length = np.diff(orbit.times)[interval]
    curve = _curve(orbit, orbit.states[:, :-1] @ weights, interval)
    return float(curve.deriv()((time - orbit.times[interval]) / length) / length)


def _curve(orbit: Orbit, values: Array, interval: int) -> np.polynomial.Polynomial:
    """Fit an interval, from 0 to 1, with those beside it that go the same way and hold no event."""
    rises = np.sign(np.diff(values))
    samples = [interval, interval + 1]
    for near, sample in ((interval - 1, interval - 1), (interval + 1, interval + 2)):
        if (
            0 <= near < len(rises)
            and rises[near] == rises[interval]
            and not orbit.jumps[[near, interval]].any()
        ):
            samples.append(sample)
    places = (orbit.times[samples] - orbit.times[interval]) / np.diff(orbit.times)[interval]
    return np.polynomial.Polynomial(
        np.linalg.solve(np.vander(places, increasing=True), values[samples])
    )
