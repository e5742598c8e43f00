"""A fast model of the SAR ADC: every code from twelve bit weights and a sampling curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afeflow import SimulationError, Wave

Array = NDArray[np.float64]

BITS = 12
CODES = 2**BITS
SUB_BITS = 4  # those behind the bridge capacitor
CODE_BITS = (np.arange(CODES)[:, None] >> np.arange(BITS) & 1).astype(float)


@dataclass(frozen=True)
class SarModel:
    """The converter as the comparator sees it. Voltages are differential, at the top plates.

    Attributes:
        weights: What each bit takes from the residue, least significant first.
        held: The residue at code 0 against the input, which holds every sampling error.
        trip: The residue at which the comparator changes its decision.
    """

    weights: Array
    held: Wave
    trip: float

    @classmethod
    def from_carries(cls, codes: list[int], residues: Wave, steps: Array) -> "SarModel":
        """Build the model, with an ideal comparator, from one carry into each bit.

        Args:
            codes: Rising codes, each with a different lowest set bit.
            residues: The residue at each code against the input that was sampled for it.
            steps: How far the residue fell from the code below to each code.
        """
        weights = np.zeros(BITS)
        for bit, step in sorted(zip(map(lowest_bit, codes), steps, strict=True)):
            weights[bit] = step + weights[:bit].sum()
        held = Wave(residues.x, residues.y + CODE_BITS[codes] @ weights)
        if not (np.diff(held.y) > 0).all():
            raise SimulationError("the sampled charge does not rise with the input")
        return cls(weights, held, trip=0)

    @property
    def attenuation(self) -> float:
        """Residue volts for each input volt."""
        return float(np.ptp(self.held.y) / np.ptp(self.held.x))

    def trial_levels(self) -> Array:
        """Return, for each trial code, the input above which its bit is kept."""
        needed = CODE_BITS @ self.weights + self.trip
        bend = self.held.x - self.held.y / self.attenuation
        return np.asarray(needed / self.attenuation + np.interp(needed, self.held.y, bend))

    def transitions(self) -> Wave:
        """Return the input at which the search first gives each code, from 1 up."""
        edges = np.concatenate([[-np.inf], self.trial_levels()[1:], [np.inf]])
        for bit in reversed(range(BITS)):
            # A later trial cannot undo an earlier decision.
            trials = np.arange(2**bit, CODES, 2 ** (bit + 1))
            edges[trials] = np.clip(edges[trials], edges[trials - 2**bit], edges[trials + 2**bit])
        return Wave(np.arange(1, CODES), edges[1:-1])

    def convert(
        self,
        inputs: Array,
        sampling_noise: float,
        comparator_noise: float,
        rng: np.random.Generator,
    ) -> Array:
        """Return the codes, with input-referred noise drawn once a sample and once a decision."""
        levels = self.trial_levels()
        sampled = inputs + rng.normal(0, sampling_noise, len(inputs))
        codes = np.zeros(len(inputs), dtype=int)
        for bit in reversed(range(BITS)):
            trials = codes | 1 << bit
            seen = sampled + rng.normal(0, comparator_noise, len(inputs))
            codes = np.where(seen >= levels[trials], trials, codes)
        return codes.astype(float)

    def linear_share(self, weight_errors: Array) -> float:
        """Return the share of converters with INL and DNL under 1 LSB.

        Each row of `weight_errors` is one converter's relative errors, added to this one's.
        """
        shifts = weight_errors * self.weights / self.attenuation
        # Each converter's INL is a mix of a ramp, this one's levels and the bits of the codes.
        shapes = np.vstack([np.arange(CODES - 1), self.trial_levels()[1:], CODE_BITS[1:].T])
        shapes = np.ascontiguousarray(shapes - shapes[:, :1])
        mixes = np.insert(shifts, 0, 1.0, axis=1)
        mixes *= (CODES - 2) / (mixes @ shapes[1:, -1:])
        mixes = np.insert(mixes, 0, -1.0, axis=1)
        steps = np.diff(shapes)
        # Of the steps that flip the same bits, the least or the greatest has the worst DNL.
        flips = np.array([lowest_bit(code) for code in range(2, CODES)])
        alike = (np.flatnonzero(flips == bit) for bit in range(BITS))
        extremes = [each[pick(steps[1, each])] for each in alike for pick in (np.argmin, np.argmax)]
        mixes = mixes[np.abs(mixes @ steps[:, extremes]).max(1) < 1]
        parts = np.array_split(mixes, 1 + len(mixes) // 16)  # so few stay in the cache
        linear = sum(int((np.abs(some @ shapes).max(1) < 1).sum()) for some in parts)
        return linear / len(shifts)


def lowest_bit(code: int) -> int:
    return (code & -code).bit_length() - 1


def weight_errors(unit_sigma: float, count: int, rng: np.random.Generator) -> Array:
    """Draw the relative error of each bit weight for `count` converters of two arrays each."""
    units = 2.0 ** np.concatenate([np.arange(SUB_BITS), np.arange(BITS - SUB_BITS)])
    errors = rng.normal(0, unit_sigma / np.sqrt(units), (2, count, BITS))
    bridge = rng.normal(0, unit_sigma, (2, count))
    sub_total = (bridge + errors[..., :SUB_BITS] @ units[:SUB_BITS]) / 2**SUB_BITS
    errors[..., :SUB_BITS] += (bridge - sub_total)[..., None]
    return np.asarray(errors.mean(axis=0))
