"""Reads GDS files defensively and writes them reproducibly."""

import tempfile
import warnings
from datetime import datetime
from pathlib import Path

import gdstk

from afeflow._base.errors import InputError
from afeflow._base.text import read_bytes
from afeflow.layout._cell.gds_records import check_records
from afeflow.layout._process.technology import Technology

_MICROMETRE = 1e-6
_TIMESTAMP = datetime(2000, 1, 1)
_HEADER = b"\x00\x06\x00\x02"
_FOREIGN = {
    b"%SEMI-OASIS": "an OASIS file. Save it as GDSII",
    b"\x1f\x8b": "compressed. Unpack it with gunzip",
    b"PK\x03\x04": "a zip archive. Unpack it",
}
_FINEST_UNIT, _COARSEST_UNIT = 1e-11, 1e-6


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
    _check_format(path, read_bytes(path))
    try:
        with warnings.catch_warnings():
            # The sanity check reports missing cells, and says where they are used.
            warnings.simplefilter("ignore")
            library = gdstk.read_gds(str(path), unit=_MICROMETRE)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: this GDSII file is damaged: {error}") from None
    if not _FINEST_UNIT <= library.precision <= _COARSEST_UNIT:
        raise InputError(
            f"{path}: its database unit is {library.precision:g} m. Write it with 1 nm."
        )
    return library


def _check_format(path: Path, content: bytes) -> None:
    if not content.startswith(_HEADER):
        known = (what for start, what in _FOREIGN.items() if content.startswith(start))
        what = next(known, "not a GDSII file" if content else "empty")
        raise InputError(f"{path}: this is {what}.")
    try:
        check_records(content)
    except EOFError:
        cause = f"is cut off after {len(content)} bytes. Write or copy it anew"
        raise InputError(f"{path}: this GDSII file {cause}.") from None
    except ValueError as error:
        raise InputError(f"{path}: this GDSII file is damaged {error}. Write it anew.") from None
