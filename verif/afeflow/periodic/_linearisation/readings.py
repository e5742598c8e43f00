"""The biases at which devices are measured, and how the samples of an orbit are read from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices.probe import BUSES, Job, Specimen
from afeflow.periodic._circuit.equations import GROUND, Circuit, Device
from afeflow.periodic._linearisation.bias_points import at_reversals, choose_chords
from afeflow.periodic._linearisation.timing import biases
from afeflow.periodic._orbit.orbit import Orbit

_SEES_REVERSALS = 5e-3  # a looser tolerance is for a Jacobian or for noise, which they hardly touch


class Reading(NamedTuple):
    """Where one device's samples stand in a job's table."""

    job: int
    before: Array
    after: Array
    along: Array

    def of(self, table: Array) -> Array:
        along = self.along.reshape(-1, *[1] * (table.ndim - 1))
        low = table[self.before]
        return np.asarray(low + along * (table[self.after] - low))


def plan(
    circuit: Circuit, devices: Sequence[Device], orbit: Orbit, tolerance: float, digits: int
) -> tuple[list[Job], list[list[Reading]]]:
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
            kept = before == np.arange(count)
            position = np.cumsum(kept) - 1
            before, after = position[before], position[after]
            points = path[kept, : len(device.inputs)].round(digits) + 0.0
        offsets = []
        for specimen in device.specimens:
            offsets.append(sum(map(len, wanted.setdefault(specimen, []))))
            wanted[specimen].append(points)
        places.append((offsets, before, after, along))
    jobs: list[Job] = []
    rows = {}
    for specimen, parts in wanted.items():
        unique, inverse = _unique_rows(np.vstack(parts))
        rows[specimen] = len(jobs), inverse
        jobs.append((specimen, unique))
    return jobs, [
        [
            Reading(job, row[offset + before], row[offset + after], along)
            for (job, row), offset in zip(
                map(rows.__getitem__, device.specimens), offsets, strict=True
            )
        ]
        for device, (offsets, before, after, along) in zip(devices, places, strict=True)
    ]


def least_allowed(
    jobs: Sequence[Job], readings: Sequence[Sequence[Reading]], allowed: Array
) -> list[Array]:
    """Return for each bias the least error that is allowed to any sample that reads it."""
    least = [np.full(len(biases), np.inf) for _, biases in jobs]
    for reading in (each for found in readings for each in found):
        np.minimum.at(least[reading.job], reading.before, allowed)
        np.minimum.at(least[reading.job], reading.after, allowed)
    return least


def _unique_rows(table: Array) -> tuple[Array, Array]:
    """Return them with each row's place among them. numpy's own takes several times as long."""
    order = np.lexsort(table.T[::-1]) if table.size else np.arange(len(table))
    ranked = table[order]
    is_new = np.append(True, (ranked[1:] != ranked[:-1]).any(1))
    places = np.empty(len(table), int)
    places[order] = np.cumsum(is_new) - 1
    return ranked[is_new], places
