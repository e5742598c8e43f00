"""Judge measured values as they come, and gather them in plan order."""

import statistics
from collections.abc import Callable, Mapping, Sequence

from afeflow._base.data import Data
from afeflow._base.doubts import code_of, doubt, listening
from afeflow._base.errors import SimulationError
from afeflow._base.text import printable
from afeflow._verify.plan.checks import Check, Drawing
from afeflow._verify.plan.plan import Case, Plan
from afeflow._verify.results.outcome import Outcome, Traces
from afeflow._verify.results.result import SIMULATED, Result, corner_text
from afeflow._verify.run.curves import curves_of
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.verdicts import judged, unbounded, warned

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
    def __init__(self, plans: Sequence[Plan], listener: Listener, is_strict: bool) -> None:
        self.outcome = Outcome(designs=[plan.design for plan in plans])
        self._listener, self._is_strict = listener, is_strict
        self._ranks = {
            (plan, name): (plan_rank, rank)
            for plan_rank, plan in enumerate(plans)
            for rank, name in enumerate(plan.design.specs)
        }
        self._results: dict[tuple[int, ...], list[Result]] = {}  # the samples of each point
        self._pools: dict[_Order, dict[int, Value]] = {}
        self._pooled_doubts: dict[_Order, dict[int, Sequence[str]]] = {}
        self._pooled_methods: dict[_Order, str] = {}
        self._expected_to_fail: dict[tuple[str, str, str], Plan] = {}

    def add(
        self,
        case: Case,
        check: Check,
        value: Value,
        doubts: Sequence[str] = (),
        method: str = SIMULATED,
    ) -> None:
        self.outcome.checks[case.plan.design.name, check.name, case.level] = check
        level_rank = case.plan.levels.index(case.level)
        sample = case.reported_sample
        order = (*self._ranks[case.plan, check.name], level_rank, case.corner_index, sample or 0)
        note = check.spec.note
        if case.is_pooled and (statistic := check.spec.statistic):
            pool, size = self._pools.setdefault(order, {}), case.plan.pool_size(check)
            pool[case.sample or 0] = value
            self._pooled_doubts.setdefault(order, {})[case.sample or 0] = doubts
            if method != SIMULATED:
                self._pooled_methods[order] = method
            if len(pool) < size:
                return
            value = self._reduce(case, check, self._pools.pop(order), statistic.of)
            note = "; ".join(filter(None, [f"{statistic.of} of {size} samples", note]))
            doubts = _first_of_each_code(self._pooled_doubts.pop(order))
            method = self._pooled_methods.pop(order, SIMULATED)
        result = judged(case, check, sample, value, note, method)
        result = warned(
            result, [*doubts, *unbounded(check, result)], case.plan.design.waive, self._is_strict
        )
        self._results.setdefault(order[:-1], []).append(result)
        if check.spec.expected_fail:
            self._expected_to_fail[result.design, result.spec, result.level] = case.plan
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
            with listening():  # a plot has no verdict to doubt
                traces = Traces(corner_text(case.label), curves_of(drawing.plot, data))
            self.outcome.traces.setdefault(key, []).append(traces)
        except SimulationError as error:
            if key not in self.outcome.plot_errors:
                self.outcome.plot_errors[key] = printable(str(error))
                self._listener.warn(f"{key[0]}: plot {drawing.name} [{case.level}]: {error}")

    def finish(self) -> Outcome:
        results = [
            result
            for _, samples in sorted(self._results.items())
            for result in sorted(samples, key=lambda each: each.sample or 0)
        ]
        missed = {
            (r.design, r.spec, r.level) for r in results if r.value is None or (r.margin or 0) < 0
        }
        for result in results:
            key = (result.design, result.spec, result.level)
            if key in self._expected_to_fail and key not in missed:
                text = "the spec passes here, though it has expected_fail."
                waivers = self._expected_to_fail[key].design.waive
                result = warned(result, [doubt("now-passes", text)], waivers, self._is_strict)
            self.outcome.results.append(result)
        for traces in self.outcome.traces.values():
            traces.sort(key=lambda each: each.corner)
        return self.outcome


def _first_of_each_code(by_sample: dict[int, Sequence[str]]) -> list[str]:
    """The samples' warnings differ in their figures, so the first sample's stand for all."""
    kept: list[str] = []
    for _, doubts in sorted(by_sample.items()):
        known = set(map(code_of, kept))
        kept += [each for each in doubts if code_of(each) not in known]
    return kept
