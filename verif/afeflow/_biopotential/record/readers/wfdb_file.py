"""WFDB records, through the wfdb package."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from afeflow._base.errors import InputError
from afeflow._base.text import read_text
from afeflow._biopotential.record.readers.selection import Recording, Selection, find_channel, gap
from afeflow._biopotential.record.spool import Samples, Spool, block_ranges

_BYTES_A_SAMPLE = {
    "8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4,
    "212": 3 / 2, "310": 4 / 3, "311": 4 / 3,
}  # fmt: skip
_LIBRARY_ERRORS = (ValueError, IndexError, KeyError, TypeError, OSError, RuntimeError)


def read_wfdb(path: Path, selection: Selection) -> Recording:
    header = _read_header(path)
    names = [name or f"signal {number}" for number, name in enumerate(header.sig_name, 1)]
    index = find_channel(path, names, selection.channel) if selection.channel else 0
    place = f"{path}: channel {names[index]}"
    if _is_calibrated(path, index):
        scale = selection.volts_per_number(place, header.units[index])
    else:
        # wfdb assumes 200 counts a millivolt here. Undo that, and ask what a count is worth.
        cause = f"{place} is uncalibrated: the header gives it no gain"
        scale = selection.given_unit(cause) * header.adc_gain[index]

    per_frame = header.samps_per_frame[index] or 1
    rate = float(header.fs) * per_frame
    stored = _frames_stored(path, header, index)
    frames = header.sig_len or stored
    if not frames:
        raise InputError(f"{path}: the record holds no samples.")
    first, stop = selection.sample_range(path, rate, frames * per_frame)
    if stored is not None and stop > stored * per_frame:
        raise InputError(
            f"{path.with_name(header.file_name[index])}: cut off at {stored / header.fs:.3f} s of "
            f"the {frames / header.fs:g} s that {path.name} promises. "
            "Copy it again, or play the part that is there with --duration."
        )

    def blocks() -> Iterator[Samples]:
        # Without a length in the header, wfdb can only read to the end of the file.
        for begin, end in block_ranges(first, stop) if header.sig_len else [(first, stop)]:
            last_frame = -(-end // per_frame) if header.sig_len else None
            values = _read_frames(path, index, begin // per_frame, last_frame)
            values = values[begin % per_frame :][: end - begin]
            for missing in np.flatnonzero(np.isnan(values))[:1]:
                sample = begin + missing
                raise gap(place, sample / rate, f"sample {sample} is marked invalid")
            yield values * scale

    return Recording(path, names[index], first / rate, Spool(rate, blocks()))


def _record_name(path: Path) -> str:
    return str(path.absolute().with_suffix(""))


def _read_header(path: Path) -> Any:
    try:
        header = wfdb.rdheader(_record_name(path))
    except _LIBRARY_ERRORS as error:
        raise InputError(f"{path}: not a WFDB header ({error}).") from error
    if isinstance(header, wfdb.MultiRecord):
        segments = [name for name, n in zip(header.seg_name, header.seg_len, strict=False) if n]
        shown = ", ".join([f"{name}.hea" for name in segments if name != "~"][:3])
        raise InputError(f"{path}: the record is in segments. Play one of them, such as {shown}.")
    described = len(header.file_name or [])
    if not described or described != header.n_sig:
        raise InputError(
            f"{path}: the first line promises {header.n_sig} signals, and {described} follow. "
            "Copy the header again."
        )
    return header


def _is_calibrated(path: Path, index: int) -> bool:
    lines = [line.split() for line in read_text(path).splitlines()]
    fields = [line for line in lines if line and not line[0].startswith("#")][1 + index]
    gain = re.match(r"[-+]?[\d.]+", fields[2]) if len(fields) > 2 else None
    return gain is not None and float(gain[0]) != 0


def _frames_stored(path: Path, header: Any, index: int) -> int | None:
    """How many frames the signal file has room for; None if it is compressed."""
    file = path.with_name(Path(header.file_name[index]).name)
    if not file.is_file():
        raise InputError(f"{path}: its signal file {file.name} is missing. Put it beside it.")
    if header.fmt[index] not in _BYTES_A_SAMPLE:
        return None
    per_frame = sum(
        count or 1
        for name, count in zip(header.file_name, header.samps_per_frame, strict=True)
        if name == header.file_name[index]
    )
    size = file.stat().st_size - (header.byte_offset[index] or 0)
    return int(size / (_BYTES_A_SAMPLE[header.fmt[index]] * per_frame) + 1e-6)


def _read_frames(path: Path, index: int, first: int, stop: int | None) -> Samples:
    try:
        record = wfdb.rdrecord(
            _record_name(path), sampfrom=first, sampto=stop, channels=[index], smooth_frames=False
        )
    except _LIBRARY_ERRORS as error:
        raise InputError(f"{path}: cannot be read from frame {first} on ({error}).") from error
    return np.asarray(record.e_p_signal[0], dtype=np.float64)
