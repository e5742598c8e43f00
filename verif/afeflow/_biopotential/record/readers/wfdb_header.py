"""WFDB headers. Before version 6, wfdb drops whatever is not ASCII, which turns µV into V."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import wfdb

from afeflow._base.errors import InputError
from afeflow._base.text import read_bytes

LIBRARY_ERRORS = (ValueError, IndexError, KeyError, TypeError, OSError, RuntimeError)

_GAIN_AND_UNIT = re.compile(r"([-+]?[\d.]+)?(?:[eE][-+]?\d+)?(?:\(-?\d*\))?/?(.*)")
_FIELDS_BEFORE_NAME = 8


@dataclass(frozen=True)
class Header:
    path: Path
    fields: Any  # as wfdb reads them
    signal_lines: list[str]

    @property
    def record_name(self) -> str:
        return _record_name(self.path)

    @property
    def has_segments(self) -> bool:
        return isinstance(self.fields, wfdb.MultiRecord)

    @property
    def names(self) -> list[str]:
        names = []
        for index, line in enumerate(self.signal_lines):
            written = "".join(line.split(None, _FIELDS_BEFORE_NAME)[_FIELDS_BEFORE_NAME:])
            name = self.fields.sig_name[index] if written.isascii() else written
            names.append(name or f"signal {index + 1}")
        return names

    def per_frame(self, index: int) -> int:
        return int(self.fields.samps_per_frame[index] or 1)

    def unit(self, index: int) -> str | None:
        """None if the signal is uncalibrated."""
        written = "".join(self.signal_lines[index].split()[2:3])
        match = _GAIN_AND_UNIT.fullmatch(written)
        assert match
        if not match[1] or not match[1].strip("+-0."):
            return None
        unit = match[2] or "mV"
        if _ascii(unit) != _ascii(self.fields.units[index]):
            raise InputError(
                f'{self.path}: "{written}" is not a gain and a unit. Write it as 200(0)/mV.'
            )
        return unit


def read_header(path: Path) -> Header:
    lines = [_decoded(line).strip() for line in read_bytes(path).splitlines()]
    try:
        fields = wfdb.rdheader(_record_name(path))
    except LIBRARY_ERRORS as error:
        raise InputError(f"{path}: not a WFDB header ({error}).") from error
    below = [line for line in lines if line.strip("\x1a") and not line.startswith("#")][1:]
    header = Header(path, fields, below)
    what, promised = (
        ("segments", fields.n_seg) if header.has_segments else ("signals", fields.n_sig)
    )
    if not below or len(below) != promised:
        raise InputError(
            f"{path}: the first line promises {promised} {what}, and {len(below)} follow. "
            "Copy the header again."
        )
    return header


def _record_name(path: Path) -> str:
    return str(path.absolute().with_suffix(""))


def _ascii(text: str) -> str:
    return text.encode("ascii", "ignore").decode()


def _decoded(line: bytes) -> str:
    """Line by line, since a comment may have been added in another encoding."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("latin-1")
