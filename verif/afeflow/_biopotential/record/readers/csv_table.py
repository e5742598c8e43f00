"""Finds the table in a text file: its delimiter, title rows, headings and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.csv_cells import Heading
from afeflow._biopotential.record.readers.lines import read_lines

T = TypeVar("T")

LINES_EXAMINED = 1000  # the table must start within these
# A comma is last but for spaces, since it may be a decimal mark between the others.
_DELIMITERS = ("\t", ";", "|", ",", " ", "")
_COMMENT_MARKS = "#%"
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DAMAGED_VALUE = re.compile(
    r"(?i)[^#%:]*\d[.,]\d.*|[-+(]?\d.*|nan|n/?a|null|[-+]?inf|#[a-z/0]+[!?]?"
)
_RATE_IN_TITLE = re.compile(
    r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs)\W+(\d+(?:\.\d{1,2}|\.\d{4,}|\.0+)?)\s*"
    r"(k?)(?:hz|hertz|sps)\b"
)


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str  # empty for a single column
    first_line: int  # of the values, from 1
    headings: list[Heading]
    first_row: list[str]
    stated_rate: float | None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line from the first values on, with its number. The cells are not yet clean."""
        for number, line in islice(enumerate(read_lines(self.path), 1), self.first_line - 1, None):
            yield number, _split(line, self.delimiter)

    def decimal_mark(self, columns: Sequence[int]) -> str:
        """The mark that the numbers prove, reading as far as it takes."""
        doubtful = None
        for number, row in self.rows():
            for cell in (cells.clean(row[i]) for i in columns if i < len(row)):
                if mark := cells.decimal_mark_shown(cell):
                    return mark
                if doubtful is None and _COULD_BE_THOUSANDS.fullmatch(cell):
                    doubtful = number, cell
        if doubtful and ("," in doubtful[1] or self.delimiter == ";"):
            raise InputError(
                f'{self.path}:{doubtful[0]}: "{doubtful[1]}" could hold a decimal mark or a '
                "thousands separator. Give --decimal comma or --decimal point."
            )
        return "."


def find_table(path: Path, decimal: str | None) -> Table:
    lines = list(islice(read_lines(path), LINES_EXAMINED))
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty.")
    delimiter = _find_delimiter(lines)
    rows = [_clean_row(line, delimiter) for line in lines]
    first = _first_values(path, rows)
    if delimiter == "," and _commas_are_decimal(path, lines, rows, first, decimal):
        delimiter = ""
        rows = [_clean_row(line, delimiter) for line in lines]
    width = _usual_width(rows[first:])
    above = [line.strip().lstrip(_COMMENT_MARKS) for line in lines[:first]]
    headings = _headings([_heading_row(line, delimiter, width) for line in above], width)
    rate = _RATE_IN_TITLE.search("\n".join(above))
    stated_rate = float(rate[1]) * (1e3 if rate[2] else 1) if rate else None
    return Table(path, delimiter, first + 1, headings, rows[first], stated_rate)


def _split(line: str, delimiter: str) -> list[str]:
    """One reader a line: a reader of the whole file lets a stray quote swallow the next rows."""
    line = line.strip() if delimiter == " " else line.rstrip("\r\n")
    if delimiter and '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter.strip(" ") or None) if delimiter else [line]


