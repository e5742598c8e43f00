"""A stable pole-residue fit of a frequency response, and its exact simulation in time.

The fit is vector fitting (Gustavsen and Semlyen, 1999). Poles, unlike a sampled impulse
response, hold a 0.05 Hz corner and a 10 kHz one in a few numbers of state.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from afeflow._biopotential.record.spool import Samples

Complex = NDArray[np.complex128]

_ORDERS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20)
_RELOCATIONS = 12
_GOOD_ENOUGH = 3e-4  # of the largest gain


@dataclass(frozen=True)
class Rational:
    """H(s) = direct + the sum of residue / (s - pole). Complex poles come with their conjugates."""

    poles: Complex
    residues: Complex
    direct: float

    def at(self, frequency: Samples) -> Complex:
        s = 2j * np.pi * np.asarray(frequency)[:, None]
        return np.asarray(self.direct + (self.residues / (s - self.poles)).sum(axis=1))


def fit_rational(frequency: Samples, response: Complex) -> Rational:
    """The lowest order that matches the response, or else the closest one."""
    largest = float(np.abs(response).max())
    if largest == 0:
        return Rational(np.zeros(0, complex), np.zeros(0, complex), 0.0)
    best, least = None, np.inf
    for order in _ORDERS:
        fit = _fit(2j * np.pi * frequency.astype(complex), response / largest, order)
        error = np.abs(fit.at(frequency) - response / largest).max()
        if best is None or error < least:
            best, least = fit, error
        if error < _GOOD_ENOUGH:
            break
    assert best
    return Rational(best.poles, best.residues * largest, best.direct * largest)


def _fit(s: Complex, response: Complex, order: int) -> Rational:
    lowest, highest = abs(s[0]), abs(s[-1])
    poles = -np.geomspace(lowest, highest, order + 2)[1:-1].astype(complex)
    # Mirroring the data to negative frequencies makes the fit a real system.
    both_s, both = np.r_[s, s.conj()], np.r_[response, response.conj()]
    ones = np.ones((len(both_s), 1))
    for _ in range(_RELOCATIONS):
        basis = 1 / (both_s[:, None] - poles)
        weights = _solve(np.hstack([basis, ones, -both[:, None] * basis]), both)[order + 1 :]
        zeros = np.linalg.eigvals(np.diag(poles) - weights[None, :])
        poles = -np.maximum(np.abs(zeros.real), 1e-3 * lowest) + 1j * zeros.imag
    solution = _solve(np.hstack([1 / (both_s[:, None] - poles), ones]), both)
    return Rational(poles, solution[:-1], float(solution[-1].real))


def _solve(matrix: Complex, target: Complex) -> Complex:
    norms = np.linalg.norm(matrix, axis=0)
    return np.asarray(np.linalg.lstsq(matrix / norms, target, rcond=1e-13)[0] / norms)


class Filter:
    """Runs a Rational from rest, block by block; exact for an input of straight segments."""

    def __init__(self, system: Rational, rate: float) -> None:
        step = system.poles / rate
        self._decay = np.exp(step)
        small = np.abs(step) < 1e-4  # where the closed form cancels to noise
        hold = np.expm1(step) / step
        ramp = np.where(small, 0.5 + step / 6, (hold - 1) / step)
        self._taps = np.stack([ramp, hold - ramp], axis=1) * (system.residues / rate)[:, None]
        self._state = np.zeros((len(step), 1), complex)
        self._direct = system.direct

    def __call__(self, block: Samples) -> Samples:
        output = self._direct * block
        for i, (taps, decay) in enumerate(zip(self._taps, self._decay, strict=True)):
            mode, self._state[i] = lfilter(taps, [1, -decay], block, zi=self._state[i])
            output += mode.real
        return output
