"""From a measured value and its warnings to a result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from afeflow._base.doubts import doubt
from afeflow._base.text import printable
from afeflow._verify.design.waivers import Waiver
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.plan import Case
from afeflow._verify.results.judge import judge
from afeflow._verify.results.result import Result
from afeflow._verify.results.words import WARNING, cause_text

_FAR_MISS = 10  # times the limit, or 20 dB


def judged(
    case: Case,
    check: Check,
    sample: int | None,
    value: float | Exception,
    note: str | None,
    method: str,
) -> Result:
    spec, known = check.spec, check.spec.expected_fail
    number = None if isinstance(value, Exception) else value
    status, message = judge(number, spec.min, spec.max), None
    if status == "error":
        message = printable(str(value))
    elif status == "fail" and known and _is_bounded_miss(check, number):
        status, message = "expected_fail", known.reason
    elif status == "fail" and known:
        message = f"beyond the bounds of its expected_fail ({known.reason})"
    return Result(
        design=case.plan.design.name,
        spec=check.name,
        level=case.level,
        corner=case.label,
        sample=sample,
        value=number,
        unit=spec.base_unit,
        min=spec.min,
        max=spec.max,
        status=status,
        message=message,
        paper=spec.paper,
        note=note,
        method=method,
    )


def _is_bounded_miss(check: Check, value: float | None) -> bool:
    """Where a shortfall bounds one side alone, the spec's own limit holds on the other."""
    spec, known = check.spec, check.spec.expected_fail
    assert known
    if known.min is None and known.max is None:
        return True
    low = spec.min if known.min is None else known.min
    return judge(value, low, spec.max if known.max is None else known.max) == "pass"


def unbounded(check: Check, result: Result) -> list[str]:
    """Warn of a miss so far that the reason given for it can hardly be its cause."""
    known = check.spec.expected_fail
    if result.status != "expected_fail" or not known or (known.min, known.max) != (None, None):
        return []
    value = result.value or 0.0
    limit = value - (result.margin or 0) * (
        1 if result.min is not None and value < result.min else -1
    )
    if result.unit.startswith("dB"):
        is_far = abs(value - limit) > 2 * _FAR_MISS
    else:
        is_far = limit != 0 and not 1 / _FAR_MISS < value / limit < _FAR_MISS
    text = "the spec misses by far, and its expected_fail has no min or max."
    return [doubt("unbounded-shortfall", text)] * is_far


def warned(
    result: Result, doubts: Iterable[str], waivers: Sequence[Waiver], is_strict: bool
) -> Result:
    """Add warnings to a result. In a strict run, one that is not waived makes it an error."""
    warnings, waived = [*result.warnings], [*result.waived]
    for warning in dict.fromkeys(map(printable, doubts)):
        if waiver := next((each for each in waivers if each.covers(warning, result.spec)), None):
            waived.append(f"{warning} Waived: {waiver.reason}")
        else:
            warnings.append(warning)
    if not warnings:
        return replace(result, waived=tuple(waived)) if waived else result
    cause = cause_text(result)
    if is_strict and result.status != "error":
        result, cause = replace(result, status="error"), "a warning is fatal with --strict"
    message = "; ".join(filter(None, [cause, WARNING + " ".join(warnings)]))
    return replace(result, message=message, warnings=tuple(warnings), waived=tuple(waived))
