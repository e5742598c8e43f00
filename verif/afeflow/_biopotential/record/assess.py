"""Compares what came out with what went in."""

import math
from dataclasses import dataclass

import numpy as np

from afeflow._biopotential.record.engines import Played
from afeflow._biopotential.record.model import Limits
from afeflow._biopotential.record.spool import Samples, Spool, block_ranges
from afeflow._biopotential.record.stimulus import resample
from afeflow._verify.design.front_end import Converter

_NEAR_LIMIT = 0.02  # of the way from the resting output to the limit
_MERE_LEAK = 0.01  # of the input; what passes a saturated amplifier correlates well, to no purpose


@dataclass(frozen=True)
class Traces:
    """Signals at the output's rate, all in V."""

    output: Spool  # after the ADC, if there is one
    referred: Spool  # the output, less its resting value, over the gain
    reference: Spool  # the recording alone, delayed as the front end delays it


@dataclass(frozen=True)
class Clipping:
    fraction: float
    episodes: int
    first: float | None  # s into the span


@dataclass(frozen=True)
class Error:
    """The output, referred to the input, less the recording; their means are removed."""

    rms: float
    largest: float
    largest_at: float  # s into the span
    input_rms: float
    correlation: float | None  # None if either is flat


def codes(volts: Samples, adc: Converter) -> Samples:
    """Offset binary."""
    return np.clip(np.floor((volts - adc.range[0]) / adc.step), 0, (1 << adc.bits) - 1)


def make_traces(played: Played, recording: Spool, adc: Converter | None) -> Traces:
    rate, model = played.analog.rate, played.model
    output = played.analog
    if adc:
        centres = (adc.range[0] + (codes(b, adc) + 0.5) * adc.step for _, b in output.blocks())
        output = Spool(rate, centres)
    referred = ((block - model.nominal.rest) / model.gain for _, block in output.blocks())
    reference = (
        resample(recording, np.arange(begin, end) / rate - model.delay)
        for begin, end in block_ranges(0, len(output), 1 << 14)
    )
    return Traces(output, Spool(rate, referred), Spool(rate, reference))


def usable_range(limits: Limits, adc: Converter | None) -> Limits:
    if adc is None:
        return limits
    return Limits(max(limits.low, adc.range[0]), min(limits.high, adc.range[1]))


def find_clipping(played: Played, adc: Converter | None) -> Clipping:
    analog, limits, rest = played.analog, played.limits, played.model.response.rest
    # A real output creeps up to its limit, whereas an ADC's range is exact.
    near = Limits(*(rest + (1 - _NEAR_LIMIT) * (end - rest) for end in (limits.low, limits.high)))
    inside = usable_range(near, adc)
    count = episodes = 0
    first, was_clipped = None, False
    for start, block in analog.blocks():
        clipped = (block < inside.low) | (block > inside.high)
        count += int(clipped.sum())
        episodes += int((clipped & ~np.r_[was_clipped, clipped[:-1]]).sum())
        was_clipped = bool(clipped[-1])
        if first is None and clipped.any():
            first = (start + int(clipped.argmax())) / analog.rate
    return Clipping(count / len(analog), episodes, first)


def find_error(traces: Traces) -> Error:
    length = len(traces.reference)
    played_mean, reference_mean = (
        sum(float(block.sum()) for _, block in trace.blocks()) / length
        for trace in (traces.referred, traces.reference)
    )
    products = np.zeros((3, 3))
    largest, largest_at = 0.0, 0
    for start, block in traces.referred.blocks():
        played = block - played_mean
        reference = traces.reference.read(start, start + len(block)) - reference_mean
        error = played - reference
        columns = np.stack([played, reference, error])
        products += columns @ columns.T
        if np.abs(error).max() > largest:
            largest, largest_at = float(np.abs(error).max()), start + int(np.abs(error).argmax())
    played_rms, reference_rms, error_rms = (
        math.sqrt(sum_ / length) for sum_ in products.diagonal()
    )
    flat = reference_rms < 1e-9 or played_rms < _MERE_LEAK * reference_rms
    correlation = None if flat else float(products[0, 1]) / length / (played_rms * reference_rms)
    return Error(error_rms, largest, largest_at / traces.referred.rate, reference_rms, correlation)
