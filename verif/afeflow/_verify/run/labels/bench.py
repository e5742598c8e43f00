"""Warn of a label that does not hold for one bench."""

from collections.abc import Iterator

from afeflow._base.doubts import doubt
from afeflow._spice.circuit.connections import SUPPLY
from afeflow._spice.netlist.draws import dead_draws
from afeflow._verify.run.labels.reach import is_measured, reaches
from afeflow._verify.run.labels.trials import (
    CORNER,
    MISMATCH,
    PROCESS,
    REPLACE,
    SAMPLES,
    TOLERANCE,
    Subject,
)
from afeflow._verify.simulate.examine import Findings


def title_of(subject: Subject) -> str:
    return subject.simulation.bench.name if subject.simulation.bench else subject.name


class BenchLabels:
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
        subject, title = self._subject, title_of(self._subject)
        index = self._found["differing"].get(trial)
        if kind == PROCESS:
            return self._process_miss(index is not None)
        if reaches(subject, self._found, trial):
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
        if is_measured(subject, trial) and not SUPPLY.match(name):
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
                return (
                    f"{title_of(subject)} sets .param {pinned[0]} itself, in place of the process"
                )
        is_tried = PROCESS in self._found["differing"] or (not pdk and corners.is_swept(PROCESS))
        if is_tried and not differs:
            return f"the process does not reach {title_of(subject)} at level {subject.level}"
        return None

    def _dead_draws(self) -> Iterator[str]:
        subject = self._subject
        netlist = self._plan.decks.undrawn(
            subject.simulation.bench, subject.level, self._plan.corners.first
        )
        for card, function in dead_draws(netlist):
            text = f"{function}() is relative to its mean, so about 0 it never varies."
            yield doubt("dead-draw", f"{card.place}: {text} Write a{function}().")
