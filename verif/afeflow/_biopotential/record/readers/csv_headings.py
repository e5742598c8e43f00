"""The headings of a table, from the rows above its values."""

import re

from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.csv_cells import Heading
from afeflow._biopotential.record.readers.csv_titles import Titles

_SCOPE_TIMES = re.compile(r"(?i)[,;\t]\s*(?:t0|tinc)\s*=.*")


def find_headings(
    titles: Titles, comments: set[int], delimiter: str, width: int
) -> tuple[list[Heading], int | None]:
    """Also the index of the last line that holds them, unless it is a comment or a statement."""
    rows = {i: _row(line, delimiter, width) for i, line in enumerate(titles.lines)}
    rows = {i: row for i, row in rows.items() if any(cell.strip("-=_") for cell in row)}
    last = max(rows, default=None)
    stated = titles.names(width)
    kept = [i for i in rows if not titles.is_statement(i, width)]
    above = [rows[i] for i in kept]
    names = above[-1] if above else []
    units: list[str] = []
    if len(above) > 1 and _is_units_row(names) and len(above[-2]) >= max(width, len(names)):
        names, units = above[-2], names
    elif names and not any(cells.parse_heading(name).unit for name in names):
        doubtful = kept[-1] != last or (kept[-1] in comments and stated)
        if len(names) < width or (doubtful and (stated or not len(names) == width > 1)):
            names = []  # a title, not headings
    own_line = kept[-1] if names and kept[-1] == last else None
    names, units = names or stated, units or titles.units(width)
    width = max(width, len(names))
    names, units = ([*row, *[""] * (width - len(row))] for row in (names, units))
    headings = [cells.parse_heading(name, unit) for name, unit in zip(names, units, strict=True)]
    is_remark = own_line in comments and not any(heading.unit for heading in headings)
    # A watch's `Unit,µV` in any language: the last of several titles.
    is_remark |= len(rows) > 2 and width == 1 and bool(re.search(r"\w[,;\t]\w+V$", names[0]))
    return headings, None if is_remark else own_line


def _row(line: str, delimiter: str, width: int) -> list[str]:
    line = _SCOPE_TIMES.sub("", line)
    if delimiter == " " and '"' not in line:
        # Spaces also part the words of one heading, as in `Time (s)  ECG (mV)`.
        for pattern in (r"\s{2,}", r"\s+(?![\s(\[])"):
            row = [cells.clean(cell) for cell in re.split(pattern, line.strip())]
            if len(row) == width:
                return row
    return cells.clean_row(line, delimiter)


def _is_units_row(row: list[str]) -> bool:
    """Units alone: `s, mV` is such a row, and `time, mV` and `I, II, V` are not."""
    named = any(cells.parse_heading(cell).is_time and not cells.is_unit(cell) for cell in row)
    volts = [cell for cell in row if cells.is_unit(cell)]
    indexed = row[0].casefold() == "sequence"
    return bool(volts) and not named and (volts != ["V"] or len(row) == 1 or indexed)
