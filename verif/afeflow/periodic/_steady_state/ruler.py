"""Changes of state, measured in volts."""

import numpy as np

from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.orbit import Orbit


class Ruler:
    def __init__(self, circuit: Circuit) -> None:
        self._nodes = len(circuit.nodes)
        self._inductors = [
            self._nodes + index for index, name in enumerate(circuit.branches) if name[0] == "l"
        ]
        ports = [port for device in circuit.devices for port in device.inputs]
        ports = [port for port in ports if -1 <= port[0] < self._nodes]
        self._plus, self._minus = np.array(ports, int).reshape(-1, 2).T

    def volts(self, change: Array, orbit: Orbit) -> Array:
        """A current counts by its share of its own peak, and so does a voltage above 1 V."""
        peaks = np.abs(orbit.states[:, :-1]).max(0)
        scale = np.zeros(len(peaks))
        scale[: self._nodes] = 1 / np.maximum(1, peaks[: self._nodes] / 5)
        scale[self._inductors] = 1 / np.maximum(
            peaks[self._inductors], 1e-6 + 1e-2 * peaks[self._nodes :].max(initial=0)
        )
        return np.asarray(np.abs(change) * scale)

    def distance(self, change: Array, orbit: Orbit) -> float:
        return float(self.volts(change, orbit).max())

    def worst(self, change: Array, orbit: Orbit) -> int:
        return int(self.volts(change, orbit).argmax())

    def bias_change(self, change: Array) -> float:
        padded = np.append(change, 0.0)
        return float(np.abs(padded[self._plus] - padded[self._minus]).max(initial=0.0))


def amount(circuit: Circuit, unknown: int, value: float) -> str:
    return format_quantity(value, "V" if unknown < len(circuit.nodes) else "A", 2)
