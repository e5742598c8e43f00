"""Whether a corner, parameter or draw changes the circuit of a bench."""

from collections.abc import Callable, Sequence

from afeflow._spice.netlist.draws import has_own_noise
from afeflow._verify.plan.plan import Plan
from afeflow._verify.run.labels.trials import SAMPLES, Subject
from afeflow._verify.simulate.examine import Examination, Findings

# Runs examinations. One that crashes or times out gives None, as its simulation will say why.
Examine = Callable[[Sequence[Examination]], list[Findings | None]]


def findings_of(
    subjects: Sequence[Subject], examine: Examine, only: str | None = None
) -> list[Findings | None]:
    findings = examine([subject.examination(only) for subject in subjects])
    again = []
    for subject, found in zip(subjects, findings, strict=True):
        missed = (
            [trial for trial in found["differing"] if not reaches(subject, found, trial)]
            if found
            else []
        )
        if found and (examination := subject.among_draws(missed)):
            again.append((found, examination))
    for (found, _), more in zip(again, examine([each for _, each in again]), strict=True):
        found["differing"] |= more["differing"] if more else {}
    return findings


def reaches(subject: Subject, found: Findings, trial: str) -> bool:
    name = trial.partition(" ")[2]
    is_read = name in subject.scripted and name in subject.netlist.params
    return is_read or found["differing"].get(trial) is not None


def is_measured(subject: Subject, trial: str) -> bool:
    name = trial.partition(" ")[2]
    return name in subject.measured and name in subject.netlist.params


def varies(subject: Subject, found: Findings) -> bool:
    is_scripted = bool(
        subject.scripted & {"rng", *(n.lower() for n in subject.plan.design.tolerances)}
    )
    return is_scripted or has_own_noise(subject.netlist) or reaches(subject, found, SAMPLES)


def nothing_varies(plan: Plan, level: str, *keys: str) -> str:
    return (
        f"{plan.design.place(*keys)}: nothing varies at level {level}, so every sample would "
        "be the same. Add tolerances, use agauss() in a netlist, or choose another --level."
    )
