"""Refuse a label that holds for no bench of a design."""

import contextlib
from collections.abc import Iterator

from afeflow._base.errors import InputError
from afeflow._verify.design.model import DEFAULT_LEVEL
from afeflow._verify.plan.checks import make_check
from afeflow._verify.plan.plan import Plan
from afeflow._verify.run.labels.bench import BenchLabels
from afeflow._verify.run.labels.reach import (
    Examine,
    findings_of,
    is_measured,
    nothing_varies,
    reaches,
    varies,
)
from afeflow._verify.run.labels.trials import CORNER, PARAM, PROCESS, REPLACE, TOLERANCE, Subject
from afeflow._verify.simulate.examine import Findings


class DesignLabels:
    """Refuses what changes no bench of a design, whether that is selected or not."""

    def __init__(self, plan: Plan, found: dict[Subject, Findings], examine: Examine) -> None:
        self._plan, self._found, self._examine = plan, found, examine

    def refuse_idle_labels(self) -> None:
        plan, tried = self._plan, {}
        for subject in self._found:
            for trial in subject.trial_names:
                kind = trial.partition(" ")[0]
                # A simulation's own parameters need reach only it, and `replace` only its level.
                scope = (
                    subject.name if kind == PARAM else None,
                    subject.level if kind == REPLACE else None,
                )
                tried[trial, *scope] = subject
        for (trial, name, level), subject in tried.items():
            if (refusal := self._refusal(trial, subject)) and not self._reaches_any(
                trial, name, level
            ):
                raise InputError(refusal)
        for level, checks in plan.checks.items():
            subjects = [s for s in self._found if s.level == level]
            has_no_bench = any(not s.bench for check in checks for s in check.simulations.values())
            if (
                plan.is_monte_carlo
                and subjects
                and not has_no_bench
                and not any(varies(s, self._found[s]) for s in subjects)
            ):
                causes = [
                    text.partition("] ")[2]
                    for s in subjects
                    for text in BenchLabels(s, self._found[s]).doubts(True)
                    if "dead-draw" in text
                ]
                raise InputError(" ".join([nothing_varies(plan, level), *causes[:1]]))

    def _refusal(self, trial: str, subject: Subject) -> str | None:
        design, (kind, _, name) = self._plan.design, trial.partition(" ")
        corners = ("corners", self._plan.selection.corners)
        unread = (
            f"no card reads .param {name}, so this value would change nothing. Use it as "
            f"{{{name}}}, and pass it down to any subcircuit that has a parameter of that name."
        )
        if any(
            card.keyword == ".temp" and name in card.text.lower() for card in subject.written.cards
        ):
            unread = f"only .temp reads {name}, and the corner's temp takes its place. Sweep temp."
        if kind == CORNER:
            return (
                f"--param {name}: {unread}"
                if name in self._plan.selection.params
                else f"{design.place(*corners, name)}: {unread}"
            )
        if kind == PARAM:
            return f"{design.place('simulations', subject.name, 'params', name)}: {unread}"
        if kind == TOLERANCE and name in map(str.lower, design.tolerances):
            return f"{design.place('tolerances', name)}: {unread}"
        if kind == PROCESS and any(PROCESS in found["differing"] for found in self._found.values()):
            return (
                f"{design.place(*corners, 'process')}: every process gives the same circuit. Does "
                "a bench use the PDK's devices, and not read its own copy of the models?"
            )
        if kind == REPLACE:
            new = self._plan.decks.library(design.level(subject.level).replace, subject.level)
            return (
                f"{design.place('levels', subject.level, 'replace')}: this changes no bench. It "
                f"defines {', '.join(new.subcircuits) or 'no subcircuit'}, and a subcircuit "
                "replaces the one of the same name."
            )
        return None

    def _reaches_any(self, trial: str, name: str | None, level: str | None) -> bool:
        def counts(subject: Subject, found: Findings | None) -> bool:
            return found is None or reaches(subject, found, trial) or is_measured(subject, trial)

        def is_in_scope(subject: Subject) -> bool:
            return name in (None, subject.name) and level in (None, subject.level)

        if any(counts(s, found) for s, found in self._found.items() if is_in_scope(s)):
            return True
        done = {(subject.level, subject.name) for subject in self._found}
        for subject in filter(is_in_scope, self._all_subjects()):
            if (subject.level, subject.name) not in done and counts(
                subject, *findings_of([subject], self._examine, trial)
            ):
                return True
        return False

    def _all_subjects(self) -> Iterator[Subject]:
        design = self._plan.design
        for level in design.levels or [DEFAULT_LEVEL]:
            checks = []
            for name in design.specs:
                with contextlib.suppress(InputError):  # it may be whole only at another corner set
                    checks.append(make_check(design, name, {level}))
            named = {name.lower(): each for name, each in design.simulations.items()}
            for name, simulation in (
                named | {n: s for c in checks for n, s in c.simulations.items()}
            ).items():
                if simulation.bench:
                    yield Subject(
                        self._plan,
                        level,
                        name,
                        simulation,
                        tuple(c for c in checks if name in c.simulations),
                    )
