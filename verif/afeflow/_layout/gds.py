"""Reads GDS files defensively and writes them reproducibly."""

import struct
import tempfile
import warnings
from datetime import datetime
from pathlib import Path

import gdstk

from afeflow._base.errors import InputError
from afeflow._base.text import read_bytes
from afeflow._layout.process import Technology

_MICROMETRE = 1e-6
_TIMESTAMP = datetime(2000, 1, 1)
_HEADER = b"\x00\x06\x00\x02"
_FOREIGN = {
    b"%SEMI-OASIS": "an OASIS file. Save it as GDSII",
    b"\x1f\x8b": "compressed. Unpack it with gunzip",
    b"PK\x03\x04": "a zip archive. Unpack it",
}
_UNITS, _ENDLIB, _BGNSTR, _STRNAME, _ENDSTR, _XY, _ENDEL = 0x03, 0x04, 0x05, 0x06, 0x07, 0x10, 0x11
_ELEMENTS = {0x08, 0x09, 0x0A, 0x0B, 0x0C, 0x15, 0x2D}
_LAST_RECORD_TYPE = 0x3B


def gds_bytes(cell: gdstk.Cell, technology: Technology) -> bytes:
    """A GDSII file of a cell and those below it. The bytes depend on nothing else."""
    precision = technology.database_unit * _MICROMETRE
    library = gdstk.Library(cell.name, unit=_MICROMETRE, precision=precision)
    library.add(*sorted(cell.dependencies(True), key=lambda child: child.name), cell)
    with tempfile.TemporaryDirectory() as folder:
        library.write_gds(f"{folder}/cell.gds", timestamp=_TIMESTAMP)
        return Path(folder, "cell.gds").read_bytes()


def read_gds(path: Path) -> gdstk.Library:
    """The library, scaled to micrometres."""
    _check_records(path, read_bytes(path))
    try:
        with warnings.catch_warnings():
            # The sanity check reports missing cells, and says where they are used.
            warnings.simplefilter("ignore")
            return gdstk.read_gds(str(path), unit=_MICROMETRE)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: this GDSII file is damaged: {error}") from None


def _check_records(path: Path, content: bytes) -> None:
    """Walk the records first, since gdstk trusts their order and may crash on a broken file."""
    if not content.startswith(_HEADER):
        known = (what for start, what in _FOREIGN.items() if content.startswith(start))
        what = next(known, "not a GDSII file" if content else "empty")
        raise InputError(f"{path}: this is {what}.")
    offset, state = 0, "start"
    while offset + 4 <= len(content):
        length, record = struct.unpack_from(">HB", content, offset)
        following = _next_state(state, record)
        if length < 4 or length % 2 or following is None:
            raise InputError(f"{path}: this GDSII file is damaged at byte {offset}. Write it anew.")
        if record == _ENDLIB:
            return
        offset, state = offset + length, following
    raise InputError(
        f"{path}: this GDSII file is cut off after {len(content)} bytes. Write or copy it anew."
    )


_TRANSITIONS = {
    ("start", _UNITS): "library",
    ("library", _BGNSTR): "unnamed cell",
    ("library", _ENDLIB): "end",
    ("unnamed cell", _STRNAME): "cell",
    ("cell", _ENDSTR): "library",
    **{("cell", element): "element" for element in _ELEMENTS},
    ("element", _XY): "placed element",
    ("placed element", _XY): "placed element",
    ("placed element", _ENDEL): "cell",
}
_STRUCTURAL = {record for _, record in _TRANSITIONS}


def _next_state(state: str, record: int) -> str | None:
    if record in _STRUCTURAL:
        return _TRANSITIONS.get((state, record))
    return state if record <= _LAST_RECORD_TYPE else None
