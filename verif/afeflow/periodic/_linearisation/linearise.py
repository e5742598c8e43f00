"""The circuit's small-signal equations and noise sources along an orbit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.ngspice import probe
from afeflow._spice.ngspice.probe import BUSES, Job, Specimen
from afeflow.periodic._circuit.equations import GROUND, Circuit, Device
from afeflow.periodic._linearisation.bias_points import at_reversals, choose_chords
from afeflow.periodic._linearisation.system import Kick, LinearSystem, NoiseSource
from afeflow.periodic._linearisation.timing import biases
from afeflow.periodic._orbit.edges import leap_lengths
from afeflow.periodic._orbit.orbit import Orbit

_SEES_REVERSALS = 5e-3  # a looser tolerance is for a Jacobian or for noise, which they hardly touch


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
    circuit: Circuit, coarse: Orbit, orbit: Orbit, tolerance: float, kicks: Sequence[Kick]
) -> LinearSystem:
    """Measure every device along an orbit, to a relative error of about `tolerance`.

    `orbit` is `coarse`, as ngspice stepped it, with any samples added between.
    """
    count = len(orbit.times)
    jobs, readings = _plan(circuit, circuit.devices, orbit, tolerance, digits=8)
    tables = probe.admittances(jobs, circuit.options)
    stamps = circuit.stamps
    real, imaginary = (np.repeat(part[:, None], count, 1) for part in stamps.constants)
    stamps.switches.add(orbit.switches, real)
    for stamp, found in zip(stamps.devices, readings, strict=True):
        values = np.hstack([each.of(tables[each.job]).reshape(count, -1) for each in found])
        stamp.add(values.real, real)
        stamp.add(values.imag, imaginary)
    rows, columns = stamps.rows, stamps.columns
    del tables
    real = np.ascontiguousarray(real.T)
    imaginary = np.ascontiguousarray(imaginary.T)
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
    for device, (reading,) in zip(devices, readings, strict=True):
        for amplitudes, slope in tables[reading.job].values():
            if slope:
                # Flicker noise is a slow change of conductance, so it reverses with the current,
                # and so with the voltage that drives that.
                flow = (amplitudes * jobs[reading.job][1]).sum(1, keepdims=True)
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
