"""Walks the rows of a table, and names the line of whatever is wrong with them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.csv_table import Table
from afeflow._biopotential.record.readers.csv_time import usual_step
from afeflow._biopotential.record.readers.selection import Selection, gap

_DAY = 86400.0
_LONGEST_FOOTER = 20  # lines


@dataclass(frozen=True)
class Clock:
    """What places a row in time."""

    column: int | None  # of times or sample numbers; without one, rows are counted
    seconds: float | None  # in one unit of that column, if the file or the user says
    rate: float | None


class Rows:
    def __init__(
        self, table: Table, clock: Clock, column: int, decimal: str, counter: int | None
    ) -> None:
        """`counter` is a column that numbers the rows, and wraps at a power of two."""
        self._counter = counter
        self._last_number: int | None = None
        self._table, self._clock, self._column, self._decimal = table, clock, column, decimal
        self.notes: list[str] = []
        self._step = usual_step(np.array([time for _, time, _ in islice(self._timed(), 200)]))

    def seconds_from_rate(self) -> float:
        """Seconds in one unit of a column that has none, such as sample numbers."""
        assert self._clock.rate
        return 1 / ((self._step or 1.0) * self._clock.rate)

    def span(self, selection: Selection, seconds: float) -> Iterator[tuple[int, float, float]]:
        """The line, time and value of each row of the span. Time counts from the first row."""
        path, step = self._table.path, self._step
        start = selection.start / seconds
        stop = start + selection.duration / seconds if selection.duration else math.inf
        latest, started = 0.0, not start
        for line, time, row in self._timed():
            # Half a step of slack, as printed times are rounded.
            if not started and time >= start - step / 2:
                started = True
                if time > start + step:
                    raise gap(
                        f"{path}:{line}", time * seconds, "the span starts in a gap that ends"
                    )
            if time >= stop - step / 2:
                if latest < stop - 2 * step:
                    raise gap(f"{path}:{line}", latest * seconds, "the span runs into a gap")
                return
            if started and self._counter is not None:
                self._check_number(line, _cell(row, self._counter), time * seconds)
            if started:
                yield line, time, self._value(line, row, time * seconds)
            latest = max(latest, time)
        if not started or (selection.duration and latest < stop - 1.75 * step):
            raise selection.past_the_end(path, (latest + step) * seconds)

    def _timed(self) -> Iterator[tuple[int, float, list[str]]]:
        """Rows with their time. Text after the last of them is a footer, and is left out."""
        column, origin, previous = self._clock.column, None, 0.0
        skipped: list[tuple[int, list[str]]] = []
        count, spacing, last_line = 0, None, self._table.first_line
        if column is None:
            for count, (line, row) in enumerate(self._lost_above(), 1):
                yield line, count - 1, row
            origin = 0.0
        first_count = count
        for line, row in self._table.rows():
            time = self._time(_cell(row, column)) if column is not None else self._count(row, count)
            if time is None:
                if len(skipped) <= _LONGEST_FOOTER and any(map(cells.clean, row)):
                    skipped.append((line, row))
                continue
            if skipped:
                raise self._not_a_number(*skipped[0], column)
            if column is None and count > first_count:
                # With no times to tell, an empty line is a lost sample, unless all are so spaced.
                spacing = spacing or (2 if line - last_line == 2 and self._spaced() else 1)
                for empty in range(last_line + spacing, line, spacing):
                    yield empty, count, []
                    count += 1
                time = count
            origin = time if origin is None else origin
            if previous - (time - origin) > _DAY - 1 and ":" in "".join(row):
                origin -= _DAY  # the clock passed midnight
            previous, last_line, count = time - origin, line, count + 1
            yield line, previous, row
        if skipped:
            self._leave_footer(skipped)

    def _check_number(self, line: int, cell: str, time: float) -> None:
        last, number = self._last_number, int(cell) if cell.isdecimal() else None
        self._last_number = number
        if last is None or number is None or number == last + 1:
            return
        if number or last & (last + 1):
            cause = f"samples are lost: the sequence number goes from {last} to {number}"
            raise gap(f"{self._table.path}:{line}", time, cause)

    def _lost_above(self) -> list[tuple[int, list[str]]]:
        lost = self._table.lost
        return lost[len(lost) % 2 :: 2] if self._spaced() else lost

    def _spaced(self) -> bool:
        return not any(any(row) for _, row in islice(self._table.rows(), 1, 20, 2))

    def _time(self, cell: str) -> float | None:
        time = cells.parse_number(cell, self._decimal)
        return cells.parse_clock(cell) if time is None else time

    def _count(self, row: list[str], count: int) -> float | None:
        cell = _cell(row, self._column)
        if cell and cell.casefold() in cells.MISSING:
            return count
        found = [cells.is_value(cells.clean(each)) for each in row]
        is_total = (
            any(found) and cells.is_value(self._table.first_row[0]) and _cell(row, 0).isalpha()
        )
        return count if any(found) and not is_total else None

    def _value(self, line: int, row: list[str], time: float) -> float:
        cell = _cell(row, self._column)
        value = cells.parse_number(cell, self._decimal)
        if value is not None and len(self._table.first_row) <= len(row) <= len(
            self._table.headings
        ):
            return value  # nearly every row
        place = f"{self._table.path}:{line}"
        if not row:
            raise InputError(
                f"{place}: the line is empty, which with no time column is a lost sample at "
                f"{time:.3f} s. Remove the line if it is not, or play another span."
            )
        width = len(self._table.headings)
        if any(map(cells.clean, row[width:])) and self._table.delimiter in (",", " "):
            raise InputError(
                f"{place}: {len(row)} cells under {width} headings. If a number or text holds "
                f'"{self._table.delimiter}", quote it or save the file with semicolons.'
            )
        if 0 < len(row) < len(self._table.first_row) and (not cell or self._column == len(row) - 1):
            raise gap(place, time, "the row is cut off")
        if value is not None:
            return value
        if cell.casefold() in cells.MISSING:
            raise gap(place, time, "a sample is missing")
        raise self._not_a_number(line, row, self._column)

    def _not_a_number(self, line: int, row: list[str], column: int | None) -> InputError:
        place = f"{self._table.path}:{line}"
        cell = _cell(row, self._column if column is None else column)
        if cells.is_value(cell):
            mark = "point" if self._decimal == "." else "comma"
            return InputError(f'{place}: "{cell}" lacks the decimal {mark} of the other rows.')
        what = f'"{cell[:40]}" is not a number' if cell else "a cell is empty"
        return InputError(f"{place}: {what}. Mend or remove the row.")

    def _leave_footer(self, footer: list[tuple[int, list[str]]]) -> None:
        line, row = footer[0]
        text = self._table.delimiter.join(row).strip()
        starts_as_data = re.match(rf"[-+(\s{re.escape(self._table.delimiter)}]*\d", text)
        if starts_as_data or len(footer) > _LONGEST_FOOTER:
            raise self._not_a_number(line, row, self._clock.column)
        self.notes = [f'{self._table.path.name}:{line}: left out the footer, from "{text[:40]}".']


def _cell(row: list[str], column: int) -> str:
    return cells.clean(row[column]) if column < len(row) else ""
