"""The header of an EDF, EDF+ or BDF file. pyEDFlib checks it and reads what each signal is."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pyedflib

from afeflow._base.errors import InputError

_HEADER_BYTES = 256  # for the file, and again for each signal
_BYTES_BEFORE_UNITS = 96  # for each signal
_BYTES_BEFORE_SAMPLE_COUNTS = 216
_MU = re.compile(rb"\xc2\xb5|\xce\xbc|\xb5")  # the micro sign and mu in UTF-8, then Latin-1


@dataclass(frozen=True)
class Layout:
    """Where the data records lie. pyEDFlib refuses a damaged file but does not say where."""

    records: int
    record_seconds: float
    sample_bytes: int
    signal_bytes: list[int]
    discontinuous: bool

    def offset(self, record: int, signal: int = 0) -> int:
        header = _HEADER_BYTES * (1 + len(self.signal_bytes))
        return header + record * sum(self.signal_bytes) + sum(self.signal_bytes[:signal])


@dataclass(frozen=True)
class Signal:
    index: int
    label: str
    unit: str
    gain: float  # units a count
    zero: float  # units at a count of 0

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


def read_layout(path: Path) -> Layout:
    try:
        layout = _parse_layout(path)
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
    if not layout.records:
        raise InputError(f"{path}: it holds no data records. Export it again.")
    return layout


def read_signals(path: Path, layout: Layout) -> list[Signal]:
    """pyEDFlib opens neither EDF+D nor µV, so it gets one data record, as plain EDF in uV."""
    with path.open("rb") as file:
        stub = bytearray(file.read(layout.offset(1)))
    stub[192:244] = b"1".rjust(45).ljust(52)
    count = len(layout.signal_bytes)
    for index in range(count):
        at = _HEADER_BYTES + _BYTES_BEFORE_UNITS * count + 8 * index
        stub[at : at + 8] = _MU.sub(b"u", stub[at : at + 8]).ljust(8)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "header.edf")
        copy.write_bytes(stub)
        try:
            reader = pyedflib.EdfReader(str(copy), pyedflib.DO_NOT_READ_ANNOTATIONS)
        except OSError as error:
            cause = str(error).removeprefix(f"{copy}: ")
            raise InputError(f"{path}: {cause}. Export it again as EDF or EDF+C.") from error
        with reader:
            return [_signal(reader, index) for index in range(count)]


def _signal(reader: pyedflib.EdfReader, index: int) -> Signal:
    label = reader.getLabel(index)
    low, high = reader.getDigitalMinimum(index), reader.getDigitalMaximum(index)
    bottom, top = reader.getPhysicalMinimum(index), reader.getPhysicalMaximum(index)
    gain = (top - bottom) / (high - low) if high > low else 0.0
    return Signal(index, label, reader.getPhysicalDimension(index), gain, bottom - gain * low)


def _parse_layout(path: Path) -> Layout:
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
    return Layout(
        records=int(head[236:244]),
        record_seconds=float(head[244:252]),
        sample_bytes=width,
        signal_bytes=sizes,
        discontinuous=head[192:197] in (b"EDF+D", b"BDF+D"),
    )
