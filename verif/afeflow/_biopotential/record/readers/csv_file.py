"""Text recordings with one sample a row."""

import math
import re
from itertools import islice
from pathlib import Path

import numpy as np

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.csv_rate import stated_rate
from afeflow._biopotential.record.readers.csv_rows import Clock, Rows
from afeflow._biopotential.record.readers.csv_table import Table, find_table
from afeflow._biopotential.record.readers.csv_time import even_step
from afeflow._biopotential.record.readers.selection import (
    Recording,
    Selection,
    check_rate,
    find_channel,
    listed,
    volts_in,
)
from afeflow._biopotential.record.spool import BLOCK, Spool

_RATE_AGREEMENT = 1e-3
_TEKTRONIX_TIME = 3  # the column after its settings


def read_csv(path: Path, selection: Selection) -> Recording:
    table = find_table(path, selection.decimal)
    time_column = _time_column(table, selection)
    column = _signal_column(table, selection, time_column)
    heading = table.headings[column]
    name = heading.name or f"column {column + 1}"
    place = f'{path}: column "{heading.text}"' if heading.text else f"{path}: {name}"
    unit, notes = _unit(table, column, selection.unit)
    scale = selection.volts_per_number(place, unit)
    used = [i for i in (time_column, column) if i is not None]
    decimal = selection.decimal or table.decimal_mark(used)
    clock = _clock(table, selection, time_column, decimal)
    counter = None if selection.time_column else _packet_counter(table)
    rows = Rows(table, clock, column, decimal or ".", counter)
    seconds = clock.seconds or rows.seconds_from_rate()

    lines, times, volts = Spool(1), Spool(1), Spool(1)
    span = rows.span(selection, seconds)
    while len(block := np.array(list(islice(span, BLOCK)))):
        lines.append(block[:, 0])
        times.append(block[:, 1])
        volts.append(block[:, 2] * scale)
    if len(volts) < 2:
        raise InputError(f"{path}: the span holds fewer than two samples. Choose a longer one.")
    volts.rate = _rate(path, clock, *even_step(path, times, lines, seconds))
    return Recording(path, name, times.lowest * seconds, volts, notes + rows.notes)


def _unit(table: Table, column: int, given: float | None) -> tuple[str, list[str]]:
    """The unit of a column, and a warning if the user overrides one that only the titles give."""
    heading, titles, width = table.headings[column], table.titles, len(table.headings)
    if heading.unit and not titles.units(width) and heading.text not in titles.names(width):
        return heading.unit, []
    # Whole numbers below a gain or a scale may be counts, whatever unit goes with it.
    if titles.mentions_scaling():
        found = (cell for _, row in islice(table.rows(), 200) for cell in row[column : column + 1])
        if not any(re.search(r"[.,]\d*[1-9]|\d[eE]", cell) for cell in found):
            return "", []
    unit = heading.unit or titles.common_unit()
    if given and (stated := volts_in(unit)) and not math.isclose(given, stated):
        return "", [f"{table.path.name}: its titles say {unit}, and --unit overrides that."]
    return unit, []


def _find_column(table: Table, wanted: str, option: str) -> int:
    texts = [heading.text for heading in table.headings]
    names = [heading.name for heading in table.headings]
    whole = wanted.casefold() in map(str.casefold, texts)
    return find_channel(table.path, texts if whole else names, wanted, option)


def _time_column(table: Table, selection: Selection) -> int | None:
    if selection.time_column:
        if selection.time_column.casefold() == "none":
            return None
        return _find_column(table, selection.time_column, "--time-column")
    headed = list(enumerate(table.headings))
    is_indexed = len(headed) > 1 and headed[0][1].is_counter and not _is_empty(table, 0)
    found = (
        [i for i, heading in headed if heading.is_time and heading.unit]
        + [i for i, cell in enumerate(table.first_row) if cells.parse_clock(cell) is not None]
        + [i for i, heading in headed if heading.is_time]
        + [0] * is_indexed
        + [_TEKTRONIX_TIME] * table.has_titles_beside
    )
    return found[0] if found else None


def _packet_counter(table: Table) -> int | None:
    return next((i for i, heading in enumerate(table.headings) if heading.name == "nSeq"), None)


def _is_empty(table: Table, column: int) -> bool:
    return not any("".join(row[column : column + 1]) for _, row in islice(table.rows(), 20))


def _signal_column(table: Table, selection: Selection, time_column: int | None) -> int:
    if selection.channel:
        column = _find_column(table, selection.channel, "--channel")
        if column == time_column:
            raise InputError(f"{table.path}: column {column + 1} is the time. Choose another.")
        return column
    used = [i for i, h in enumerate(table.headings) if h.text or any(table.first_row[i : i + 1])]
    used = [i for i in used if i >= _TEKTRONIX_TIME or not table.has_titles_beside]
    others = [i for i in used if i != time_column and not table.headings[i].is_time]
    voltages = [i for i in others if table.headings[i].is_voltage]
    if voltages or len(others) == 1:
        return (voltages or others)[0]
    if not others:
        raise InputError(f"{table.path}: there is no column of samples beside the time.")
    raise InputError(
        f"{table.path}: no heading shows which column is the signal. Give --channel one of: "
        f"{listed([heading.name for heading in table.headings])}."
    )


def _clock(table: Table, selection: Selection, column: int | None, decimal: str | None) -> Clock:
    path, rate = table.path, selection.rate
    if rate:
        check_rate(path, rate)
    if column is None:
        rate = rate or stated_rate(path, table.rate_titles, decimal)
        if rate is None:
            raise InputError(
                f"{path}: there is no time column. Give the sample rate, such as --rate 500, "
                "or name the column with --time-column."
            )
        return Clock(None, 1 / rate, rate)
    heading = table.headings[column]
    given = cells.SECONDS_IN[selection.time_unit] if selection.time_unit else None
    stated = cells.SECONDS_IN.get(heading.unit.casefold())
    if any(cells.parse_clock(cell) is not None for cell in table.first_row[column:][:1]):
        stated = 1.0
    if not (stated or given or rate or heading.is_counter) and table.titles.time_is_in_seconds():
        stated = 1.0
    try:
        rate = rate or stated_rate(path, table.rate_titles, decimal)
    except InputError:
        if not (stated or given):  # otherwise the times settle what the titles leave in doubt
            raise
    if stated and given and stated != given:
        raise InputError(f"{path}: the file's unit of time is not --time-unit. Leave it out.")
    if not (stated or given or rate):
        raise InputError(
            f'{path}: column "{heading.text or column + 1}" has no unit of time. '
            "Give --time-unit s or ms, or the sample rate, such as --rate 500."
        )
    return Clock(column, stated or given, rate)


def _rate(path: Path, clock: Clock, step: float, uncertainty: float) -> float:
    if clock.seconds is None:
        assert clock.rate
        return clock.rate
    rate = 1 / (step * clock.seconds)
    if clock.rate:
        if abs(rate / clock.rate - 1) > _RATE_AGREEMENT + uncertainty:
            raise InputError(
                f"{path}: the times give {rate:.6g} samples a second, not {clock.rate:g}. "
                "To ignore them, give --time-column none and --rate."
            )
        return clock.rate
    if abs(round(rate) / rate - 1) <= uncertainty + 1e-9:
        rate = float(round(rate))
    check_rate(path, rate)
    return rate
