"""How a gain moves with each draw.

A draw changes G and C where the signal passes, and the adjoint tells what that does at the output.
It also shifts the orbit, which changes G and C of every other device. A second adjoint, at 0 Hz,
gathers that part.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.netlist.draws import Draw
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import AT_START, DERIVATIVE, Steps
from afeflow.periodic._response.adjoint import Adjoint, solve_forward
from afeflow.periodic._sensitivity.effects import Slope
from afeflow.periodic._sensitivity.waves import HOLDING, Drives

_ENTRIES_AT_ONCE = 40_000


def direct_changes(
    adjoint: Adjoint,
    jacobian: Monodromy,
    sources: Array,
    slopes: Sequence[Slope],
    numbers: Mapping[Draw, int],
) -> tuple[Array, Array]:
    """Return the first part by draw, and the weights of the orbit's shift by stage and unknown.

    Both go on by input and frequency. `sources` holds a column for each input.
    """
    steps, frequencies = adjoint.steps, adjoint.frequencies
    stages, shape = 2 * steps.count, (sources.shape[1], len(frequencies))
    signal = np.zeros((steps.size + 1, steps.count, 2, shape[0] * shape[1]), complex)
    tones = np.repeat(sources, shape[1], axis=1), np.tile(frequencies, shape[0])
    for step, both in enumerate(solve_forward(steps, jacobian, *tones)):
        signal[:-1, step] = both.swapaxes(0, 1)
    signal = signal.reshape(-1, stages, *shape)
    by_current, by_charge = _weights(adjoint)

    direct = np.zeros((len(numbers), *shape), complex)
    loads = np.zeros((steps.size + 1, stages, *shape), complex)
    index, share, late = (each.ravel() for each in steps.system.locate(steps.times))
    at_once = 1 + _ENTRIES_AT_ONCE // stages
    for first in range(0, len(slopes), at_once):
        causes, outputs, inputs, tables = zip(*slopes[first : first + at_once], strict=True)
        table = np.array(tables)
        low, rise = table[:, index], table[:, index + 1] - table[:, index]
        conductance = low.real + late[:, None, None] * rise.real
        capacitance = low.imag + share[:, None, None] * rise.imag
        seen = _times(conductance, _across(by_current, outputs))
        seen += _times(capacitance, _across(by_charge, outputs))
        terms = np.einsum("espf,espif->esif", seen, _across(signal, inputs)) / -steps.edges[-1]
        for cause, term in zip(causes, terms, strict=True):
            if not isinstance(cause, Draw):
                loads[cause[0]] += term
                loads[cause[1]] -= term
            elif cause in numbers:
                direct[numbers[cause]] += term.sum(0)
    return direct, loads[:-1].swapaxes(0, 1)


def shifted_changes(
    loads: Array, steps: Steps, jacobian: Monodromy, drives: Drives, count: int
) -> Array:
    """Return the second part by draw. These `steps` have the same edges, and no carrier."""
    columns = np.ascontiguousarray(loads).reshape(steps.count, 2, steps.size, -1).view(float)
    pull = steps.backward(np.zeros(columns.shape[2:]), loads=columns)
    basis = np.zeros((steps.size + 1, steps.count, 2, columns.shape[3]))
    final = pull + jacobian.transposed().echo(pull, HOLDING)
    steps.backward(final, keep=basis[:-1].transpose(1, 2, 0, 3), loads=columns)
    by_stage = basis.reshape(len(basis), 2 * steps.count, -1)
    changes = np.zeros((count, columns.shape[3]))
    parts = 1 + drives.values.size // _ENTRIES_AT_ONCE
    for chosen in np.array_split(np.arange(len(drives.values)), parts):
        seen = by_stage[drives.plus[chosen]] - by_stage[drives.minus[chosen]]
        values = drives.values[chosen].reshape(len(chosen), 1, 2 * steps.count)
        np.add.at(changes, drives.columns[chosen], (values @ seen)[:, 0])
    return changes.view(complex).reshape(count, *loads.shape[2:])


def _weights(adjoint: Adjoint) -> tuple[Array, Array]:
    """Return what a current and a charge at each stage count for, by unknown, stage and column."""
    steps = adjoint.steps
    sensitivity = (adjoint.basis @ adjoint.mix).reshape(steps.size + 1, steps.count, 2, -1)
    by_current = sensitivity * steps.weights[..., None]
    by_charge = DERIVATIVE.T @ sensitivity + 2j * np.pi * steps.carrier * by_current
    next_step = np.roll(AT_START @ sensitivity, -1, axis=1)
    next_step[:, -1] /= np.exp(2j * np.pi * (adjoint.frequencies - steps.carrier) * steps.edges[-1])
    by_charge[:, :, 1] -= next_step
    shape = steps.size + 1, 2 * steps.count, -1
    return by_current.reshape(shape), by_charge.reshape(shape)


def _across(table: Array, ports: Sequence[Sequence[tuple[int, int]]]) -> Array:
    """Return by slope, stage and port what a table by unknown and stage has across that port."""
    plus, minus = np.array(ports).transpose(2, 0, 1)
    return np.ascontiguousarray((table[plus] - table[minus]).swapaxes(1, 2))


def _times(matrices: Array, rows: Array) -> Array:
    return np.asarray((matrices.swapaxes(2, 3) @ rows.view(float)).view(complex))
