"""Hold a value against its limits."""

import math
from typing import Literal

Status = Literal["pass", "fail", "error", "expected_fail"]


def judge(value: float | None, low: float | None, high: float | None) -> Status:
    """Limits are inclusive. Only a finite number can pass."""
    if value is None or not math.isfinite(value):
        return "error"
    if (low is None or value >= low) and (high is None or value <= high):
        return "pass"
    return "fail"


def margin(value: float | None, low: float | None, high: float | None) -> float | None:
    """Return the distance to the nearer limit, negative outside it."""
    if value is None:
        return None
    distances = [] if low is None else [value - low]
    distances += [] if high is None else [high - value]
    return min(distances, default=None)
