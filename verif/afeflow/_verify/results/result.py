"""One verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from afeflow._verify.results.judge import Status, margin

SIMULATED, LINEAR, UNTRUSTED = "simulated", "linear", "untrusted"


@dataclass(frozen=True, slots=True)
class Result:
    """One spec at one level, corner and sample: a row of `results.json`.

    `status` is "pass", "fail", "error" or "expected_fail". An error has its cause in `message`,
    and no `value` unless a warning made it one in a strict run. `warnings` holds texts of the form
    "[code] sentence", which `message` repeats, and `waived` those that the design file accepts.
    `method` is "simulated", "linear", or "untrusted" for an error where a linear model failed.
    """

    design: str
    spec: str
    level: str
    corner: Mapping[str, float | str]
    sample: int | None
    value: float | None
    unit: str
    min: float | None
    max: float | None
    status: Status
    message: str | None = None
    paper: float | None = None
    note: str | None = None
    warnings: tuple[str, ...] = ()
    waived: tuple[str, ...] = ()
    method: str = SIMULATED

    @property
    def margin(self) -> float | None:
        """The distance to the nearer limit in the spec's unit, negative outside it."""
        return margin(self.value, self.min, self.max)


def exit_status(results: Iterable[Result]) -> int:
    statuses = {result.status for result in results}
    return 3 if "error" in statuses else 1 if "fail" in statuses else 0


def corner_text(corner: Mapping[str, float | str]) -> str:
    return " ".join(
        f"{name}={value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in corner.items()
    )


def point_text(result: Result) -> str:
    """Name a result's corner and sample."""
    sample = "" if result.sample is None else f"sample={result.sample}"
    return f"{corner_text(result.corner)} {sample}".strip()
