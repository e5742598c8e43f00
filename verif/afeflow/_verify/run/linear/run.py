"""Predict every sample, confirm a few, and leave to true samples what cannot be predicted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.plan import Case, Plan
from afeflow._verify.results.outcome import Confirmation, Contribution
from afeflow._verify.results.result import LINEAR, UNTRUSTED
from afeflow._verify.results.words import amount, listed
from afeflow._verify.run.collector import Collector, Value
from afeflow._verify.run.executors import Call
from afeflow._verify.run.linear.blame import shares
from afeflow._verify.run.linear.points import Point, prepare
from afeflow._verify.run.linear.predict import Predictions, predict
from afeflow._verify.run.linear.trust import is_large_miss, to_confirm
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.measuring import Measure
from afeflow._verify.run.scheduler import Scheduler
from afeflow._verify.simulate.signal_model import SignalModel

CONFIRMING = "Simulating"
_SAMPLES_A_CALL = 2500
_LEAST_SHARE = 1e-5

_Confirmed = dict[int, tuple[Value, Sequence[str]]]  # by sample


class LinearRun:
    def __init__(self, scheduler: Scheduler, collector: Collector, listener: Listener) -> None:
        self._scheduler, self._collector, self._listener = scheduler, collector, listener
        self._said: set[tuple[str, str]] = set()

    def run(self, plans: Sequence[Plan]) -> None:
        points = (
            Point(Case(plan, level, corner, index, None, checks))
            for plan in plans
            for index, corner in enumerate(plan.corners)
            for level, checks in plan.checks.items()
            if checks
        )
        # Models are large, so only as many corners are open as keep the workers busy.
        while batch := list(islice(points, self._scheduler.width)):
            prepare(batch, self._scheduler)
            for point in batch:
                self._announce(point)
                self._finish(point)

    def _announce(self, point: Point) -> None:
        plan = point.case.plan
        by_reason: dict[str, list[str]] = {}
        for check in point.case.checks:
            if isinstance(why := point.left.get(check.name), str):
                self._listener.expect(_true_count(plan, check) - _count(plan, check))
                if (plan.design.name, check.name) not in self._said:
                    by_reason.setdefault(why, []).append(check.name)
                self._said.add((plan.design.name, check.name))
        for why, names in by_reason.items():
            self._listener.step(f"True samples for {listed(names, 99)}: {why}.")

    def _finish(self, point: Point) -> None:
        case, plan = point.case, point.case.plan
        predicted = self._predict(point)
        confirmed = self._confirm(point, predicted)
        for check in point.linear:
            self._add(point, check, predicted[check.name], confirmed[check.name])
        sampled = [check for check in case.checks if isinstance(point.left.get(check.name), str)]
        self._scheduler.run(_true_cases(case, sampled), self._collector.add)
        for check in case.checks:
            if isinstance(error := point.left.get(check.name), Exception):
                for sample in range(_count(plan, check)):
                    self._collector.add(_at(case, check, sample), check, error, (), UNTRUSTED)

    def _predict(self, point: Point) -> dict[str, Predictions]:
        case, plan, checks = point.case, point.case.plan, point.linear
        measures = [Measure.of(case, check) for check in checks]
        count = max((_count(plan, check) for check in checks), default=0)
        size = min(_SAMPLES_A_CALL, -(-count // self._scheduler.width)) or 1
        common = point.predictor(checks), measures, plan.selection.seed
        calls = [
            Call(predict, (*common, range(count)[k : k + size])) for k in range(0, count, size)
        ]
        blames = [Call(shares, (point.predictor([m.check]), m)) for m in measures]
        answers = self._scheduler.answers([*calls, *blames], "predicting the samples")
        if error := next((each for each in answers if isinstance(each, Exception)), None):
            point.left |= {check.name: error for check in checks}
            return {}
        found = {}
        for index, (check, blamed) in enumerate(zip(checks, answers[len(calls) :], strict=True)):
            parts = [answer[index] for answer in answers[: len(calls)]]
            values = np.concatenate([part.values for part in parts])[: _count(plan, check)]
            found[check.name] = Predictions(values, {})
            for remark, samples in (each for part in parts for each in part.remarks.items()):
                found[check.name].remarks.setdefault(remark, []).extend(samples)
            self._collector.outcome.contributors += (
                Contribution(plan.design.name, check.name, case.level, case.label, name, share)
                for name, share in blamed.items()
                if share >= _LEAST_SHARE
            )
        return found

    def _confirm(self, point: Point, predicted: dict[str, Predictions]) -> dict[str, _Confirmed]:
        """A sample that is simulated for one spec serves all that read the same benches."""
        case, checks = point.case, point.linear
        benches: dict[int, set[str]] = {}
        for check in checks:
            for sample in to_confirm(
                check.spec, predicted[check.name].values, case.plan.selection.seed
            ):
                benches.setdefault(sample, set()).update(check.simulations)
        confirmed: dict[str, _Confirmed] = {check.name: {} for check in checks}

        def keep(own: Case, check: Check, value: Value, doubts: Sequence[str]) -> None:
            confirmed[check.name][own.sample or 0] = value, doubts

        def served(sample: int) -> list[Check]:
            own = (each for each in checks if sample < len(predicted[each.name].values))
            return [each for each in own if each.simulations.keys() <= benches[sample]]

        if benches:
            self._listener.step(f"{CONFIRMING} {len(benches)} samples, to check the linear model.")
        cases = (replace(case, sample=k, checks=served(k)) for k in sorted(benches))
        self._scheduler.run(cases, keep)
        return confirmed

    def _add(self, point: Point, check: Check, predicted: Predictions, real: _Confirmed) -> None:
        case, values = point.case, predicted.values
        distrust = self._judge(case, check, predicted, real)
        models = (SignalModel.unpack(point.models[name]) for name in check.simulations)
        doubts = [text for each in models for text in each.base.warnings]
        doubts += self._scheduler.doubts(case, check)
        remarks = {k: remark for remark, samples in predicted.remarks.items() for k in samples}
        for sample, value in enumerate(values.tolist()):
            own, remark = _at(case, check, sample), remarks.get(sample, ())
            if sample in real:
                self._collector.add(own, check, *real[sample])
            elif distrust:
                self._collector.add(own, check, distrust, doubts, UNTRUSTED)
            elif isinstance(remark, str):
                self._collector.add(own, check, SimulationError(remark), doubts, LINEAR)
            else:
                self._collector.add(own, check, value, [*doubts, *remark], LINEAR)

    def _judge(
        self, case: Case, check: Check, predicted: Predictions, real: _Confirmed
    ) -> SimulationError | None:
        """Record each confirming sample, and return why the model is not to be trusted."""
        causes = []
        for sample, (value, _) in sorted(real.items()):
            simulated = None if isinstance(value, Exception) else value
            ours = None if np.isnan(predicted.values[sample]) else float(predicted.values[sample])
            is_large = is_large_miss(check.spec, predicted.values, sample, simulated)
            where = case.plan.design.name, check.name, case.level, case.label, sample
            self._collector.outcome.confirmations.append(
                Confirmation(*where, ours, simulated, is_large)
            )
            if is_large:
                unit = check.spec.base_unit
                causes.append(
                    f"it gives {amount(ours, unit) or 'no value'} for sample {sample}, and a "
                    f"simulation gives {amount(simulated, unit) or f'none ({value})'}"
                )
        if not causes:
            return None
        return SimulationError(
            f"the linear model does not hold: {causes[0]}. Give this spec linear: false."
        )


def _count(plan: Plan, check: Check) -> int:
    return plan.pool_size(check) or plan.selection.mc or 0


def _true_count(plan: Plan, check: Check) -> int:
    most = plan.selection.true_samples
    return (
        min(_count(plan, check), most)
        if most and not plan.pool_size(check)
        else _count(plan, check)
    )


def _at(case: Case, check: Check, sample: int) -> Case:
    is_pooled = bool(case.plan.pool_size(check))
    return Case(
        case.plan, case.level, case.corner, case.corner_index, sample, [check], (), is_pooled
    )


def _true_cases(case: Case, checks: Sequence[Check]) -> Iterator[Case]:
    plan = case.plan
    for sample in range(max((_true_count(plan, check) for check in checks), default=0)):
        due = [check for check in checks if sample < _true_count(plan, check)]
        for is_pooled in (False, True):
            if own := [check for check in due if bool(plan.pool_size(check)) == is_pooled]:
                yield replace(case, sample=sample, checks=own, is_pooled=is_pooled)
