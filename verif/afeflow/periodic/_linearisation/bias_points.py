"""Choose the few samples at which each transistor is measured, and interpolate the rest.

A device's bias follows a path in the space of its pin voltages. The path is cut into chords
until every sample is close enough to one for its admittance to be interpolated along it.
"""

from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array

_E_FOLD = 0.035  # volts in which a current can change by a factor e
# The gm of a closed switch is proportional to its drain voltage, which is the first pin's.
_SMALLEST_DRAIN = 1e-3
_REVERSED = 1e-5  # volts across a channel from which its direction counts
_LOOSEST = 100  # times the tolerance, for samples that last the shortest
_WORST = 0.3


class Chords(NamedTuple):
    """For each device and sample: the measured samples on either side, and how far along it is."""

    before: Array
    after: Array
    along: Array


def choose_chords(biases: Array, times: Array, tolerance: float, exact: Array) -> Chords:
    """Cut the paths, given by device, sample and pin, for a relative error of about `tolerance`.

    The samples that `exact` marks, by device and sample, are measured themselves.
    """
    devices, samples, pins = biases.shape
    dwell = np.gradient(times) / times[-1]
    allowed = np.minimum(tolerance * np.clip(np.sqrt(0.01 / dwell), 1, _LOOSEST), _WORST)
    allowed = np.tile(allowed, devices)
    by_pin = np.ascontiguousarray(biases.reshape(-1, pins).T) / _E_FOLD
    stress = np.maximum(1, 1 / (30 * np.abs(by_pin[0]) + _SMALLEST_DRAIN / _E_FOLD))
    index = np.arange(devices * samples)
    is_cut = exact.ravel() | (index % samples == 0) | (index % samples == samples - 1)
    before = np.maximum.accumulate(np.where(is_cut, index, 0))
    after = np.minimum.accumulate(np.where(is_cut, index, len(index))[::-1])[::-1]
    along = np.zeros(len(index))
    open_ = index[~is_cut]
    while len(open_):
        starts = before.take(open_)
        firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
        counts = np.diff(firsts, append=len(open_))
        start = by_pin.take(starts[firsts], 1)
        chord = by_pin.take(after[open_[firsts]], 1) - start
        length = np.einsum("ij,ij->j", chord, chord).repeat(counts)
        chord, miss = chord.repeat(counts, 1), by_pin.take(open_, 1) - start.repeat(counts, 1)
        share = np.clip(np.einsum("ij,ij->j", miss, chord) / (length + 1e-30), 0, 1)
        along[open_] = share
        miss -= share * chord
        miss[0] *= stress[open_]
        error = np.sqrt(np.einsum("ij,ij->j", miss, miss)) + share * (1 - share) * length / 2
        error /= allowed[open_]
        worst = np.maximum.reduceat(error, firsts)
        cut = np.maximum.reduceat(np.where(error == worst.repeat(counts), open_, -1), firsts)
        open_, cut = open_[(worst > 1).repeat(counts)], cut.repeat(counts * (worst > 1))
        is_later, is_earlier = open_ >= cut, open_ <= cut
        before[open_[is_later]], after[open_[is_earlier]] = cut[is_later], cut[is_earlier]
        open_ = open_[is_later != is_earlier]
    shape = (devices, samples)
    return Chords(
        before.reshape(shape) % samples, after.reshape(shape) % samples, along.reshape(shape)
    )


def at_reversals(drains: Array) -> Array:
    """Mark the samples on both sides of a reversal of drain and source.

    BSIM's capacitances jump there, by a factor of two in weak inversion.
    """
    changes = np.diff(np.sign(drains) * (np.abs(drains) > _REVERSED), axis=1) != 0
    return np.asarray(np.pad(changes, ((0, 0), (1, 0))) | np.pad(changes, ((0, 0), (0, 1))))
