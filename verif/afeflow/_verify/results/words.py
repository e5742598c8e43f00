"""Values, limits and verdicts in words."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from afeflow._base.quantity import format_quantity
from afeflow._verify.results.result import Result

WARNING = "warning: "


def amount(value: float | None, unit: str) -> str:
    return "" if value is None else format_quantity(value, unit)


def value_text(result: Result) -> str:
    """Show enough digits that a miss never reads as its limit."""
    if result.value is None:
        return ""
    limits = [limit for limit in (result.min, result.max) if limit not in (None, result.value)]
    for digits in range(4, 17):
        text = format_quantity(result.value, result.unit, digits)
        if all(text != format_quantity(limit or 0, result.unit, digits) for limit in limits):
            break
    return text


def limit_text(result: Result) -> str:
    low, high = amount(result.min, result.unit), amount(result.max, result.unit)
    if low and high:
        return f"{low} to {high}"
    return f">= {low}" if low else f"<= {high}" if high else ""


def verdict_text(result: Result) -> str:
    is_shown_only = result.status == "pass" and result.min is None and result.max is None
    return "no limit" if is_shown_only else result.status.replace("_", " ")


def cause_text(result: Result) -> str:
    """Return a result's message without its warnings."""
    tail = WARNING + " ".join(result.warnings)
    return (
        (result.message or "").removesuffix(tail).removesuffix("; ")
        if result.warnings
        else result.message or ""
    )


def specs_by_warning(results: Iterable[Result], *, waived: bool = False) -> dict[str, list[str]]:
    """Return each warning with the specs that have it. Those that differ in figures are one."""
    found: dict[str, tuple[str, dict[str, None]]] = {}
    for result in results:
        for warning in result.waived if waived else result.warnings:
            shape = re.sub(r"(?<![\w:.])[-+]?\d[\d.e+-]*( [fpnumkMG]?(Hz|[VAs%]))?", "", warning)
            found.setdefault(shape, (warning, {}))[1][f"{result.spec} [{result.level}]"] = None
    return {warning: list(specs) for warning, specs in found.values()}


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def describe(result: Result) -> str:
    """Say why a result has its status."""
    if result.value is None:
        return result.message or "no value"
    text = f"{value_text(result)}, limit {limit_text(result) or 'none'}"
    return f"{text}: {result.message}" if result.message else text


def tally(results: Sequence[Result]) -> str:
    counts = Counter(map(verdict_text, results))
    order = ("pass", "fail", "error", "expected fail", "no limit")
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in order if counts[verdict])


def tally_with_warnings(results: Sequence[Result]) -> str:
    warned = sum(bool(result.warnings) for result in results)
    return tally(results) + (f"; {warned} with a warning" if warned else "")
