"""Prove, on the circuits that ngspice builds, that a row is of what its label says."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError
from afeflow._spice.circuit.connections import SUPPLY
from afeflow._spice.netlist.cards import called_subcircuit
from afeflow._spice.netlist.draws import dead_draws, has_own_noise
from afeflow._spice.netlist.netlist import all_cards
from afeflow._verify.design.model import DEFAULT_LEVEL
from afeflow._verify.plan.checks import Check, Drawing, make_check
from afeflow._verify.plan.plan import Plan
from afeflow._verify.run.expressions import check_signals
from afeflow._verify.run.trials import (
    CORNER,
    MISMATCH,
    PARAM,
    PROCESS,
    REPLACE,
    SAMPLES,
    TOLERANCE,
    Subject,
)
from afeflow._verify.simulate.examine import Examination, Findings

# Runs examinations. One that crashes or times out gives None, as its simulation will say why.
Examine = Callable[[Sequence[Examination]], list[Findings | None]]


def doubts_of(plan: Plan, examine: Examine) -> dict[tuple[str, str], list[str]]:
    """Return the warnings by level and spec. What reaches no bench at all raises `InputError`."""
    subjects = list(_subjects(plan))
    findings = _findings(subjects, examine)
    found = {s: each for s, each in zip(subjects, findings, strict=True) if each is not None}
    check_signals(plan, found)
    if len(found) == len(subjects):
        _Design(plan, found, examine).refuse_idle_labels()
    doubts = {}
    for level, checks in plan.checks.items():
        for check in checks:
            read = [s for s in found if s.level == level and s.name in check.simulations]
            is_sampled = plan.is_monte_carlo or plan.pool_size(check) > 0
            own = [text for s in read for text in _Bench(s, found[s]).doubts(is_sampled)]
            if (
                is_sampled
                and read
                and len(read) == len(check.simulations)
                and not any(_varies(s, found[s]) for s in read)
            ):
                if plan.pool_size(check):
                    raise InputError(_nothing_varies(plan, level, "specs", check.name, "statistic"))
                text = f"nothing varies in {_title(read[0])}, so every sample is the same."
                own.append(doubt("nothing-varies", text))
            doubts[level, check.name] = [*own, *_idle_replacements(plan, level)]
    return doubts


def _findings(
    subjects: Sequence[Subject], examine: Examine, only: str | None = None
) -> list[Findings | None]:
    findings = examine([subject.examination(only) for subject in subjects])
    again = []
    for subject, found in zip(subjects, findings, strict=True):
        missed = (
            [trial for trial in found["differing"] if not _reaches(subject, found, trial)]
            if found
            else []
        )
        if found and (examination := subject.among_draws(missed)):
            again.append((found, examination))
    for (found, _), more in zip(again, examine([each for _, each in again]), strict=True):
        found["differing"] |= more["differing"] if more else {}
    return findings


def _subjects(plan: Plan) -> Iterator[Subject]:
    for level in plan.levels:
        readers: list[Check | Drawing] = [*plan.checks[level], *plan.drawings[level]]
        for name, simulation in {
            n: s for c in plan.checks[level] for n, s in c.simulations.items()
        }.items():
            if simulation.bench and plan.has_own_benches:
                yield Subject(
                    plan,
                    level,
                    name,
                    simulation,
                    tuple(r for r in readers if name in r.simulations),
                )


def _title(subject: Subject) -> str:
    return subject.simulation.bench.name if subject.simulation.bench else subject.name


def _reaches(subject: Subject, found: Findings, trial: str) -> bool:
    name = trial.partition(" ")[2]
    is_read = name in subject.scripted and name in subject.netlist.params
    return is_read or found["differing"].get(trial) is not None


def _is_measured(subject: Subject, trial: str) -> bool:
    name = trial.partition(" ")[2]
    return name in subject.measured and name in subject.netlist.params


def _varies(subject: Subject, found: Findings) -> bool:
    is_scripted = bool(
        subject.scripted & {"rng", *(n.lower() for n in subject.plan.design.tolerances)}
    )
    return is_scripted or has_own_noise(subject.netlist) or _reaches(subject, found, SAMPLES)


def _nothing_varies(plan: Plan, level: str, *keys: str) -> str:
    return (
        f"{plan.design.place(*keys)}: nothing varies at level {level}, so every sample would "
        "be the same. Add tolerances, use agauss() in a netlist, or choose another --level."
    )


def _idle_replacements(plan: Plan, level: str) -> list[str]:
    """Warn of a subcircuit under `replace` that no netlist defines or calls."""
    chosen = plan.design.level(level)
    if not chosen.replace:
        return []
    new = plan.decks.library(chosen.replace, level)
    benches = plan.design.benches
    others = [
        plan.decks.library(chosen.include, level),
        *(plan.decks.bench(b, level) for b in benches),
    ]
    known = {name for netlist in others for name in netlist.subcircuits}
    cards = (card for netlist in (new, *others) for card in all_cards(netlist.items))
    known |= {called_subcircuit(card) for card in cards if card.text[0] in "xX"}
    known |= chosen.pdk.models().subcircuits.keys() if chosen.pdk else set()
    return [
        doubt("replaces-nothing", f"{each.header.place}: {name} replaces no subcircuit.")
        for name, each in new.subcircuits.items()
        if name not in known and each.header.file in map(str, chosen.replace)
    ]


class _Bench:
    """The warnings for the rows that read one simulation."""

    def __init__(self, subject: Subject, found: Findings) -> None:
        self._subject, self._found, self._plan = subject, found, subject.plan

    def doubts(self, is_sampled: bool) -> Iterator[str]:
        subject = self._subject
        yield from self._found["doubts"]
        for trial in subject.trial_names:
            kind, _, name = trial.partition(" ")
            if kind in (SAMPLES, MISMATCH, TOLERANCE) and not is_sampled:
                continue
            if command := self._found["undone"].get(trial):
                what = name or {SAMPLES: "the draws", REPLACE: "the level"}.get(kind, f"the {kind}")
                yield doubt("label-undone", f"{command} overrides what {what} sets.")
            if cause := self._miss(trial, kind, name):
                yield doubt("label-misses-bench", f"{cause}.")
        if is_sampled:
            yield from self._dead_draws()

    def _miss(self, trial: str, kind: str, name: str) -> str | None:
        subject, title = self._subject, _title(self._subject)
        index = self._found["differing"].get(trial)
        if kind == PROCESS:
            return self._process_miss(index is not None)
        if _reaches(subject, self._found, trial):
            is_blunt = (
                kind == CORNER and index is not None and subject.has_only_guesses_at(trial, index)
            )
            return (
                f"every value of {name} gives the same circuit in {title}"
                if is_blunt and name not in subject.scripted | subject.measured
                else None
            )
        if kind == REPLACE:
            return f"level {subject.level} replaces nothing that {title} uses"
        if kind == MISMATCH and trial in self._found["differing"]:
            return f"the PDK's mismatch switches change nothing in {title}"
        if _is_measured(subject, trial) and not SUPPLY.match(name):
            return None
        is_declared = name in subject.written.params
        if kind == TOLERANCE and is_declared:
            return f"no card of {title} reads {name}, so its spread changes nothing"
        if kind == CORNER and (
            is_declared or self._plan.corners.is_swept(name) or self._has_other_supply(name)
        ):
            return f"{name} does not reach {title}: its circuit is the same at every value"
        return None

    def _has_other_supply(self, name: str) -> bool:
        """A setting for other benches is harmless here, unless this one has a supply of its own."""
        supplies = self._found["supplies"]
        return (
            bool(SUPPLY.match(name) and supplies)
            and self._plan.corners.first.get(name) not in supplies
        )

    def _process_miss(self, differs: bool) -> str | None:
        subject, corners = self._subject, self._plan.corners
        pdk = self._plan.design.level(subject.level).pdk
        if pdk and (
            own := self._plan.decks.declared(subject.simulation.bench, subject.level).keys()
            & pdk.models().params
        ):
            pinned = sorted(
                n for n in own if len({pdk.models(p).params.get(n) for p in pdk.corners}) > 1
            )
            if pinned:
                return f"{_title(subject)} sets .param {pinned[0]} itself, in place of the process"
        is_tried = PROCESS in self._found["differing"] or (not pdk and corners.is_swept(PROCESS))
        if is_tried and not differs:
            return f"the process does not reach {_title(subject)} at level {subject.level}"
        return None

    def _dead_draws(self) -> Iterator[str]:
        subject = self._subject
        netlist = self._plan.decks.undrawn(
            subject.simulation.bench, subject.level, self._plan.corners.first
        )
        for card, function in dead_draws(netlist):
            text = f"{function}() is relative to its mean, so about 0 it never varies."
            yield doubt("dead-draw", f"{card.place}: {text} Write a{function}().")


class _Design:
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
                and not any(_varies(s, self._found[s]) for s in subjects)
            ):
                causes = [
                    text.partition("] ")[2]
                    for s in subjects
                    for text in _Bench(s, self._found[s]).doubts(True)
                    if "dead-draw" in text
                ]
                raise InputError(" ".join([_nothing_varies(plan, level), *causes[:1]]))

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
            return found is None or _reaches(subject, found, trial) or _is_measured(subject, trial)

        def is_in_scope(subject: Subject) -> bool:
            return name in (None, subject.name) and level in (None, subject.level)

        if any(counts(s, found) for s, found in self._found.items() if is_in_scope(s)):
            return True
        done = {(subject.level, subject.name) for subject in self._found}
        for subject in filter(is_in_scope, self._all_subjects()):
            if (subject.level, subject.name) not in done and counts(
                subject, *_findings([subject], self._examine, trial)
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