def _clean_row(line: str, delimiter: str) -> list[str]:
    row = [cells.clean(cell) for cell in _split(line, delimiter)]
    while row and not row[-1]:
        row.pop()
    return row


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that parts the last lines into values about as well as any does."""
    sample = _later_half([line for line in lines if re.search(r"\d", line)])

    def score(line: str, delimiter: str) -> int:
        row = [cells.clean(cell) for cell in _split(line, delimiter)]
        if delimiter and len(row) < 2:
            return 0
        values = _values_in(row)
        return (values > 0) + (values == len(row) - row.count(""))

    scores = {each: sum(score(line, each) for line in sample) for each in _DELIMITERS}
    return next(each for each in _DELIMITERS if scores[each] >= 0.75 * max(scores.values()))


def _later_half(items: list[T]) -> list[T]:
    """A sample that title rows do not sway."""
    return items[-min(max(len(items) // 2, 3), 50) :]


def _values_in(row: list[str]) -> int:
    return sum(map(cells.is_value, row))


def _usual_width(rows: list[list[str]]) -> int:
    """The width of the rows of values, counting a last column that is mostly empty."""
    widths = Counter(len(row) for row in rows if _values_in(row))
    return max(widths, key=lambda width: (widths[width] * 10 > widths.total(), width))


def _first_values(path: Path, rows: list[list[str]]) -> int:
    """The first row with a value or a gap wherever the rows at the end have values."""
    tail = _later_half([row for row in rows if _values_in(row)])
    counts = Counter(i for row in tail for i, cell in enumerate(row) if cells.is_value(cell))
    numeric = [i for i, count in counts.items() if 2 * count > len(tail)]

    def holds_values(row: list[str]) -> bool:
        found = [row[i] if i < len(row) else "" for i in numeric]
        return _values_in(found) > 0 and all(
            cells.is_value(cell) or cell.casefold() in cells.MISSING for cell in found
        )

    candidates = [index for index, row in enumerate(rows) if holds_values(row)]
    if not candidates:
        raise InputError(
            f"{path}: no table of numbers starts in its first {LINES_EXAMINED} lines. "
            "A recording is WFDB, EDF, or text with one sample a row and units in the headings."
        )
    # Headings with units say best where the table starts: there may be numbers among the title
    # rows above them, and the first row below them may be damaged.
    for index in reversed(range(candidates[len(candidates) // 2])):
        if _names_units(rows[index], numeric) and rows[index] not in rows[:index]:
            return next(i for i in range(index + 1, len(rows)) if _could_be_values(rows[i]))
    return candidates[0]


def _names_units(row: list[str], numeric: list[int]) -> bool:
    if len(row) <= max(numeric) or any(re.match(r"[-+(]?\d", cell) for cell in row):
        return False
    headings = [cells.parse_heading(row[i]) for i in numeric]
    return any(heading.is_voltage or heading.is_time for heading in headings)


def _could_be_values(row: list[str]) -> bool:
    """As opposed to a rule, a comment or a second row of headings."""
    return any(cells.is_value(cell) or _DAMAGED_VALUE.fullmatch(cell) for cell in row)


def _commas_are_decimal(
    path: Path, lines: list[str], rows: list[list[str]], first: int, decimal: str | None
) -> bool:
    """Whether lines such as `0,125` are one column of decimals, not two of whole numbers."""
    values = [cells.clean(line) for line in lines[first:] if re.search(r"\d", line)]
    if sum(cells.parse_number(value, ",") is None for value in values) * 2 > len(values):
        return False
    if decimal:
        return decimal == ","
    above = next((row for row in reversed(rows[:first]) if row), None)
    if above is not None:
        return len(above) == 1 or (cells.is_unit(above[1]) and not cells.is_unit(above[0]))
    if any(re.match(r"-0,|.*,0\d", value) for value in values):
        return True
    raise InputError(
        f'{path}:{first + 1}: "{values[0]}" could be one number or two. '
        "Give --decimal comma for one, or --decimal point for two."
    )


def _heading_row(line: str, delimiter: str, width: int) -> list[str]:
    if delimiter == " " and '"' not in line:
        # Spaces also part the words of one heading, as in `Time (s)  ECG (mV)`.
        for pattern in (r"\s{2,}", r"\s+(?![\s(\[])"):
            row = [cells.clean(cell) for cell in re.split(pattern, line.strip())]
            if len(row) == width:
                return row
    return _clean_row(line, delimiter)


def _headings(above: list[list[str]], width: int) -> list[Heading]:
    """From the last row above the values, or the last two if one holds the units."""
    above = [row for row in above if any(cell.strip("-=_") for cell in row)]
    names = above[-1] if above else []
    units: list[str] = []
    if len(above) > 1 and _is_units_row(names) and len(above[-2]) >= max(width, len(names)):
        names, units = above[-2], names
    elif len(names) < width and not any(cells.parse_heading(name).unit for name in names):
        names = []  # a title, not headings
    width = max(width, len(names))
    names, units = ([*row, *[""] * (width - len(row))] for row in (names, units))
    return [cells.parse_heading(name, unit) for name, unit in zip(names, units, strict=True)]


def _is_units_row(row: list[str]) -> bool:
    """Units alone: `s, mV` is such a row, and `time, mV` and `I, II, V` are not."""
    named = any(cells.parse_heading(cell).is_time and not cells.is_unit(cell) for cell in row)
    volts = [cell for cell in row if cells.is_unit(cell)]
    return bool(volts) and not named and (volts != ["V"] or len(row) == 1)
