"""Converter measures, by the definitions of IEEE 1241.

The dynamic measures take a *record*: a `Wave` of one output value a conversion, against time,
while the input is a sine. They fit that sine, so the record need not be coherent.

The static measures take *transitions*: a `Wave` whose x is every code from 1 to the last, and
whose y is the input at which the output first reaches that code.

A record or table that cannot give a trustworthy figure raises `ValueError`.

Example:
    >>> time = np.arange(4096) / 1e3
    >>> codes = np.floor(2048 + 2000 * np.sin(2 * np.pi * 37.3 * time))
    >>> round(enob(Wave(time, codes), full_scale=4096), 1)
    12.0
"""

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Array, Wave, derived
from afeflow.measures._arguments import number, positive
from afeflow.measures._sine_fit import (
    HIGHEST_HARMONIC,
    fit_sine,
    projection,
    real_values,
    rms,
    strongest_frequency,
    tones,
)

__all__ = [
    "code_spectrum",
    "code_thd",
    "dnl",
    "enob",
    "gain_error",
    "inl",
    "missing_codes",
    "offset_error",
    "ramp_transitions",
    "sfdr",
    "sine_transitions",
    "sndr",
]

_MISSING_DNL = -0.9
_MAX_BITS = 24
_FEWEST_HITS = 4  # samples a code: fewer show a code's width no better than to a quarter LSB
_LEAST_SWING = 0.01
_ROUNDING = 1e-15  # the smallest ratio of two amplitudes that doubles resolve


def sndr(record: Wave) -> float:
    """Return the rms of the sine over the rms of all else but DC, in dB. Also called SINAD."""
    fit = fit_sine(record)
    return -_decibels(rms(fit.residual) / fit.rms)


def enob(record: Wave, full_scale: float) -> float:
    """Return the bits of an ideal converter whose quantisation error equals this one's errors.

    Args:
        record: The output, in codes or volts.
        full_scale: The converter's whole range in the record's unit: 4096 for 12-bit codes.
    """
    fit = fit_sine(record)
    if not np.ptp(record.y) <= number("the full scale", full_scale):
        raise ValueError(
            f"the record spans {np.ptp(record.y):g}, more than the full scale of {full_scale:g}. "
            "Give the whole range, in the record's unit."
        )
    _doubt_swing(record, full_scale)
    return float(-np.log2(max(rms(fit.residual) * 12**0.5 / full_scale, _ROUNDING)))


def code_thd(record: Wave) -> float:
    """Return the rms of harmonics 2 to 10, aliased or not, over that of the sine, in dB."""
    fit = fit_sine(record)
    basis = tones(fit.frequency * np.arange(1, HIGHEST_HARMONIC + 1), len(record))
    return _decibels(rms(projection(fit.residual, basis)) / fit.rms)


def sfdr(record: Wave) -> float:
    """Return the sine over the largest other component but DC, harmonic or not, in dB."""
    fit = fit_sine(record)
    basis = tones([strongest_frequency(fit.residual)], len(record))
    return -_decibels(rms(projection(fit.residual, basis)) / fit.rms)


def code_spectrum(record: Wave, full_scale: float) -> Wave:
    """Return the amplitude spectrum, in dB relative to a full-scale sine, against frequency.

    The fitted sine stands in its nearest bin, without leakage. The rest has a Hann window.
    """
    fit = fit_sine(record)
    _doubt_swing(record, positive("the full scale", full_scale))
    window = np.hanning(len(record))
    amplitude = 2 * np.abs(np.fft.rfft(fit.residual * window)) / window.sum()
    amplitude[round(fit.frequency * len(record))] = fit.amplitude
    frequency = np.fft.rfftfreq(len(record), float(np.diff(record.x).mean()))
    level = 20 * np.log10(np.maximum(2 * amplitude[1:] / full_scale, _ROUNDING))
    return _table(frequency[1:], level)


def dnl(transitions: Wave) -> Wave:
    """Return each code's width less the mean width, in LSB. The two end codes have none."""
    levels = _levels(transitions)
    return _table(transitions.x[:-1], np.diff(levels) / _mean_width(levels) - 1)


def inl(transitions: Wave, best_fit: bool = False) -> Wave:
    """Return how far each transition lies above a straight line, in LSB.

    The line joins the first and last transition, or with `best_fit` is the least-squares one.
    """
    levels, codes = _levels(transitions), transitions.x
    if best_fit:
        width, intercept = np.polyfit(codes, levels, 1)
        return _table(codes, (levels - intercept) / width - codes)
    return _table(codes, (levels - levels[0]) / _mean_width(levels) - (codes - 1))


def missing_codes(transitions: Wave) -> float:
    """Return the number of codes whose DNL is -0.9 LSB or less."""
    return float(np.count_nonzero(dnl(transitions).y <= _MISSING_DNL))


def offset_error(transitions: Wave, first: float, lsb: float) -> float:
    """Return how far the first transition lies above its ideal level, in ideal LSB.

    Args:
        transitions: The measured levels.
        first: The ideal level of the first transition: one LSB above the bottom of the range
            for a converter that truncates, half an LSB for one that rounds.
        lsb: The ideal code width.
    """
    return float((_levels(transitions)[0] - number("first", first)) / positive("the LSB", lsb))


