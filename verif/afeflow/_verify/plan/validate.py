"""Refuse a design whose parts do not fit each other, before anything is simulated."""

import fnmatch
from collections.abc import Collection, Iterable, Sequence

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import BenchFile
from afeflow._base.quantity import parse_spice_number
from afeflow._verify.design.corners import CORNER_NAME, CornerValue, Share
from afeflow._verify.design.model import NOMINAL, Design
from afeflow._verify.plan.decks import Decks

MONTE_CARLO = "mc"
_RESERVED = {"temp", "process"}


def validate(design: Design, decks: Decks, levels: list[str], params: Iterable[str]) -> None:
    """Check names across the whole design, and parameters against the netlists of `levels`."""
    _check_names(design)
    _check_processes(design)
    _check_params(design, decks, levels, params)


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
    _require(design, design.headline, design.specs, "headline")
    for waiver in design.waive:
        for pattern in waiver.specs:
            if not fnmatch.filter(design.specs, pattern):
                hint = suggest(pattern, design.specs)
                raise InputError(f'{design.place("waive")}: "{pattern}" matches no spec. {hint}')
    for name, plot in design.plots.items():
        _require(design, plot.levels or [], design.level_names, "plots", name, "levels")
        _require(design, plot.corners or [], sets, "plots", name, "corners")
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


def _check_params(design: Design, decks: Decks, levels: list[str], extra: Iterable[str]) -> None:
    """Refuse a name that nothing declares. Only ngspice can tell if one reaches the circuit."""
    benches = design.benches

    def require(name: str, among: Collection[BenchFile | None], whose: str, place: str) -> str:
        declared: dict[str, str] = {}
        # The levels in use come first, so that others are read only if they must be.
        for level in [*levels, *design.level_names]:
            for bench in among:
                declared |= decks.declared(bench, level)
                if name.lower() in declared:
                    return declared[name.lower()]
        hint = suggest(name, declared or _RESERVED)
        raise InputError(
            f"{place}: {whose} .param {name}, so this value would change nothing. {hint}"
        )

    for set_name, grids in design.corners.items():
        for name, values in (entry for grid in grids for entry in grid.items()):
            if name not in (*_RESERVED, CORNER_NAME):
                place = design.place("corners", set_name, name)
                default = require(name, benches, "no bench declares", place)
                nominal = design.corners.get(NOMINAL, [{}])[0].get(name, [None])[0]
                _check_shares(
                    values, parse_spice_number(default) if nominal is None else nominal, place
                )
    for name in set(extra) - _RESERVED:
        require(name, benches, "no bench declares", f"--param {name}")
    for name in design.tolerances:
        require(name, benches, "no bench declares", design.place("tolerances", name))
    for title, simulation in design.simulations.items():
        for name in simulation.params:
            if name.lower() != "temp":
                place = design.place("simulations", title, "params", name)
                require(name, [simulation.bench], "its bench declares no", place)


def _check_shares(values: Sequence[CornerValue], usual: CornerValue | None, place: str) -> None:
    """A duty cycle can be 40%, but a supply of 110% is meant as a share of its nominal value."""
    shares = [abs(each) for each in (values[0], values[-1]) if isinstance(each, Share)]
    if not shares or not usual or isinstance(usual, str | Share) or usual == 1:
        return
    if abs(usual) > 1 or max(shares) > min(1, 1e4 * abs(usual)):
        raise InputError(
            f"{place}: a corner's value is not relative: {max(shares):.0%} would set it to "
            f"{max(shares):g}, where it is {usual:g} otherwise. Write the values themselves."
        )
