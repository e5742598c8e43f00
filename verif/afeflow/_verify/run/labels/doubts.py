"""Prove, on the circuits that ngspice builds, that a row is of what its label says."""

from collections.abc import Iterator

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError
from afeflow._spice.netlist.cards import called_subcircuit
from afeflow._spice.netlist.netlist import all_cards
from afeflow._verify.plan.checks import Check, Drawing
from afeflow._verify.plan.plan import Plan
from afeflow._verify.run.labels.bench import BenchLabels, title_of
from afeflow._verify.run.labels.design import DesignLabels
from afeflow._verify.run.labels.expressions import check_signals
from afeflow._verify.run.labels.reach import Examine, findings_of, nothing_varies, varies
from afeflow._verify.run.labels.trials import Subject


def doubts_of(plan: Plan, examine: Examine) -> dict[tuple[str, str], list[str]]:
    """Return the warnings by level and spec. What reaches no bench at all raises `InputError`."""
    subjects = list(_subjects(plan))
    findings = findings_of(subjects, examine)
    found = {s: each for s, each in zip(subjects, findings, strict=True) if each is not None}
    check_signals(plan, found)
    if len(found) == len(subjects):
        DesignLabels(plan, found, examine).refuse_idle_labels()
    doubts = {}
    for level, checks in plan.checks.items():
        for check in checks:
            read = [s for s in found if s.level == level and s.name in check.simulations]
            is_sampled = plan.is_monte_carlo or plan.pool_size(check) > 0
            own = [text for s in read for text in BenchLabels(s, found[s]).doubts(is_sampled)]
            if (
                is_sampled
                and read
                and len(read) == len(check.simulations)
                and not any(varies(s, found[s]) for s in read)
            ):
                if plan.pool_size(check):
                    raise InputError(nothing_varies(plan, level, "specs", check.name, "statistic"))
                text = f"nothing varies in {title_of(read[0])}, so every sample is the same."
                own.append(doubt("nothing-varies", text))
            doubts[level, check.name] = [*own, *_idle_replacements(plan, level)]
    return doubts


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
