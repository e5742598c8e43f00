"""Look for growth that is too fast for the time steps, which would damp it and so hide it."""

from typing import NamedTuple

import numpy as np

from afeflow.periodic._linearisation.system import LinearSystem

_FASTEST = 1e10  # 1/s. Beyond it a quasi-static transistor model has poles that mean nothing
_INSTANTS = 6


class Growth(NamedTuple):
    rate: complex  # 1/s
    unknown: int


def hidden_growth(system: LinearSystem) -> Growth | None:
    """Freeze the circuit in the middle of its longest still stretches, and find its poles."""
    lengths = np.diff(system.times)
    is_long = (lengths > 0.3 * lengths.max()) & ~system.jumps
    runs = np.split(np.arange(len(lengths)), np.flatnonzero(np.diff(is_long)) + 1)
    runs = sorted((run for run in runs if is_long[run[0]]), key=lambda run: -lengths[run].sum())
    slowest = 0.5 / lengths.max()
    fastest = min(max(_FASTEST, 1e2 * slowest), 1e8 * slowest)
    shift = np.sqrt(slowest * fastest)
    found = []
    for run in runs[: _INSTANTS if system.size < 100 else 2]:
        sample = run[len(run) // 2]
        conductance, capacitance = np.zeros((2, system.size, system.size))
        conductance[system.rows, system.columns] = system.conductance[sample]
        capacitance[system.rows, system.columns] = shift * system.capacitance[sample]
        stored = np.flatnonzero(capacitance.any(0))
        matrix = conductance + capacitance
        scale = np.abs(matrix).max(1, keepdims=True)
        try:
            reduced = np.linalg.solve(matrix / scale, capacitance[:, stored] / scale)[stored]
        except np.linalg.LinAlgError:
            continue
        values = np.linalg.eigvals(reduced).astype(complex)
        rates = shift * (1 - 1 / values[np.abs(values) > shift / fastest])
        rates = rates[(np.abs(rates) > slowest) & (rates.real > 1e-5 * np.abs(rates))]
        if len(rates):
            rate = complex(rates[rates.real.argmax()])
            values, vectors = np.linalg.eig(reduced)
            shape = vectors[:, np.abs(values - shift / (shift - rate)).argmin()]
            found.append(Growth(rate, int(stored[np.abs(shape).argmax()])))
    return max(found, key=lambda growth: growth.rate.real, default=None)