def gain_error(transitions: Wave, lsb: float) -> float:
    """Return how far the span from first to last transition exceeds the ideal, in ideal LSB."""
    levels = _levels(transitions)
    return float((levels[-1] - levels[0]) / positive("the LSB", lsb) - (len(levels) - 1))


def ramp_transitions(ramp: Wave, bits: float) -> Wave:
    """Return the transitions from output codes (y) against an evenly stepped input (x).

    Counting codes, as this does, averages noise out. The ramp must reach both end codes.
    """
    below = _share_below(ramp, bits)
    steps = np.diff(ramp.x)
    if np.ptp(steps) >= 0.01 * abs(steps.mean()):
        raise ValueError("the input of a ramp must move one way, in even steps")
    step = abs(steps.mean())
    _doubt_hits(below[-1] - below[0], len(ramp), len(below) - 1)
    _check_order(ramp, step * len(ramp) * (below[-1] - below[0]) / (len(below) - 1))
    return Wave(np.arange(len(below)) + 1, ramp.x.min() + step * (below * len(ramp) - 0.5))


def sine_transitions(record: Wave, bits: float, amplitude: float = 1, offset: float = 0) -> Wave:
    """Return the transitions from the histogram of a sine that reaches both end codes.

    The samples must cover the sine's phases evenly: a coherent record, or one of many cycles.
    INL and DNL do not depend on the `amplitude` and `offset` of the input.
    """
    below = _share_below(record, bits)
    levels = -np.cos(np.pi * below)
    # The sine passes its middle fastest, where a share of 1 / pi falls on each unit of level.
    _doubt_hits((levels[-1] - levels[0]) / np.pi, len(record), len(below) - 1)
    levels = number("the offset", offset) + positive("the amplitude", amplitude) * levels
    return Wave(np.arange(len(below)) + 1, levels)


def _decibels(ratio: float) -> float:
    return float(20 * np.log10(max(ratio, _ROUNDING)))


def _table(x: Array, y: Array) -> Wave:
    return derived(Wave(x, y), x, y, is_samples=True)


def _doubt_swing(record: Wave, full_scale: float) -> None:
    if np.ptp(record.y) < _LEAST_SWING * full_scale:
        warn(
            "small-swing",
            f"The record spans {np.ptp(record.y):.4g} of a full scale of {full_scale:g}. "
            "Give both in one unit, and drive the converter over its range.",
        )


def _doubt_hits(share: float, samples: int, codes: int) -> None:
    if (hits := share * samples / codes) < 0.99 * _FEWEST_HITS:
        warn(
            "coarse-grid",
            f"A code gets as few as {hits:.2g} samples, too few to show its width to a quarter "
            "of an LSB. Take more samples.",
        )


def _check_order(ramp: Wave, lsb: float) -> None:
    """Counting codes sorts them, which would hide that they came in the wrong order."""
    _, code, hits = np.unique(ramp.y, return_inverse=True, return_counts=True)
    middle = np.bincount(code, ramp.x) / hits
    if middle[-1] < middle[0]:
        raise ValueError("the codes fall as the input rises. If that is meant, negate the input.")
    inner = (code > 0) & (code < len(hits) - 1)
    noise = np.median(np.abs(ramp.x - middle[code])[inner]) if inner.any() else 0.0
    back = -np.diff(middle) - 8 * noise * np.sqrt(1 / hits[1:] + 1 / hits[:-1]) * (
        noise > 0.3 * lsb
    )
    if back.max() > 0.5 * lsb:
        warn(
            "non-monotonic",
            f"The codes step back near an input of {middle[back.argmax()]:.4g}, which transitions "
            "found by counting codes do not show.",
        )


def _mean_width(levels: Array) -> float:
    return float(levels[-1] - levels[0]) / (len(levels) - 1)


def _levels(transitions: Wave) -> Array:
    levels = real_values(transitions)
    if len(levels) < 3 or not np.array_equal(transitions.x, np.arange(len(levels)) + 1):
        raise ValueError(
            "transitions need one level for each code from 1 to the last. "
            "ramp_transitions() and sine_transitions() make them from output codes."
        )
    if levels[-1] <= levels[0]:
        raise ValueError("the last transition is not above the first")
    return levels


def _share_below(record: Wave, bits: float) -> Array:
    """Return, for each code from 1 up, the share of the samples that fall below it."""
    if bits not in range(2, _MAX_BITS + 1):
        raise ValueError(f"bits must be a whole number from 2 to {_MAX_BITS}, not {bits:g}")
    codes, count = real_values(record), 2 ** int(bits)
    if len(codes) < count:
        raise ValueError(f"{len(codes)} samples cannot resolve {count} codes")
    if (codes != np.round(codes)).any() or codes.min() < 0 or codes.max() >= count:
        raise ValueError(f"codes must be whole numbers from 0 to {count - 1}")
    if codes.min() > 0 or codes.max() < count - 1:
        raise ValueError(
            f"the output reaches only codes {codes.min():g} to {codes.max():g}. "
            "Overdrive the input until both end codes appear."
        )
    return np.cumsum(np.bincount(codes.astype(int), minlength=count))[:-1] / len(codes)
