"""Measures that hold the ADC's fast model to real conversions, and the cost of one."""

import numpy as np

from afeflow import Data

ENERGY_METER = 1e-9  # J/V


def code_difference(model: Data, real: Data) -> float:
    """Return the largest difference between a real code and the model's for the same input."""
    predicted = np.searchsorted(model.wave("transitions").y, real.wave("input").y, side="right")
    return float(np.abs(real.wave("code").y - predicted).max())


def level_miss(model: Data, real: Data) -> float:
    """Return how far, in LSB, an input lies outside the model's range for its real code."""
    edges = np.concatenate([[-np.inf], model.wave("transitions").y, [np.inf]])
    inputs, codes = real.wave("input").y, real.wave("code").y.astype(int)
    outside = np.maximum(edges[codes] - inputs, inputs - edges[codes + 1])
    return float(max(outside.max(), 0) / model.number("lsb"))


def energy(real: Data) -> float:
    """Return the mean energy from supply and reference, from one conversion's start to the next."""
    starts, meter = real.wave("code").x, real.v("energy")
    return float(np.diff(np.interp(starts, meter.x, meter.y)).mean() * ENERGY_METER)
