"""Floquet multipliers as time constants, and how much of each mode an output shows."""

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._results import Mode

_SMALLEST = 1e-6  # multipliers below this are lost in the truncation of M
_LONGEST = 1e15  # periods


def find_modes(
    circuit: Circuit, steps: Steps, jacobian: Monodromy, output: Array
) -> tuple[Mode, ...]:
    """Return the modes, largest multiplier first. A complex pair is one mode."""
    multipliers, vectors = np.linalg.eig(jacobian.core)
    order = np.argsort(-np.abs(multipliers), kind="stable")
    order = order[(np.abs(multipliers[order]) > _SMALLEST) & (multipliers[order].imag >= 0)]
    multipliers = multipliers[order].astype(complex)
    if not len(order):
        return ()
    shapes = (jacobian.ends @ vectors[:, order]).astype(complex)
    is_complex = multipliers.imag != 0
    parts = np.hstack([shapes.real, shapes.imag[:, is_complex]])
    squares = np.zeros(parts.shape[1])
    for weights, stages in zip(steps.weights, steps.forward(parts), strict=True):
        squares += weights @ (output @ stages) ** 2
    power = squares[: len(order)]
    power[is_complex] += squares[len(order) :]
    sizes = np.abs(shapes)
    is_state = np.zeros(circuit.size, bool)
    is_state[steps.system.columns[steps.system.capacitance.any(0)]] = True
    sizes[~is_state] = 0
    rates = np.log(multipliers)
    rates.imag[np.abs(rates.imag) < 1e-12] = 0  # rounding splits equal real modes into a pair
    decay = np.where(np.abs(rates.real) < 1 / _LONGEST, 1 / _LONGEST, -rates.real)
    return tuple(
        Mode(
            complex(multipliers[index]),
            float(circuit.period / decay[index]),
            float(abs(rates[index].imag) / (2 * np.pi * circuit.period)),
            float(np.sqrt(power[index] / circuit.period) / sizes[:, index].max()),
            circuit.name(int(sizes[:, index].argmax())),
        )
        for index in range(len(order))
    )
