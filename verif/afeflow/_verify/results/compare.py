"""How the margins moved between two runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from afeflow._verify.results.judge import margin
from afeflow._verify.results.result import Result

_RANK = {"pass": 0, "expected_fail": 1, "fail": 2, "error": 3}
_NOISE = 1e-6  # of the value: reruns on another machine differ by about this


@dataclass(frozen=True)
class Change:
    """One point in two runs. `old` or `new` is None if that run lacks it."""

    old: Result | None
    new: Result | None
    kind: str
    is_regression: bool

    @property
    def result(self) -> Result:
        either = self.new or self.old
        assert either is not None
        return either


def compare(old: Sequence[Result], new: Sequence[Result], tolerance: float) -> list[Change]:
    """Return the points that changed, regressions first.

    A regression is a worse status, a point that has gone, a looser limit, or the loss of more than
    `tolerance` of the old margin.
    """
    before, after = ({_key(result): result for result in run} for run in (old, new))
    changes = (_change(before.get(key), after.get(key), tolerance) for key in before | after)
    return sorted(filter(None, changes), key=lambda change: not change.is_regression)


def _key(result: Result) -> tuple[object, ...]:
    return result.design, result.spec, result.level, frozenset(result.corner.items()), result.sample


def _change(old: Result | None, new: Result | None, tolerance: float) -> Change | None:
    if new is None:
        return Change(old, new, "gone", True)
    if old is None:
        return Change(old, new, f"new: {new.status}", new.status in ("fail", "error"))
    if _RANK[new.status] > _RANK[old.status]:
        return Change(old, new, f"{old.status} to {new.status}", True)
    if _is_looser(old, new):
        return Change(old, new, "limit loosened", True)
    if old.value is not None and new.value is not None:
        # A value that should be 0 is all rounding, so its distance from the limit counts too.
        is_moved = abs(new.value - old.value) > _NOISE * max(abs(old.value), abs(old.margin or 0))
        # Against the old limits, so that a tightened limit does not read as a worse circuit.
        was, now = old.margin, margin(new.value, old.min, old.max)
        if is_moved and was is not None and now is not None and was - now > tolerance * abs(was):
            return Change(old, new, "margin lost", True)
        if is_moved and new.status == old.status:
            return Change(old, new, "moved", False)
    if new.status != old.status:
        return Change(old, new, f"{old.status} to {new.status}", False)
    if (old.min, old.max) != (new.min, new.max):
        return Change(old, new, "limit tightened", False)
    return None


def _is_looser(old: Result, new: Result) -> bool:
    is_lower = old.min is not None and (new.min is None or new.min < old.min)
    return is_lower or (old.max is not None and (new.max is None or new.max > old.max))
