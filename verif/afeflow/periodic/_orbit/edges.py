"""Clock edges that ngspice takes in few steps.

That is enough for most orbits and gains. But a switch then leaves the charge of a slower edge, and
a signal that moves the edge in time meets the switches at the wrong biases.
"""

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.sources import Polyline
from afeflow.periodic._orbit.orbit import Orbit

LINE = 0.12  # volts over which a device's admittance may be taken as a line
LEAP = 0.5  # volts in one step
_MAX_PARTS = 16
_WHOLE_EDGE = 0.75  # of the supply
_SKIPPED_PARTS = 6
_GRADING = 0.2  # by how much of its distance from an edge a step may be longer


def through_edges(circuit: Circuit, orbit: Orbit, line: float = LINE) -> Orbit:
    """Add samples where a bias leaps. A clock edge that is a straight line to ngspice takes a
    transistor through ten decades, and how it turns off sets the noise that it leaves."""
    parts = np.clip(np.ceil(_bias_changes(circuit, orbit) / line), 1, _MAX_PARTS)
    return orbit.subdivided(parts.astype(int))


def leap_lengths(circuit: Circuit, orbit: Orbit) -> Array:
    """Return by step and unknown the step's length if a bias leaps with that node, or else zero."""
    lengths = np.diff(orbit.times) * (_bias_changes(circuit, orbit) > LEAP)
    is_moving = np.abs(np.diff(orbit.states[:, :-1], axis=0)) > LEAP / 2
    is_moving[:, len(circuit.nodes) :] = False
    return np.asarray(lengths[:, None] * is_moving)


def along_ramps(circuit: Circuit) -> Array:
    """Return times at which no voltage source has leapt since the last."""
    times = [np.empty(0)]
    if any(each.element.kind not in "br" for each in circuit.devices):
        for name, source in circuit.sources.items():
            if name[0] == "v" and isinstance(source, Polyline):
                starts = source.breakpoints(circuit.period) - circuit.start
                lengths = np.tile(
                    np.diff(source.times, append=circuit.period / source.cycles), source.cycles
                )
                rises = np.tile(np.diff(source.values, append=source.values[0]), source.cycles)
                for start, length, rise in zip(starts, lengths, np.abs(rises), strict=True):
                    parts = min(np.ceil(rise / (LEAP / 2)), _MAX_PARTS)
                    times.append((start + length * np.arange(1, parts) / parts) % circuit.period)
    return np.unique((np.concatenate(times) / circuit.period).round(11)) * circuit.period


def cuts_at_leaps(circuit: Circuit, orbit: Orbit, leap: float = LEAP) -> Array:
    """Return into how many parts to cut each step. Those near a leap are cut too, as edges move."""
    changes, lengths = _bias_changes(circuit, orbit), np.diff(orbit.times)
    wanted = lengths.copy()
    for step in np.flatnonzero(changes > leap / 2) if changes.max() > leap else ():
        gaps = np.maximum(
            orbit.times[:-1] - orbit.times[step + 1], orbit.times[step] - orbit.times[1:]
        )
        own = lengths[step] / min(changes[step] / (leap / 2), _MAX_PARTS)
        wanted = np.minimum(wanted, own + _GRADING * gaps.clip(0))
    parts = np.minimum(np.ceil(lengths / wanted / 1.3), _MAX_PARTS).astype(int)
    return np.where(orbit.jumps, 1, parts)


def cuts_at_skipped_edges(circuit: Circuit, orbit: Orbit) -> Array:
    """Cut each step that holds nearly all of an edge, and the one before, in which that starts.

    ngspice judges a step by the charges before it, so it can miss logic that flips within it.
    """
    supply = np.ptp(np.append(orbit.states[-1, : len(circuit.nodes)], 0.0))
    is_skipped = _bias_changes(circuit, orbit) > max(_WHOLE_EDGE * supply, LEAP)
    is_skipped[:-1] |= is_skipped[1:]
    return np.where(is_skipped, _SKIPPED_PARTS, 1)


def _bias_changes(circuit: Circuit, orbit: Orbit) -> Array:
    """The largest across a semiconductor's pins in each step. A flip has its own treatment."""
    devices = [each for each in circuit.devices if each.element.kind not in "br"]
    biases = orbit.across([port for each in devices for port in each.inputs])
    return np.where(orbit.jumps, 0.0, np.abs(np.diff(biases, axis=0)).max(1, initial=0))
