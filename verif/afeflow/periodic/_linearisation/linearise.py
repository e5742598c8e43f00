"""The circuit's small-signal equations and noise sources along an orbit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from afeflow._base.wave import Array
from afeflow._spice.ngspice import probe
from afeflow._spice.ngspice.probe import BUSES, Job, Specimen
from afeflow.periodic._circuit.equations import GROUND, Circuit, Device, Port
from afeflow.periodic._linearisation.bias_points import at_reversals, choose_chords
from afeflow.periodic._linearisation.timing import Kick, biases
from afeflow.periodic._orbit.edges import leap_lengths, through_edges
from afeflow.periodic._orbit.orbit import Orbit

_SEES_REVERSALS = 5e-3  # a looser tolerance is for a Jacobian or for noise, which they hardly touch


@dataclass(frozen=True)
class LinearSystem:
    """G and C at each sample, as the values of one sparse pattern in row order.

    Attributes:
        jumps: The intervals in which G steps to its next value at once, not in a straight line.
        leaps: By interval and unknown: if the orbit takes an edge of it in one step, that time.
    """

    size: int
    rows: Array
    columns: Array
    times: Array
    conductance: Array
    capacitance: Array
    jumps: Array
    leaps: Array
    kicks: Sequence[Kick]

    def locate(self, times: Array) -> tuple[Array, Array, Array]:
        """Return for each time its interval, and its share of the way for C and for G."""
        index = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        share = (times - self.times[index]) / np.diff(self.times)[index]
        return index, share, np.where(self.jumps[index], 1.0, share)


class NoiseSource(NamedTuple):
    """A current of density amplitude^2 / f^slope, shared out over some ports."""

    device: str
    ports: tuple[Port, ...]
    amplitudes: Array  # by sample and port
    slope: float


class _Reading(NamedTuple):
    """Where one device's samples stand in a job's table."""

    job: int
    before: Array
    after: Array
    along: Array

    def of(self, table: Array) -> Array:
        along = self.along.reshape(-1, *[1] * (table.ndim - 1))
        low = table[self.before]
        return np.asarray(low + along * (table[self.after] - low))


def linearise(
    circuit: Circuit, orbit: Orbit, tolerance: float, kicks: Sequence[Kick]
) -> LinearSystem:
    """Measure every device along the orbit, to a relative error of about `tolerance`."""
    coarse, orbit = orbit, through_edges(circuit, orbit)
    count = len(orbit.times)
    jobs, readings = _plan(circuit, circuit.devices, orbit, tolerance, digits=8)
    tables = probe.admittances(jobs, circuit.options)
    varying: list[tuple[Port, Port]] = [(switch.port, switch.port) for switch in circuit.switches]
    values = [orbit.switches.astype(complex)]
    for device, found in zip(circuit.devices, readings, strict=True):
        for specimen, reading in zip(device.specimens, found, strict=True):
            varying += [(o, device.inputs[pin]) for o in device.outputs for pin in specimen.excited]
            values.append(reading.of(tables[reading.job]).reshape(count, -1))
    fixed = [*circuit.conductances, *circuit.capacitances]
    constants = [value for *_, value in circuit.conductances]
    constants_c = [1j * value for *_, value in circuit.capacitances]
    rows, columns, stamps = _stamps([entry[:2] for entry in fixed] + varying, circuit.size)
    data = (stamps[:, len(fixed) :] @ np.hstack(values).T).T
    data = data + stamps[:, : len(fixed)] @ np.array([*constants, *constants_c], complex)
    real, imaginary = np.ascontiguousarray(data.real), np.ascontiguousarray(data.imag)
    leaps = leap_lengths(circuit, coarse)[np.searchsorted(coarse.times, orbit.times[1:]) - 1]
    return LinearSystem(
        circuit.size, rows, columns, orbit.times, real, imaginary, orbit.jumps, leaps, kicks
    )


def noise_sources(circuit: Circuit, orbit: Orbit, tolerance: float) -> list[NoiseSource]:
    """Return every noise generator along the orbit."""
    ones = np.ones((len(orbit.times), 1))
    sources = [
        NoiseSource(circuit.owner(element), (port,), ones * np.sqrt(power), 0.0)
        for element, port, power in circuit.resistors
        if power
    ]
    for switch, conductance in zip(circuit.switches, orbit.switches.T, strict=True):
        amplitude = np.sqrt(circuit.thermal_noise(conductance))[:, None]
        sources.append(NoiseSource(switch.element.label, (switch.port,), amplitude, 0.0))
    devices = [device for device in circuit.devices if device.element.kind != "b"]
    jobs, readings = _plan(circuit, devices, orbit, tolerance, digits=6)
    tables = probe.generators(jobs, circuit.options)
    flickering = [i for i, table in enumerate(tables) if any(g.slope for g in table.values())]
    flows = probe.currents([jobs[index] for index in flickering], circuit.options)
    currents = dict(zip(flickering, flows, strict=True))
    for device, (reading,) in zip(devices, readings, strict=True):
        for amplitudes, slope in tables[reading.job].values():
            if slope:
                # Flicker noise is a slow change of conductance, so it reverses with the current.
                flow = (amplitudes * currents[reading.job]).sum(1, keepdims=True)
                series = reading.of(np.where(flow < 0, -amplitudes, amplitudes))
            else:
                series = np.sign(reading.of(amplitudes)) * np.sqrt(reading.of(amplitudes**2))
            used = np.flatnonzero(series.any(0))
            if len(used):
                ports = tuple(device.outputs[pin] for pin in used)
                sources.append(
                    NoiseSource(circuit.owner(device.element), ports, series[:, used], slope)
                )
    return sources


def _plan(
    circuit: Circuit, devices: Sequence[Device], orbit: Orbit, tolerance: float, digits: int
) -> tuple[list[Job], list[list[_Reading]]]:
    """Choose the biases to measure. Like devices at like biases share one measurement."""
    count = len(orbit.times)
    smooth = [each for each in devices if each.element.kind != "b"]
    padded = [(*device.inputs, *[(GROUND, GROUND)] * BUSES)[:BUSES] for device in smooth]
    paths = orbit.across([port for ports in padded for port in ports])
    paths = paths.reshape(count, len(smooth), BUSES).transpose(1, 0, 2)
    exact = np.tile(np.append(False, orbit.jumps), (len(smooth), 1))  # a kick needs the tangent
    if tolerance < _SEES_REVERSALS:
        exact |= at_reversals(paths[..., 0])
    chords = zip(paths, *choose_chords(paths, orbit.times, tolerance, exact), strict=True)
    wanted: dict[Specimen, list[Array]] = {}
    places = []
    for device in devices:
        if device.element.kind == "b":
            # An expression can be as steep as it likes, so every sample is measured.
            mantissa, exponent = np.frexp(biases(circuit, device, orbit))
            points = np.ldexp(mantissa.round(12), exponent)
            before = after = np.arange(count)
            along = np.zeros(count)
        else:
            path, before, after, along = next(chords)
            kept, position = np.unique([before, after], return_inverse=True)
            before, after = position.reshape(2, count)
            points = path[kept, : len(device.inputs)].round(digits) + 0.0
        offsets = []
        for specimen in device.specimens:
            offsets.append(sum(map(len, wanted.setdefault(specimen, []))))
            wanted[specimen].append(points)
        places.append((offsets, before, after, along))
    jobs: list[Job] = []
    rows = {}
    for specimen, parts in wanted.items():
        unique, inverse = np.unique(np.vstack(parts), axis=0, return_inverse=True)
        rows[specimen] = len(jobs), inverse.ravel()
        jobs.append((specimen, unique))
    return jobs, [
        [
            _Reading(job, row[offset + before], row[offset + after], along)
            for (job, row), offset in zip(
                map(rows.__getitem__, device.specimens), offsets, strict=True
            )
        ]
        for device, (offsets, before, after, along) in zip(devices, places, strict=True)
    ]


def _stamps(
    entries: Sequence[tuple[Port, Port]], size: int
) -> tuple[Array, Array, sparse.csc_array]:
    """Return a pattern, and the matrix that spreads a value for each entry over it."""
    ports = np.array(entries, int).reshape(-1, 2, 2)
    rows, columns = ports[:, 0, [0, 0, 1, 1]], ports[:, 1, [0, 1, 0, 1]]
    signs = np.broadcast_to([1.0, -1.0, -1.0, 1.0], rows.shape)
    entry = np.broadcast_to(np.arange(len(ports))[:, None], rows.shape)
    used = (rows != GROUND) & (columns != GROUND)
    places, position = np.unique(rows[used] * size + columns[used], return_inverse=True)
    spread = sparse.csc_array((signs[used], (position, entry[used])), (len(places), len(ports)))
    return places // size, places % size, spread
