"""Refuse a design whose parts do not fit each other, before anything is simulated."""

from collections.abc import Collection, Iterable
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._verify.design.expression import Expression
from afeflow._verify.design.model import NOMINAL, Design
from afeflow._verify.plan.decks import Decks

MONTE_CARLO = "mc"
_RESERVED = {"temp", "process"}


def validate(design: Design, decks: Decks, levels: list[str]) -> None:
    """Check names across the whole design, and parameters against the netlists of `levels`."""
    _check_names(design)
    _check_processes(design)
    _check_params(design, decks, levels)


def _require(design: Design, names: Iterable[str], known: Collection[str], *keys: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f'{design.place(*keys)}: "{name}" is unknown. {suggest(name, known)}')


def _check_names(design: Design) -> None:
    sets = {NOMINAL, *design.corners}
    if len(design.corners.get(NOMINAL, [])) > 1 and len(sets) > 1:
        place = design.place("corners", NOMINAL)
        raise InputError(f"{place}: other sets inherit from it, so it cannot be a list")
    if len({name.lower() for name in design.simulations}) < len(design.simulations):
        raise InputError(f"{design.place('simulations')}: two names differ only in case")
    for name, spec in design.specs.items():
        _require(design, spec.levels or [], design.level_names, "specs", name, "levels")
        _require(design, spec.corners or [], sets, "specs", name, "corners")
        for key in spec.when:
            conditions = {*sets, *design.level_names, MONTE_CARLO}
            _require(design, key.split(), conditions, "specs", name, "when", key)
    for name, plot in design.plots.items():
        _require(design, plot.levels or [], design.level_names, "plots", name, "levels")
        specs = [marker.spec for marker in plot.limits if marker.spec]
        _require(design, specs, design.specs, "plots", name, "limits")


def _check_processes(design: Design) -> None:
    pdks = [pdk for name in design.level_names if (pdk := design.level(name).pdk)]
    for name, grids in design.corners.items():
        processes = [str(value) for grid in grids for value in grid.get("process", [])]
        # One process at nominal changes nothing, so it is harmless without a PDK.
        if not pdks and set(processes) - {"typical"}:
            raise InputError(
                f"{design.place('corners', name, 'process')}: no level has a pdk, so every "
                "process corner would simulate the same models. Set pdk."
            )
        for pdk in pdks:
            _require(design, processes, pdk.corners, "corners", name, "process")


def _check_params(design: Design, decks: Decks, levels: list[str]) -> None:
    benches = {simulation.bench for simulation in design.simulations.values()}
    benches |= {spec.bench for spec in design.specs.values() if spec.bench}

    # Python and Verilog can read a parameter that no card does, and so can a measure.
    scripted = {each.bench for each in design.simulations.values() if each.python or each.cosim}
    measures = [each.measure for s in design.specs.values() for each in (s, *s.when.values())]
    expressions = [measure for measure in measures if isinstance(measure, Expression)]
    measured = {name.rpartition(".")[2] for each in expressions for name in each.signals}

    def require(name: str, among: Collection[Path | None], whose: str, *keys: str) -> None:
        declared: set[str] = set()
        # The levels in use come first, so that others are read only if they must be.
        for level in [*levels, *design.level_names]:
            for bench in among:
                own = decks.declared(bench, level)
                declared |= own
                if name.lower() in own and (
                    bench in scripted or name.lower() in measured | decks.used(bench, level)
                ):
                    return
        if name.lower() in declared:
            raise InputError(
                f"{design.place(*keys, name)}: no card reads .param {name}, so this value would "
                f"change nothing. Use it as {{{name}}}, and pass it down to any subcircuit that "
                "has a parameter of that name."
            )
        hint = suggest(name, declared or _RESERVED)
        raise InputError(
            f"{design.place(*keys, name)}: {whose} .param {name}, so this value would change "
            f"nothing. {hint}"
        )

    for set_name, grids in design.corners.items():
        for name in dict.fromkeys(name for grid in grids for name in grid):
            if name not in _RESERVED:
                require(name, benches, "no bench declares", "corners", set_name)
    for name in design.tolerances:
        require(name, benches, "no bench declares", "tolerances")
    for title, simulation in design.simulations.items():
        for name in simulation.params.keys() - {"temp"}:
            keys = ("simulations", title, "params")
            require(name, [simulation.bench], "its bench declares no", *keys)
