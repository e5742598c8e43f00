"""The rows of the verdict table, which the terminal and the report share."""

from collections.abc import Sequence
from dataclasses import dataclass

from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import LINEAR, SIMULATED, Result, corner_text, point_text
from afeflow._verify.results.summary import Summary, summarise
from afeflow._verify.results.words import (
    amount,
    cause_text,
    limit_text,
    tally,
    value_text,
    verdict_text,
)
from afeflow._verify.results.yields import yield_of


@dataclass(frozen=True)
class Row:
    """One spec at one level, in words. For a sweep the value is that of its worst point."""

    summary: Summary
    spec: str
    level: str
    status: str
    paper: str
    value: str
    limit: str
    verdict: str
    message: str
    spread: str = ""
    margin: str = ""
    where: str = ""
    share: str = ""
    cpk: str = ""
    method: str = ""


def rows_by_design(results: Sequence[Result]) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for summary in summarise(results):
        rows.setdefault(summary.worst.design, []).append(_row(summary))
    return rows


def headline_rows(outcome: Outcome, name: str, rows: Sequence[Row]) -> list[Row]:
    """Return those of a design's headline specs, each at the last level at which it ran."""
    last = {row.spec: row for row in rows}
    specs = next((each.headline_specs for each in outcome.designs if each.name == name), [])
    return [last[spec] for spec in specs if spec in last]


def _row(summary: Summary) -> Row:
    worst, unit = summary.worst, summary.worst.unit
    is_sweep = len(summary.results) > 1
    sweep = {}
    if is_sweep:
        sweep = {"spread": _spread(summary), "margin": amount(worst.margin, unit)}
        if summary.has_limit or worst.status == "error":
            sweep["where"] = point_text(worst)
        if summary.is_sampled and summary.has_limit:
            sweep["share"] = str(yield_of(summary.results))
            sweep["cpk"] = "" if (cpk := weakest_corner(summary).cpk) is None else f"{cpk:.3g}"
        if any(each.method != SIMULATED for each in summary.results):
            sweep["method"] = LINEAR
    return Row(
        summary,
        worst.spec,
        worst.level,
        worst.status,
        paper=amount(worst.paper, unit),
        value=value_text(worst) if summary.has_limit or not is_sweep else "",
        limit=limit_text(worst),
        verdict=tally(summary.results) if is_sweep else verdict_text(worst),
        message=cause_text(worst),
        **sweep,
    )


def weakest_corner(summary: Summary) -> Summary:
    """Return the corner with the lowest Cpk or, without limits, the widest spread."""
    return min(summary.by_corner, key=lambda each: (each.cpk or 0, -(each.sigma or 0)))


def _spread(summary: Summary) -> str:
    unit = summary.worst.unit
    if summary.is_sampled and (own := weakest_corner(summary)).sigma is not None:
        where = f" at {corner_text(own.worst.corner)}" * (len(summary.by_corner) > 1)
        return f"mean {amount(own.mean, unit)}, sigma {amount(own.sigma, unit)}{where}"
    if not summary.values:
        return ""
    return f"{amount(min(summary.values), unit)} to {amount(max(summary.values), unit)}"
