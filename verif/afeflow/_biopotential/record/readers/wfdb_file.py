"""WFDB records, plain or in segments."""

from collections.abc import Iterator
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.selection import (
    Recording,
    Selection,
    find_channel,
    gap_between,
)
from afeflow._biopotential.record.readers.wfdb_header import Header, read_header
from afeflow._biopotential.record.readers.wfdb_signal import Signal
from afeflow._biopotential.record.spool import Samples, Spool

_ABSENT = "~"  # in place of a segment's name or a signal's file


def read_wfdb(path: Path, selection: Selection) -> Recording:
    record = read_header(path)
    layout = _layout(record) if record.has_segments else record
    index = find_channel(path, layout.names, selection.channel) if selection.channel else 0
    signal = Signal(layout, index)
    if record.has_segments:
        length = sum(record.fields.seg_len) * layout.per_frame(index)
        first, stop = selection.sample_range(path, signal.rate, int(length))
        blocks = _across_segments(record, signal, selection, first, stop)
    else:
        first, stop = selection.sample_range(path, signal.rate, signal.length)
        blocks = signal.volts(selection, first, stop)
    return Recording(path, layout.names[index], first / signal.rate, Spool(signal.rate, blocks))


def _layout(record: Header) -> Header:
    """The first segment names the signals. In a variable layout it does nothing else."""
    promised, frames = record.fields.sig_len, sum(record.fields.seg_len)
    if promised and promised != frames:
        raise InputError(
            f"{record.path}: the first line promises {promised} frames, and the segments hold "
            f"{frames}. Copy the header again."
        )
    for name in record.fields.seg_name:
        if name != _ABSENT:
            return _segment(record, name)
    raise InputError(f"{record.path}: the record holds no samples.")


def _segment(record: Header, name: str) -> Header:
    path = record.path.with_name(f"{name}.hea")
    if not path.is_file():
        raise InputError(f"{record.path}: its segment {path.name} is missing. Put it beside it.")
    segment = read_header(path)
    if segment.has_segments:
        raise InputError(f"{path}: a segment cannot have segments of its own. Play it alone.")
    if segment.fields.fs != record.fields.fs:
        raise InputError(
            f"{path}: it has {segment.fields.fs:g} frames a second, and {record.path.name} has "
            f"{record.fields.fs:g}. Mend the wrong header."
        )
    return segment


def _across_segments(
    record: Header, wanted: Signal, selection: Selection, first: int, stop: int
) -> Iterator[Samples]:
    """Each segment that the span touches, with its own gain, unit and format."""
    end, rate = 0, wanted.rate
    for name, frames in zip(record.fields.seg_name, record.fields.seg_len, strict=True):
        begin, end = end, end + int(frames) * wanted.header.per_frame(wanted.index)
        if max(begin, first) >= min(end, stop):
            continue
        if name == _ABSENT:
            raise gap_between(record.path, begin / rate, end / rate, "there is a gap")
        segment = _segment(record, name)
        index = _index_in(segment, wanted)
        if index is None:
            cause = f"segment {name} lacks channel {wanted.header.names[wanted.index]}"
            raise gap_between(record.path, begin / rate, end / rate, cause)
        signal = Signal(segment, index, begin)
        if (signal.rate, signal.length) != (rate, end - begin):
            raise InputError(
                f"{segment.path}: it has {signal.length} samples at {signal.rate:g} a second, and "
                f"{record.path.name} promises {end - begin} at {rate:g}. Play the segment alone."
            )
        yield from signal.volts(selection, max(first - begin, 0), min(stop, end) - begin)


def _index_in(segment: Header, wanted: Signal) -> int | None:
    names, name = segment.names, wanted.header.names[wanted.index]
    if name not in names:
        return None
    if names == wanted.header.names:
        index = wanted.index
    elif names.count(name) == wanted.header.names.count(name) == 1:
        index = names.index(name)
    else:
        raise InputError(f'{segment.path}: "{name}" names several channels. Play it alone.')
    return None if segment.fields.file_name[index] == _ABSENT else index
