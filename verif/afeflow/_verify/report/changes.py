"""What `afeflow compare` prints."""

import sys
from collections.abc import Mapping, Sequence

from afeflow._base.quantity import format_quantity
from afeflow._verify.report.columns import console, table, terminal_width, wrapped
from afeflow._verify.results.compare import Change
from afeflow._verify.results.result import point_text
from afeflow._verify.results.words import amount, limit_text, value_text

_SPARE = ("point", "limit", "margin", "design", "level", "verdict", "change")


def print_changes(
    changes: Sequence[Change], old: Mapping[str, str], new: Mapping[str, str]
) -> None:
    """`old` and `new` hold the versions of each run's tools."""
    out, width = console(), terminal_width(sys.stdout)
    for index, line in table([_cells(each) for each in changes], _SPARE, width):
        style = "bold" if index is None else "bold red" if changes[index].is_regression else ""
        out.print(line, style=style)
    if differing := [f"{k} {old[k]} to {new[k]}" for k in old if new.get(k, old[k]) != old[k]]:
        print(*wrapped(f"The tools differ: {', '.join(differing)}.", width), sep="\n")


def _cells(change: Change) -> dict[str, str]:
    result, old, new = change.result, change.old, change.new
    values, step, margins, limits = (
        [value_text(each) if each else "" for each in (old, new)],
        "",
        "",
        "",
    )
    if old and new:
        limits = f"{limit_text(old) or 'none'}, now {limit_text(new) or 'none'}"
        limits *= (old.min, old.max) != (new.min, new.max)
    if old and new and old.value is not None and new.value is not None and old.value != new.value:
        for digits in range(4, 10):
            values = [format_quantity(each, new.unit, digits) for each in (old.value, new.value)]
            if values[0] != values[1]:
                break
        step = "+" * (new.value > old.value) + format_quantity(new.value - old.value, new.unit, 3)
        if old.margin is not None and new.margin is not None:
            margins = f"{amount(old.margin, old.unit)} to {amount(new.margin, new.unit)}"
    return {
        "design": result.design,
        "spec": result.spec,
        "level": result.level,
        "point": point_text(result),
        "old": values[0],
        "new": values[1],
        "change": step,
        "margin": margins,
        "limit": limits,
        "verdict": "REGRESSION: " * change.is_regression + change.kind,
    }
