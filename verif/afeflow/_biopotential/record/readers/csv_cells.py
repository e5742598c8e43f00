"""Numbers, times and column headings as spreadsheets and instruments spell them."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime

from afeflow._biopotential.record.readers.selection import volts_in

SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
}
MISSING = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "?"}

_GROUP_MARKS = " '\u2019"
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_DATE_THEN_CLOCK = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4},?[ T](\d\d?:\d\d:\d\d(?:[.,]\d+)?)")
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]")
_SUFFIXED = re.compile(r"(.*?)(\s+in\s+|\s*[_/,]\s*|[\s-]+)([^\s_/,-]+)")
_TIME_NAMES = re.compile(
    r"t|(elapsed |relative |date ?)?time( ?stamps?)?|elapsed|zeit|temps|tiempo|tempo|tijd"
)
_COUNTER_NAMES = re.compile(r"#|n|no\.?|index|idx|sample ?(#|no\.?|number|index)|samples?")


def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = _GROUP_MARKS + ("," if decimal == "." else ".")
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?\d+)?")


_NUMBER = {decimal: _number_pattern(decimal) for decimal in ".,"}
_TO_PYTHON = {
    ".": str.maketrans("", "", _GROUP_MARKS + ","),
    ",": str.maketrans(",", ".", _GROUP_MARKS + "."),
}


def clean(cell: str) -> str:
    """A cell without its padding, leftover quotes and typographic minus."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)  # full-width forms, and every kind of space
    return cell.strip().strip("'\"\u200b\ufeff").strip().replace("\u2212", "-")


def split(line: str, delimiter: str) -> list[str]:
    """One reader a line: a reader of the whole file lets a stray quote swallow the next rows."""
    line = line.strip() if delimiter == " " else line.rstrip("\r\n")
    if delimiter and '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter.strip(" ") or None) if delimiter else [line]


def clean_row(line: str, delimiter: str) -> list[str]:
    row = [clean(cell) for cell in split(line, delimiter)]
    while row and not row[-1]:
        row.pop()
    return row


def parse_number(cell: str, decimal: str) -> float | None:
    """The finite number in a clean cell, or None."""
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_TO_PYTHON[decimal]))
    return value if math.isfinite(value) else None


def parse_clock(cell: str) -> float | None:
    """Seconds in `m:ss.fff`, `h:mm:ss.fff` or a date and time, or None."""
    cell = cell.strip("[]")
    if ":" not in cell:
        return None
    if dated := _DATE_THEN_CLOCK.match(cell):
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            cell = dated[1] if dated.end() == len(cell) else ""  # day or month first: no matter
        else:
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    return None


def is_value(cell: str) -> bool:
    """Whether a clean cell is a number, with either decimal mark, or a time."""
    return any(_NUMBER[mark].fullmatch(cell) for mark in ".,") or parse_clock(cell) is not None


def decimal_mark_shown(cell: str) -> str | None:
    """The decimal mark that a cell proves; `1,234` proves none."""
    marks = [mark for mark in ".," if _NUMBER[mark].fullmatch(cell)]
    return marks[0] if len(marks) == 1 else None


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    unit: str

    @property
    def is_time(self) -> bool:
        named = _TIME_NAMES.fullmatch(self.name.casefold().replace("_", " "))
        return self.unit.casefold() in SECONDS_IN or (bool(named) and not self.is_voltage)

    @property
    def is_counter(self) -> bool:
        if "sequence" in (self.name.casefold(), self.unit.casefold()):
            return True
        return not self.unit and bool(_COUNTER_NAMES.fullmatch(self.name.casefold()))

    @property
    def is_voltage(self) -> bool:
        return volts_in(self.unit) is not None


def is_unit(text: str) -> bool:
    text = text.strip("()[]")
    return volts_in(text) is not None or text.casefold() in SECONDS_IN


def parse_heading(text: str, unit_below: str = "") -> Heading:
    """Split `ECG (mV)`, `ECG [mV]`, `ecg_mV` or `ECG in mV` into a name and a unit."""
    unit_below = "" if unit_below.casefold() == "value" else unit_below
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and (is_unit(bracketed[2]) or not unit_below):
        return Heading(text, bracketed[1] or text, bracketed[2])
    if unit_below:
        return Heading(text, text, unit_below.strip("()[]"))
    if scope := re.fullmatch(r"(CH\d)(m?V)", text):
        return Heading(text, scope[1], scope[2])
    suffixed = _SUFFIXED.fullmatch(text)
    # "V" and "Lead V" name a chest lead as often as they give a unit.
    names_a_lead = re.fullmatch(r"(?i).*lead_v|.*(?<! in)(?<!,)[ -]v", text)
    if suffixed and is_unit(suffixed[3]) and not names_a_lead:
        return Heading(text, suffixed[1], suffixed[3])
    return Heading(text, text, text if is_unit(text) and text.casefold() != "v" else "")
