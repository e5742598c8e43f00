"""Each spec against each corner, graded by its margin."""

from collections.abc import Sequence
from typing import NamedTuple

from afeflow._verify.report.rows import Row
from afeflow._verify.results.result import Result, corner_text
from afeflow._verify.results.words import amount, value_text, verdict_text

_MOST_CORNERS = 64
_MOST_WITH_VALUES = 10
_GRADES = (0.05, 0.2, 0.5)  # of the room that a spec has
_ROOM_IN_DB = 10


class Cell(NamedTuple):
    grade: str
    text: str
    hint: str


class Matrix(NamedTuple):
    corners: list[str]
    rows: list[tuple[int, Row, list[Cell | None]]]
    left_out: int


def matrix_of(rows: Sequence[Row]) -> Matrix | None:
    """Of many corners, those at which some spec is worst are kept first."""
    worst = [{corner_text(c.worst.corner): c.worst for c in row.summary.by_corner} for row in rows]
    ranks: dict[str, int] = {}
    for results in worst:
        for rank, corner in enumerate(results):
            ranks[corner] = min(rank, ranks.get(corner, rank))
    if all(len(each) < 2 for each in worst):
        return None
    order = {corner_text(r.corner): _order(r) for results in worst for r in results.values()}
    corners = sorted(sorted(ranks, key=ranks.__getitem__)[:_MOST_CORNERS], key=order.__getitem__)
    has_values = len(corners) <= _MOST_WITH_VALUES
    lines = [
        (index, row, [_cell(own[c], has_values) if c in own else None for c in corners])
        for index, (row, own) in enumerate(zip(rows, worst, strict=True))
        if own.keys() & {*corners}
    ]
    return Matrix(corners, lines, len(ranks) - len(corners))


def _order(result: Result) -> list[tuple[bool, float | str]]:
    return [(isinstance(value, str), value) for value in result.corner.values()]


def _cell(result: Result, has_value: bool) -> Cell:
    grade, margin = str(result.status), result.margin
    if result.status == "pass":
        grade = (
            "none" if margin is None else f"room{sum(margin >= g * _room(result) for g in _GRADES)}"
        )
    sign = {"fail": "x", "error": "!", "expected_fail": "~"}.get(result.status, "")
    facts = [value_text(result), verdict_text(result)]
    facts += [f"margin {amount(margin, result.unit)}"] * (margin is not None)
    hint = f"{corner_text(result.corner)}: {', '.join(filter(None, facts))}"
    return Cell(grade, (value_text(result) if has_value else "") or sign, hint)


def _room(result: Result) -> float:
    """Half of a range or, for a single limit, its own size. In decibels, that is 10 at most."""
    if result.min is not None and result.max is not None:
        return (result.max - result.min) / 2
    size = abs(result.min or result.max or 0)
    return min(size or _ROOM_IN_DB, _ROOM_IN_DB) if result.unit.startswith("dB") else size
