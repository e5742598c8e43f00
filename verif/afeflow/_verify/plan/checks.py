"""Tie each spec and plot to the simulations that it reads."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace

from afeflow._base.errors import InputError, suggest
from afeflow._verify.design.expression import Expression
from afeflow._verify.design.model import LAYOUT_LEVEL, Design, Simulation
from afeflow._verify.design.plots import Plot
from afeflow._verify.design.specs import Spec


@dataclass(frozen=True)
class Check:
    """A spec as it holds at one level and corner set.

    Attributes:
        simulations: All that it reads, by name.
        default: Those that it names itself: a Python measure's arguments, or where an
            expression's signals come from when they have no prefix.
    """

    name: str
    spec: Spec
    simulations: dict[str, Simulation]
    default: tuple[str, ...]


@dataclass(frozen=True)
class Drawing:
    """A plot and the simulations that it reads."""

    name: str
    plot: Plot
    simulations: dict[str, Simulation]


def runs_at(levels: list[str] | None, level: str) -> bool:
    return level in levels if levels else level != LAYOUT_LEVEL


def make_check(design: Design, name: str, conditions: set[str]) -> Check:
    spec = design.specs[name].under(conditions)
    place = design.place("specs", name)
    own = {}
    for wanted in spec.simulation:
        if wanted not in design.simulations:
            hint = suggest(wanted, design.simulations)
            where = design.place("specs", name, "simulation")
            raise InputError(f'{where}: there is no simulation "{wanted}". {hint}')
        own[wanted.lower()] = design.simulations[wanted]
    if spec.bench and not own:
        own[str(spec.bench)] = Simulation.model_validate({"bench": spec.bench})
    simulations = dict(own)
    if isinstance(spec.measure, Expression):
        where = design.place("specs", name, "measure")
        simulations |= _named_in(design, [spec.measure], where, has_default=bool(own))
    if not simulations:
        raise InputError(f"{place}: it reads no simulation. Give it a bench or a simulation.")
    has_limit = spec.min is not None or spec.max is not None
    if has_limit == spec.report_only:
        raise InputError(
            f"{place}: it has limits, so it cannot be report_only"
            if has_limit
            else f"{place}: it has no limit, so it could never fail. Give min or max, or set "
            "report_only: true."
        )
    if spec.min is not None and spec.max is not None and spec.min > spec.max:
        held = " ".join(sorted(conditions))
        raise InputError(f"{place}: min ({spec.min:g}) is above max ({spec.max:g}) at {held}")
    if shortfall := spec.expected_fail:
        pairs = ((shortfall.min, spec.min), (spec.max, shortfall.max))
        if any(a is not None and b is not None and a > b for a, b in pairs):
            where = design.place("specs", name, "expected_fail")
            raise InputError(f"{where}: its bounds must be wider than the spec's own limits")
    return Check(name, spec, simulations, tuple(own))


def for_one_sample(check: Check) -> Check:
    """A limit on sigma does not hold for a single sample, so that is only shown."""
    if not check.spec.statistic or check.spec.statistic.of != "sigma":
        return check
    changes = {"min": None, "max": None, "note": "one sample; the limit is on their sigma"}
    return replace(check, spec=check.spec.model_copy(update=changes))


def signals_read(reader: Check | Drawing) -> Iterator[tuple[Simulation, str]]:
    """Yield each signal that expressions name, with each simulation that it may come from."""
    measures = reader.plot.curves.values() if isinstance(reader, Drawing) else [reader.spec.measure]
    for signal in (s for each in measures if isinstance(each, Expression) for s in each.signals):
        first, _, rest = signal.partition(".")
        if rest and first in reader.simulations:
            yield reader.simulations[first], rest
        else:
            names = (
                reader.default
                if isinstance(reader, Check) and reader.default
                else reader.simulations
            )
            yield from ((reader.simulations[name], signal) for name in names)


def make_drawing(design: Design, name: str, only: Set[str] | None = None) -> Drawing:
    """With `only`, keep the curves that need no other simulations. That may leave none."""
    plot = design.plots[name]
    place = design.place("plots", name, "curves")
    simulations = _named_in(design, plot.curves.values(), place, has_default=False)
    if not simulations:
        raise InputError(f"{place}: they read no simulation. Write SIMULATION.SIGNAL.")
    if only is not None:
        curves = {
            label: curve
            for label, curve in plot.curves.items()
            if _named_in(design, [curve], place, has_default=False).keys() <= only
        }
        plot = plot.model_copy(update={"curves": curves})
        simulations = _named_in(design, curves.values(), place, has_default=False)
    return Drawing(name, plot, simulations)


def _named_in(
    design: Design, expressions: Iterable[Expression], place: str, has_default: bool
) -> dict[str, Simulation]:
    known = {name.lower(): simulation for name, simulation in design.simulations.items()}
    found = {}
    for signal in (signal for expression in expressions for signal in expression.signals):
        first, dot, _ = signal.partition(".")
        if dot and first in known:
            found[first] = known[first]
        elif dot and not has_default and first.isidentifier():
            raise InputError(f'{place}: there is no simulation "{first}". {suggest(first, known)}')
    return found
