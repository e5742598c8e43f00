"""Finds the table in a text file: its delimiter, title rows, headings and decimal mark."""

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
from afeflow._biopotential.record.readers.csv_headings import find_headings
from afeflow._biopotential.record.readers.csv_rate import is_rate_key
from afeflow._biopotential.record.readers.csv_titles import Titles
from afeflow._biopotential.record.readers.lines import read_lines

T = TypeVar("T")

LINES_EXAMINED = 1000  # the table must start within these
# A comma is last but for spaces, since it may be a decimal mark between the others.
_DELIMITERS = ("\t", ";", "|", ",", " ", "")
_COMMENT_MARKS = "#%/"
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DAMAGED_VALUE = re.compile(
    r"(?i)[^#%:]*\d[.,]\d.*|[-+(]?\d.*|nan|n/?a|null|[-+]?inf|#[a-z/0]+[!?]?"
)


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str  # empty for a single column
    first_line: int  # of the values, from 1
    headings: list[Heading]
    first_row: list[str]
    titles: Titles
    rate_titles: list[str]  # the same, with what oscilloscopes write beside the headings
    lost: list[tuple[int, list[str]]]  # rows with no value just above the first, by line

    @property
    def has_titles_beside(self) -> bool:
        return _is_tektronix(self.first_row)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line from the first values on, with its number. The cells are not yet clean."""
        for number, line in islice(enumerate(read_lines(self.path), 1), self.first_line - 1, None):
            yield number, cells.split(line, self.delimiter)

    def decimal_mark(self, columns: Sequence[int]) -> str | None:
        """The mark that the numbers prove, if they do, reading as far as it takes."""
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
        return None


def find_table(path: Path, decimal: str | None) -> Table:
    lines = list(islice(read_lines(path), LINES_EXAMINED))
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty.")
    delimiter = _find_delimiter(lines)
    lines, lifted = _lift_increment(lines, delimiter or ",")
    rows = [cells.clean_row(line, delimiter) for line in lines]
    first = _first_values(path, rows)
    top = first
    while top and _holds_nothing(rows[top - 1]) and top - 1 not in lifted:
        top -= 1
    titles = Titles([line.strip().lstrip(_COMMENT_MARKS).strip() for line in lines[:top]])
    comments = {i for i, line in enumerate(lines[:top]) if line.strip()[:1] in _COMMENT_MARKS}
    if delimiter == "," and _commas_are_decimal(path, lines, first, titles, comments, decimal):
        delimiter = ""
        rows = [cells.clean_row(line, delimiter) for line in lines]
    headings, own_line = find_headings(titles, comments, delimiter, _usual_width(rows[first:]))

    # An empty line below a title only sets the table apart. Below headings it may be a sample.
    set_apart = top > 0 and own_line is None
    marked = [i for i in range(top, first) if lines[i].strip(f" \t\r\n,;{delimiter}")]
    lost = [(i + 1, rows[i]) for i in range(min([*marked, first]) if set_apart else top, first)]
    if beside := _titles_beside(rows[first:]):
        titles = Titles([*titles.lines, *[""] * (first - top), *beside])
    rate_titles = [lifted.get(i) or line for i, line in enumerate([*titles.lines, ""])]
    return Table(path, delimiter, first + 1, headings, rows[first], titles, rate_titles, lost)


def _lift_increment(lines: list[str], delimiter: str) -> tuple[list[str], dict[int, str]]:
    """Take out the `Start` and `Increment` that stand beside headings, with their values below."""
    for index, line in enumerate(lines[:-2]):
        names = cells.clean_row(line, delimiter)
        at = next((i for i, name in enumerate(names) if is_rate_key(name)), None)
        if at is None:
            continue
        below, further = (cells.clean_row(lines[index + step], delimiter) for step in (1, 2))
        if _values_in(below[at : at + 1]) and not _values_in(further[at : at + 1] + names):
            cut = at - (at > 0 and names[at - 1].casefold().startswith("start"))
            if cut and _values_in(below[:cut]):
                continue
            kept = [delimiter.join(row[:cut]) for row in (names, below)]
            lifted = {index: "", index + 1: f"{names[at]}: {below[at]}"}
            return [*lines[:index], *kept, *lines[index + 2 :]], lifted
    return lines, {}


def _is_tektronix(first_row: list[str]) -> bool:
    return first_row[:1] == ["Record Length"] and len(first_row) > 4


def _titles_beside(rows: list[list[str]]) -> list[str]:
    """Tektronix writes its settings to the left of the first samples."""
    if not _is_tektronix(rows[0]):
        return []
    return [f"{row[0]}: {row[1]}" if any(row[:1]) and row[1:] else "" for row in rows[:30]]


def _holds_nothing(row: list[str]) -> bool:
    is_rule = len(row) > 1 and not any(cell.strip("-") for cell in row)
    return not is_rule and all(cell.casefold() in cells.MISSING for cell in row)


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that parts the last lines into values about as well as any does."""
    sample = _later_half([line for line in lines if re.search(r"\d", line)])

    def score(line: str, delimiter: str) -> int:
        row = [cells.clean(cell) for cell in cells.split(line, delimiter)]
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
    path: Path,
    lines: list[str],
    first: int,
    titles: Titles,
    comments: set[int],
    decimal: str | None,
) -> bool:
    """Whether lines such as `0,125` are one column of decimals, not two of whole numbers."""
    values = [cells.clean(line) for line in lines[first:] if re.search(r"\d", line)]
    if sum(cells.parse_number(value, ",") is None for value in values) * 2 > len(values):
        return False
    if decimal:
        return decimal == ","
    if titles.names(2):
        return False
    if titles.names(1):
        return True
    if titles.lines:
        last = len(titles.lines) - 1
        above = [cells.parse_heading(cell) for cell in cells.clean_row(titles.lines[last], ",")]
        is_remark = last in comments or titles.is_statement(last, 1)
        if len(above) == 1 and (above[0].unit or not is_remark):
            return True
        if len(above) == 2 and (above[0].is_time or above[0].is_counter):
            return False
        if len(above) > 1 and cells.is_unit(above[1].text):
            return not cells.is_unit(above[0].text)
        if above and not is_remark:
            return False
    if any(re.match(r"-0,|.*,0\d", value) for value in values):
        return True
    raise InputError(
        f'{path}:{first + 1}: "{values[0]}" could be one number or two. '
        "Give --decimal comma for one, or --decimal point for two."
    )
