"""Output noise from each generator, with every sideband folded in."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._response.adjoint import Adjoint, tones

_NEAR = 12  # harmonics on each side that are all summed; those beyond are sampled
_NEGLIGIBLE = 1e-6  # of the white noise power


class Folded(NamedTuple):
    """Power densities by generator and frequency.

    Attributes:
        on_harmonic: The frequencies at which 1/f noise at 0 Hz, which is infinite, was left out.
    """

    powers: Array
    on_harmonic: Array


def amplitudes_at_stages(steps: Steps, sources: Sequence[NoiseSource]) -> Iterator[Array]:
    """Yield each source's amplitudes by stage and port."""
    index, _, share = (part.ravel() for part in steps.system.locate(steps.times))
    share = share[:, None]
    for source in sources:
        low, high = source.amplitudes[index], source.amplitudes[index + 1]
        middle = low + share * (high - low)
        # White noise power follows a conductance, so it is the square that goes in a line.
        power = low**2 + share * (high**2 - low**2)
        yield middle if source.slope else np.sign(middle) * np.sqrt(np.abs(power))


def seen_by(source: NoiseSource, amplitudes: Array, sensitivity: Array) -> Array:
    """Return the output for a unit of the source's noise, by stage and column."""
    return np.asarray(
        sum(
            amplitude[:, None] * (sensitivity[plus] - sensitivity[minus])
            for (plus, minus), amplitude in zip(source.ports, amplitudes.T, strict=True)
        )
    )


def fold(adjoint: Adjoint, sources: Sequence[NoiseSource]) -> Folded:
    steps, mix, frequencies = adjoint.steps, adjoint.mix, adjoint.frequencies
    period = steps.edges[-1]
    root_weights = np.sqrt(steps.weights.reshape(-1, 1) / period)
    amplitudes = list(amplitudes_at_stages(steps, sources))
    # By Parseval, the sum over all sidebands of a white source is a mean over the period.
    powers = np.zeros((len(sources), len(frequencies)))
    for row, source in enumerate(sources):
        seen = seen_by(source, amplitudes[row] * root_weights, adjoint.basis)
        powers[row] = np.abs((mix.conj() * ((seen.conj().T @ seen) @ mix)).sum(0))
    is_white = np.array([not source.slope for source in sources], bool)
    on_harmonic = np.zeros(len(frequencies), bool)
    if is_white.all():
        return Folded(powers, on_harmonic)

    white = powers[is_white].sum(0)
    harmonics = _harmonics(steps, frequencies)
    sidebands = np.abs(frequencies + harmonics[:, None] / period)
    is_zero = sidebands < 1e-9 * np.abs(frequencies)
    sidebands[is_zero | (sidebands == 0)] = np.inf
    counts = np.gradient(harmonics)[:, None]
    transform = _Transform(steps, harmonics)
    unwind = tones(steps, frequencies).reshape(2 * steps.count, -1)
    for row in np.flatnonzero(~is_white).tolist():
        source = sources[row]
        if (powers[row] < _NEGLIGIBLE * white * sidebands.min(0) ** source.slope).all():
            powers[row] /= np.maximum(np.abs(frequencies), sidebands.min(0)) ** source.slope
            continue
        envelope = _product(seen_by(source, amplitudes[row], adjoint.basis), mix) * unwind
        lines = transform.powers(envelope)
        on_harmonic |= (lines * is_zero).sum(0) > 1e-6 * powers[row]
        powers[row] = (counts * lines / sidebands**source.slope).sum(0)
    return Folded(powers, on_harmonic)


def _product(left: Array, right: Array) -> Array:
    """Multiply by a complex matrix. numpy would make a real one complex, for twice the work."""
    if left.dtype == complex:
        return np.asarray(left @ right)
    return np.asarray(left @ np.ascontiguousarray(right).view(float)).view(complex)


class _Transform:
    """To Fourier coefficients. Opposite harmonics share their cosine's and sine's sums."""

    def __init__(self, steps: Steps, harmonics: Array) -> None:
        distinct, self._rows = np.unique(np.abs(harmonics), return_inverse=True)
        matrix = _fourier(steps, distinct)
        self._parts = np.vstack([matrix.real, matrix.imag])
        self._turns = 1j * np.sign(harmonics)[:, None]

    def powers(self, envelope: Array) -> Array:
        cosines, sines = np.split(_product(self._parts, envelope), 2)
        return np.asarray(np.abs(cosines[self._rows] + self._turns * sines[self._rows]) ** 2)


def _harmonics(steps: Steps, frequencies: Array) -> Array:
    """Choose the sidebands to sum: all near the output and near 0 Hz, then ever fewer."""
    period = steps.edges[-1]
    near = np.arange(-_NEAR, _NEAR + 1)
    if steps.count == 1:
        return near[_NEAR - 1 : _NEAR + 2]
    highest = min(period / np.diff(steps.edges).min(), 1e6)
    far = np.round(_NEAR * 1.6 ** np.arange(1, max(2, np.log(highest / _NEAR) / np.log(1.6) + 1)))
    far = np.concatenate([far, far + 1])  # a square wave has only every other harmonic
    at_zero = np.unique(-np.round(frequencies * period))
    between = np.linspace(0, at_zero[np.abs(at_zero).argmax()], 2 * _NEAR).round()
    return np.unique(
        np.concatenate([near, far, -far, between, np.add.outer(at_zero, near).ravel()])
    )


def _fourier(steps: Steps, harmonics: Array) -> Array:
    """Return the matrix from stage values to Fourier coefficients, exact for straight lines."""
    period = steps.edges[-1]
    lengths = np.diff(steps.edges) / period
    middles = steps.edges[:-1] / period + lengths / 2
    angle = np.pi * np.outer(harmonics, lengths)
    level = np.sinc(angle / np.pi)
    safe = np.where(np.abs(angle) < 1e-3, 1.0, angle)
    tilt = 0.5j * np.where(np.abs(angle) < 1e-3, angle / 3, (level - np.cos(angle)) / safe)
    turn = lengths * np.exp(2j * np.pi * np.outer(harmonics, middles))
    stages = [turn * (0.75 * level - 1.5 * tilt), turn * (0.25 * level + 1.5 * tilt)]
    return np.stack(stages, axis=-1).reshape(len(harmonics), -1)
