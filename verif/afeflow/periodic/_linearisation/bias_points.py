"""Choose the few samples at which each transistor is measured, and interpolate the rest.

A device's bias follows a path in the space of its pin voltages. The path is cut into chords
until every sample is close enough to one for its admittance to be interpolated along it.
"""

from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._circuit.bias_scale import E_FOLD, direction, stress

_LOOSEST = 100  # times the tolerance, for samples that last the shortest
_WORST = 0.3


class Chords(NamedTuple):
    """For each device and sample: the measured samples on either side, and how far along it is."""

    before: Array
    after: Array
    along: Array


def allowed_errors(times: Array, tolerance: float) -> Array:
    """Return the relative error that each sample may have: more, the briefer it is."""
    dwell = np.gradient(times) / times[-1]
    return np.asarray(np.minimum(tolerance * np.clip(np.sqrt(0.01 / dwell), 1, _LOOSEST), _WORST))


def choose_chords(biases: Array, times: Array, tolerance: float, exact: Array) -> Chords:
    """Cut the paths, given by device, sample and pin, for a relative error of about `tolerance`.

    The samples that `exact` marks, by device and sample, are measured themselves.
    """
    devices, samples, pins = biases.shape
    allowed = np.tile(allowed_errors(times, tolerance), devices)
    by_pin = np.ascontiguousarray(biases.reshape(-1, pins).T) / E_FOLD
    stresses = stress(biases[..., 0].ravel())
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
        miss[0] *= stresses[open_]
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
    """Mark the samples on both sides of a reversal of drain and source."""
    changes = np.diff(direction(drains), axis=1) != 0
    return np.asarray(np.pad(changes, ((0, 0), (1, 0))) | np.pad(changes, ((0, 0), (0, 1))))
