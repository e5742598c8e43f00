"""How much a transistor's admittance can change with its bias."""

import numpy as np

from afeflow._base.wave import Array

E_FOLD = 0.035  # volts in which a current can change by a factor e
# The gm of a closed switch is proportional to its drain voltage, which is the first pin's.
_SMALLEST_DRAIN, _DRAIN_SLACK = 1e-3, 30
_REVERSED = 1e-5  # volts across a channel from which its direction counts


def stress(drains: Array) -> Array:
    """Return how many times more a change of these drain voltages counts than any other."""
    return np.asarray(np.maximum(1, E_FOLD / (_DRAIN_SLACK * np.abs(drains) + _SMALLEST_DRAIN)))


def direction(drains: Array) -> Array:
    """BSIM's capacitances jump where this changes, by a factor of two in weak inversion."""
    return np.asarray(np.sign(drains) * (np.abs(drains) > _REVERSED))


def in_e_folds(biases: Array) -> Array:
    """Return points whose distances are about the most relative change between these biases."""
    points, drains = biases / E_FOLD, biases[:, 0]
    stressed = np.log1p(_DRAIN_SLACK * np.abs(drains) / _SMALLEST_DRAIN) / _DRAIN_SLACK
    points[:, 0] += np.sign(drains) * stressed + direction(drains)
    return points
