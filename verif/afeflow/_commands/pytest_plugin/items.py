"""Test items for a design file. They run on the same runner as `afeflow verify`."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from afeflow._base.errors import InputError, SimulationError
from afeflow._commands.tasks.layout_level import with_layouts
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.plan import Case, Plan, Selection, make_plans
from afeflow._verify.results.result import Result, corner_text
from afeflow._verify.results.words import describe
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run

# A spec, its level, its corner in words, and its sample.
Point = tuple[str, str, str, int | None]


def _point(result: Result) -> Point:
    return result.spec, result.level, corner_text(result.corner), result.sample


class SpecWarning(pytest.PytestWarning):
    """A doubt about a spec's value."""


class DesignFile(pytest.File):
    """Collects a design's points, and runs those that are selected together, in parallel."""

    _plan: Plan
    _results: dict[Point, Result | Exception]

    def collect(self) -> Iterator["SpecItem"]:
        option = self.config.option
        try:
            selection = Selection(
                option.afeflow_corners,
                levels=option.afeflow_level,
                mc=option.afeflow_mc,
                seed=option.afeflow_seed,
            )
            with tempfile.TemporaryDirectory() as scratch:
                designs, is_cached = [load_design(self.path)], not option.afeflow_no_cache
                drawn = with_layouts(designs, selection, Path(scratch), is_cached=is_cached)
                (self._plan,) = make_plans(drawn.designs, selection)
        except (InputError, SimulationError) as error:
            raise self.CollectError(str(error)) from None
        planned = [
            (check.name, case.level, corner_text(case.label), case.reported_sample)
            for case in self._plan.cases()
            for check in case.checks
        ]
        self._results = {_point(result): result for result in drawn.results}
        for point in dict.fromkeys([*planned, *self._results]):
            spec, level, corner, sample = point
            parts = [level, *corner.split(), *([] if sample is None else [f"sample={sample}"])]
            yield SpecItem.from_parent(self, name=f"{spec}[{'-'.join(parts)}]", point=point)

    def result(self, point: Point) -> Result | Exception:
        if point not in self._results:
            # Under xdist a process is dealt its items one by one, so it runs only that one.
            is_dealt = hasattr(self.config, "workerinput")
            items = [] if is_dealt else self.session.items
            own = [i.point for i in items if isinstance(i, SpecItem) and i.parent is self]
            self._run({point, *own} - self._results.keys())
        return self._results[point]

    def _run(self, points: set[Point]) -> None:
        option = self.config.option
        try:
            options = Options(
                option.afeflow_jobs,
                option.afeflow_timeout,
                cache=not option.afeflow_no_cache,
                strict=option.afeflow_strict,
            )
            results = run([_Narrowed(self._plan, points)], options).results
            self._results |= {_point(result): result for result in results}
        except (InputError, SimulationError) as error:
            self._results |= dict.fromkeys(points, error)


class _Narrowed(Plan):
    """A plan cut down to the selected points, with no plots."""

    def __init__(self, plan: Plan, points: set[Point]) -> None:
        vars(self).update(vars(plan))
        self._points = points
        wanted = {point[:2] for point in points}
        self.checks = {
            level: [c for c in checks if (c.name, level) in wanted]
            for level, checks in plan.checks.items()
        }

    def cases(self) -> Iterator[Case]:
        for case in super().cases():
            where = case.level, corner_text(case.label), case.reported_sample
            if checks := [c for c in case.checks if (c.name, *where) in self._points]:
                yield replace(case, checks=checks, drawings=())


class SpecItem(pytest.Item):
    """One spec at one level, corner and sample."""

    def __init__(self, *, point: Point, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.point = point

    def afeflow_prepare(self) -> Result | Exception:
        assert isinstance(self.parent, DesignFile)
        return self.parent.result(self.point)

    def runtest(self) -> None:
        result = self.afeflow_prepare()
        if isinstance(result, Exception):
            pytest.fail(f"error: {result}", pytrace=False)
        self.user_properties += [("value", result.value), ("unit", result.unit)]
        for warning in result.warnings:
            self.warn(SpecWarning(warning))
        if result.status == "expected_fail":
            pytest.xfail(describe(result))
        if result.status != "pass":
            pytest.fail(f"{result.status}: {describe(result)}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
