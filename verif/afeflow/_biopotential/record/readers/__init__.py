"""Reads one channel of a WFDB, EDF or CSV recording, in volts."""

from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.selection import Recording, Selection

_WFDB_SUFFIXES = {".hea", ".dat", ".atr"}
_EDF_SUFFIXES = {".edf", ".bdf", ".rec"}
_WORKBOOK_SUFFIXES = {".xls", ".xlsx", ".ods", ".numbers"}


def read_recording(path: Path, selection: Selection) -> Recording:
    """Read the selected channel and span. A WFDB record is named by any of its files, or none."""
    # Each format's library is imported only when needed: wfdb alone takes a second.
    header = _wfdb_header(path)
    if header:
        from afeflow._biopotential.record.readers.wfdb_file import read_wfdb

        selection.refuse_csv_options(path)
        return read_wfdb(header, selection)
    if not path.is_file():
        cause = "is a folder" if path.is_dir() else "no such file"
        raise InputError(f"{path}: {cause}. Name a WFDB (.hea), EDF or CSV recording.")
    if path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: a workbook cannot be read. Save the sheet as CSV.")
    if path.suffix.lower() in _EDF_SUFFIXES:
        from afeflow._biopotential.record.readers.edf_file import read_edf

        selection.refuse_csv_options(path)
        return read_edf(path, selection)
    if path.suffix.lower() == ".dat" and _is_binary(path):
        raise InputError(
            f"{path}: a WFDB signal file needs its header. Put {path.stem}.hea beside it."
        )
    from afeflow._biopotential.record.readers.csv_file import read_csv

    return read_csv(path, selection)


def _wfdb_header(path: Path) -> Path | None:
    if path.suffix in _WFDB_SUFFIXES:
        header = path.with_suffix(".hea")
    elif not path.exists():
        header = Path(f"{path}.hea")
    else:
        return None
    return header if header.is_file() else None


def _is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return any(0 < byte < 9 for byte in file.read(4096))
