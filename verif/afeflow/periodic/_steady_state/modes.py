"""Floquet multipliers as time constants, and how much of each mode an output shows."""

from collections.abc import Mapping
from itertools import islice

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._results import Mode

_SMALLEST = 1e-6  # multipliers below this are lost in the truncation of M
_LONGEST = 1e15  # periods


class Spectrum:
    """The modes, largest multiplier first. A complex pair is one mode.

    Attributes:
        shapes: Each mode at the start of the period, by unknown and mode.
        readers: What gives each mode's share of a change, by mode and unknown.
        sizes: Each unknown's magnitude at the start or, if larger, its mean over the period.
        errors: An estimate of the error in each multiplier's magnitude.
        doubts_only_the_steps: ngspice agrees on the orbit's own steps, and not on coarser ones.
    """

    def __init__(self, steps: Steps, jacobian: Monodromy, outputs: Mapping[str, Array]) -> None:
        self.jacobian = jacobian
        multipliers, vectors = np.linalg.eig(jacobian.core)
        order = np.argsort(-np.abs(multipliers), kind="stable")
        order = order[(np.abs(multipliers[order]) > _SMALLEST) & (multipliers[order].imag >= 0)]
        self.multipliers = multipliers[order].astype(complex)
        self.shapes = (jacobian.ends @ vectors[:, order]).astype(complex)
        self.readers = (
            np.linalg.pinv(vectors)[order] @ jacobian.starts.T / self.multipliers[:, None]
        )
        self.errors = np.zeros(len(order))
        self.doubts_only_the_steps = False
        means = np.zeros(self.shapes.shape)
        self._period = float(steps.edges[-1])
        self._is_state = np.zeros(steps.size, bool)
        self._is_state[steps.system.columns[steps.system.capacitance.any(0)]] = True
        weights = np.array(list(outputs.values())).reshape(-1, steps.size)
        power = np.zeros((len(outputs), len(order)))
        is_complex = self.multipliers.imag != 0
        parts = np.hstack([self.shapes.real, self.shapes.imag[:, is_complex]])
        course = steps.forward(parts)
        for part in steps.system.batches(steps.count) if len(order) else ():
            shares = steps.weights[part]
            stages = np.array(list(islice(course, len(shares))))
            squares = np.tensordot(shares, (weights @ stages) ** 2, 2)
            power += squares[:, : len(order)]
            power[:, is_complex] += squares[:, len(order) :]
            means += np.tensordot(shares.sum(1), np.abs(stages[:, 1, :, : len(order)]), 1)
        self.sizes = np.maximum(np.abs(self.shapes), means / self._period)
        self._rms = dict(zip(outputs, np.sqrt(power / self._period), strict=True))

    def modes(self, circuit: Circuit, output: str | None) -> tuple[Mode, ...]:
        sizes = np.abs(self.shapes) * self._is_state[:, None]
        rates = np.log(self.multipliers)
        rates.imag[np.abs(rates.imag) < 1e-12] = 0  # rounding splits equal real modes into a pair
        decay = np.where(np.abs(rates.real) < 1 / _LONGEST, 1 / _LONGEST, -rates.real)
        return tuple(
            Mode(
                complex(multiplier),
                float(self._period / decay[index]),
                float(abs(rates[index].imag) / (2 * np.pi * self._period)),
                float(self._rms[output][index] / sizes[:, index].max()) if output else 0.0,
                circuit.name(int(sizes[:, index].argmax())),
                float(self.errors[index]),
            )
            for index, multiplier in enumerate(self.multipliers)
        )
