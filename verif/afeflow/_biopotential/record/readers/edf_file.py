"""EDF, EDF+ and BDF files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.edf_header import (
    Layout,
    Signal,
    read_layout,
    read_signals,
)
from afeflow._biopotential.record.readers.selection import (
    Recording,
    Selection,
    find_channel,
    gap_between,
)
from afeflow._biopotential.record.spool import BLOCK, Samples, Spool, block_ranges

_ONSET = re.compile(rb"([-+]\d+(?:\.\d*)?)[\x14\x15]")


@dataclass
class _Stretch:
    """Data records that follow each other without a gap, in samples of one signal."""

    begin: int  # in time, from the file's first sample
    end: int
    stored_at: int


def read_edf(path: Path, selection: Selection) -> Recording:
    layout = read_layout(path)
    every = read_signals(path, layout)
    signals = [signal for signal in every if not signal.is_annotations]
    if not signals:
        raise InputError(f"{path}: holds annotations only. Name the file with the signals.")
    names = [signal.label for signal in signals]
    signal = signals[find_channel(path, names, selection.channel) if selection.channel else 0]
    name = signal.label.rstrip(". ")
    if not signal.gain or layout.record_seconds <= 0:
        raise InputError(f"{path}: channel {name} has no range or no rate. Export it again.")
    scale = selection.volts_per_number(f"{path}: channel {name}", signal.unit)
    per_record = layout.signal_bytes[signal.index] // layout.sample_bytes
    rate = per_record / layout.record_seconds
    if layout.discontinuous:
        stretches = _stretches(_onsets(path, layout, every), rate, per_record)
    else:
        stretches = [_Stretch(0, layout.records * per_record, 0)]
    first, stop = selection.sample_range(path, rate, max(each.end for each in stretches))
    stretch = _holding(path, stretches, rate, first, stop)
    shift = stretch.stored_at - stretch.begin
    counts = _counts(path, layout, signal, first + shift, stop + shift)
    blocks = ((block * signal.gain + signal.zero) * scale for block in counts)
    return Recording(path, name, first / rate, Spool(rate, blocks))


def _onsets(path: Path, layout: Layout, signals: list[Signal]) -> Iterator[float]:
    """The time of each data record, which opens its first signal of annotations."""
    clock = next((signal.index for signal in signals if signal.is_annotations), None)
    with path.open("rb") as file:
        for record in range(layout.records):
            file.seek(layout.offset(record, clock or 0))
            onset = None if clock is None else _ONSET.match(file.read(layout.signal_bytes[clock]))
            if not onset:
                raise InputError(
                    f"{path}: it is discontinuous (EDF+D), but data record {record + 1} does not "
                    "give its time. Export it again."
                )
            yield float(onset[1])


def _stretches(onsets: Iterator[float], rate: float, per_record: int) -> list[_Stretch]:
    origin = start = next(onsets)
    stretches = [_Stretch(0, per_record, 0)]
    for record, onset in enumerate(onsets, 1):
        last = stretches[-1]
        # Onsets are rounded, so a record may lie up to half a sample from its place.
        if abs((onset - start) * rate - (last.end - last.begin)) < 0.5:
            last.end += per_record
        else:
            start, begin = onset, round((onset - origin) * rate)
            stretches.append(_Stretch(begin, begin + per_record, record * per_record))
    return stretches


def _holding(path: Path, stretches: list[_Stretch], rate: float, first: int, stop: int) -> _Stretch:
    for before, after in pairwise(stretches):
        low, high = sorted((before.end, after.begin))
        if first < high and low < stop:
            cause = "the data records overlap" if after.begin < before.end else "there is a gap"
            raise gap_between(path, low / rate, high / rate, cause)
    return next(each for each in stretches if each.begin <= first and stop <= each.end)


def _counts(path: Path, layout: Layout, signal: Signal, first: int, stop: int) -> Iterator[Samples]:
    size, width = layout.signal_bytes[signal.index], layout.sample_bytes
    per_record, stride = size // width, sum(layout.signal_bytes)
    column = sum(layout.signal_bytes[: signal.index])
    records = block_ranges(
        first // per_record, -(-stop // per_record), max(16 * BLOCK // stride, 1)
    )
    with path.open("rb") as file:
        for begin, end in records:
            file.seek(layout.offset(begin))
            raw = np.frombuffer(file.read((end - begin) * stride), np.uint8).reshape(-1, stride)
            # As the high bytes of 32 bits, samples of 16 and of 24 both keep their sign.
            wide = np.zeros(((end - begin) * per_record, 4), np.uint8)
            wide[:, -width:] = raw[:, column : column + size].reshape(-1, width)
            counts, at = wide.view("<i4")[:, 0] >> 8 * (4 - width), begin * per_record
            yield counts[max(first - at, 0) : stop - at].astype(np.float64)
