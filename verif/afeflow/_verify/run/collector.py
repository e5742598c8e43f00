"""Judge measured values as they come, and gather them in plan order."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._verify.plan.checks import Check, Drawing
from afeflow._verify.plan.plan import Case, Plan
from afeflow._verify.results.judge import judge
from afeflow._verify.results.outcome import Outcome, Traces
from afeflow._verify.results.result import Result, corner_text
from afeflow._verify.run.curves import curves_of
from afeflow._verify.run.listener import Listener

MAX_OVERLAID_CORNERS = 64

Value = float | Exception
_Order = tuple[int, int, int, int, int]
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "median": statistics.median,
    "mean": statistics.fmean,
    "min": min,
    "max": max,
    "sigma": statistics.stdev,
}


class Collector:
    def __init__(self, plans: Sequence[Plan], listener: Listener) -> None:
        self.outcome = Outcome(designs=[plan.design for plan in plans])
        self._listener = listener
        self._ranks = {
            (plan, name): (plan_rank, rank)
            for plan_rank, plan in enumerate(plans)
            for rank, name in enumerate(plan.design.specs)
        }
        self._results: list[tuple[_Order, Result]] = []
        self._pools: dict[_Order, dict[int, Value]] = {}

    def add(self, case: Case, check: Check, value: Value, warning: str = "") -> None:
        level_rank = case.plan.levels.index(case.level)
        sample = case.reported_sample
        order = (*self._ranks[case.plan, check.name], level_rank, case.corner_index, sample or 0)
        note = check.spec.note
        if case.is_pooled and (statistic := check.spec.statistic):
            pool = self._pools.setdefault(order, {})
            pool[case.sample or 0] = value
            if len(pool) < statistic.samples:
                self._listener.measured(None)
                return
            value = self._reduce(case, check, self._pools.pop(order), statistic.of)
            note = "; ".join(filter(None, [f"{statistic.of} of {statistic.samples} samples", note]))
        result = _judged(case, check, sample, value, note)
        if warning:
            parts = filter(None, [result.message, f"warning: {warning}"])
            result = replace(result, message="; ".join(parts))
        self._results.append((order, result))
        self._listener.measured(result)

    def _reduce(self, case: Case, check: Check, pool: dict[int, Value], statistic: str) -> Value:
        values = []
        for sample, value in sorted(pool.items()):
            if isinstance(value, Exception):
                return SimulationError(f"sample {sample}: {value}")
            values.append(value)
        if case.corner_index == 0:
            self.outcome.pools[case.plan.design.name, check.name, case.level] = values
        return _STATISTICS[statistic](values)

    @staticmethod
    def wants_drawings(case: Case) -> bool:
        """Of a large sweep, only evenly spaced corners are overlaid."""
        return case.corner_index % -(-case.plan.corners.count // MAX_OVERLAID_CORNERS) == 0

    def draw(self, case: Case, drawing: Drawing, data: Mapping[str, Data] | Exception) -> None:
        key = (case.plan.design.name, drawing.name, case.level)
        try:
            if isinstance(data, Exception):
                raise SimulationError(str(data))
            traces = Traces(corner_text(case.corner), curves_of(drawing.plot, data))
            self.outcome.traces.setdefault(key, []).append(traces)
        except SimulationError as error:
            if key not in self.outcome.plot_errors:
                self.outcome.plot_errors[key] = str(error)
                self._listener.warn(f"{key[0]}: plot {drawing.name} [{case.level}]: {error}")

    def finish(self) -> Outcome:
        self.outcome.results = [result for _, result in sorted(self._results, key=lambda r: r[0])]
        for traces in self.outcome.traces.values():
            traces.sort(key=lambda each: each.corner)
        return self.outcome


def _judged(case: Case, check: Check, sample: int | None, value: Value, note: str | None) -> Result:
    spec = check.spec
    number = None if isinstance(value, Exception) else value
    status = judge(number, spec.min, spec.max, spec.expected_fail is not None)
    return Result(
        design=case.plan.design.name,
        spec=check.name,
        level=case.level,
        corner=case.corner,
        sample=sample,
        value=number,
        unit=spec.unit,
        min=spec.min,
        max=spec.max,
        status=status,
        message={"error": str(value), "expected_fail": spec.expected_fail}.get(status),
        paper=spec.paper,
        note=note,
    )
