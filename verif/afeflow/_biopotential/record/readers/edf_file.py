"""EDF, EDF+ and BDF files, through pyEDFlib."""

import re
from dataclasses import dataclass
from pathlib import Path

import pyedflib

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.selection import Recording, Selection, find_channel
from afeflow._biopotential.record.spool import Spool, block_ranges

_HEADER_BYTES = 256  # for the file, and again for each signal
_BYTES_BEFORE_SAMPLE_COUNTS = 216  # for each signal


def read_edf(path: Path, selection: Selection) -> Recording:
    _check_whole(path)
    try:
        reader = pyedflib.EdfReader(str(path), pyedflib.DO_NOT_READ_ANNOTATIONS)
    except OSError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"{path}: {cause}. Export it again as EDF or EDF+C.") from error
    with reader:
        names = reader.getSignalLabels()
        if not names:
            raise InputError(f"{path}: holds annotations only. Name the file with the signals.")
        index = find_channel(path, names, selection.channel) if selection.channel else 0
        name = names[index].rstrip(". ")
        unit = reader.getPhysicalDimension(index)
        scale = selection.volts_per_number(f"{path}: channel {name}", unit)
        rate = float(reader.getSampleFrequency(index))
        first, stop = selection.sample_range(path, rate, int(reader.getNSamples()[index]))
        blocks = (
            reader.readSignal(index, begin, end - begin) * scale
            for begin, end in block_ranges(first, stop)
        )
        return Recording(path, name, first / rate, Spool(rate, blocks))


@dataclass(frozen=True)
class _Layout:
    """Where the data records lie. pyEDFlib refuses a damaged file but does not say where."""

    records: int
    record_seconds: float
    signal_bytes: list[int]
    labels: list[str]
    discontinuous: bool

    def offset(self, record: int, signal: int = 0) -> int:
        header = _HEADER_BYTES * (1 + len(self.labels))
        return header + record * sum(self.signal_bytes) + sum(self.signal_bytes[:signal])


def _read_layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        signals = int(head[252:256])
        table = file.read(_HEADER_BYTES * max(signals, 0))
    if signals < 1 or len(table) < _HEADER_BYTES * signals:
        raise ValueError("short header")
    counts = table[_BYTES_BEFORE_SAMPLE_COUNTS * signals :]
    width = 3 if head.startswith(b"\xffBIOSEMI") else 2
    sizes = [width * int(counts[8 * i : 8 * i + 8]) for i in range(signals)]
    if min(sizes) < 1:
        raise ValueError("empty signal")
    return _Layout(
        records=int(head[236:244]),
        record_seconds=float(head[244:252]),
        signal_bytes=sizes,
        labels=[table[16 * i : 16 * i + 16].decode("latin-1").strip() for i in range(signals)],
        discontinuous=head[192:197] in (b"EDF+D", b"BDF+D"),
    )


def _check_whole(path: Path) -> None:
    try:
        layout = _read_layout(path)
    except ValueError as error:
        raise InputError(f"{path}: its header is cut off, or it is not an EDF file.") from error
    stored = (path.stat().st_size - layout.offset(0)) // sum(layout.signal_bytes)
    end = f"{stored * layout.record_seconds:g} s"
    if layout.records < 0:
        raise InputError(
            f"{path}: the recorder never closed it: the header gives no length, and the data "
            f"stop at {end}. Export it again."
        )
    if stored < layout.records:
        raise InputError(
            f"{path}: cut off at {end}, in data record {stored + 1} of the {layout.records} "
            "that its header promises. Copy it again."
        )
    if layout.discontinuous:
        raise InputError(
            f"{path}: it is discontinuous (EDF+D){_first_gap(path, layout)}. "
            "Export a continuous part as EDF+C."
        )


def _first_gap(path: Path, layout: _Layout) -> str:
    clocks = [i for i, label in enumerate(layout.labels) if label.endswith("DF Annotations")]
    expected = None
    with path.open("rb") as file:
        for record in range(layout.records if clocks else 0):
            file.seek(layout.offset(record, clocks[0]))
            onset = re.match(rb"[-+]\d+(\.\d+)?", file.read(32))
            if not onset:
                break
            if expected is not None and abs(float(onset[0]) - expected) > 1e-4:
                return f", with a gap from {expected:g} s to {float(onset[0]):g} s"
            expected = float(onset[0]) + layout.record_seconds
    return ""
