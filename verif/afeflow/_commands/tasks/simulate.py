"""Simulate one bench of a design, and return its waves."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.tasks.arguments import check_types, param_values, with_corners
from afeflow._commands.tasks.layout_level import with_layouts
from afeflow._verify.design.load import load_design
from afeflow._verify.design.model import NOMINAL, Design
from afeflow._verify.design.specs import Spec
from afeflow._verify.plan.plan import Selection, make_plans
from afeflow._verify.results.words import cause_text
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run

_SPEC = "afeflow.simulate"


class _Keeper(Listener):
    data: Data

    def simulated(self, data: Mapping[str, Data]) -> None:
        (self.data,) = data.values()


def simulate(
    design: str | Path,
    simulation: str | None = None,
    *,
    corner: Mapping[str, float | str] | None = None,
    level: str | None = None,
    params: Mapping[str, float | str] | None = None,
    sample: int | None = None,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    cache: bool = True,
) -> Data:
    """Run one simulation of a design as `verify` would, and return its waves and numbers.

    Args:
        design: A built-in name or the path of a design file.
        simulation: A key of `simulations`, a spec's name or a bench's file name. A design with
            only one needs none.
        corner: Values such as `{"process": "ss", "temp": 125}`, or a result's `corner`. The rest
            are nominal.
        level: Default: the design's first.
        params: Values for top-level `.param`s, over the corner's and the simulation's.
        sample: A Monte Carlo sample.
        seed: Fixes the sample.
        timeout: In seconds.
        cache: False simulates even what is stored, and stores nothing.

    Raises:
        InputError: A file or argument is wrong.
        SimulationError: The simulation failed.

    Example:
        gain = afeflow.simulate("design.yaml", "open", corner={"process": "ss"}).wave("ac.v(out)")
        plt.loglog(gain.x, abs(gain.y))
    """
    check_types(
        design=design, simulation=simulation, level=level, sample=sample, seed=seed, timeout=timeout
    )
    if corner is not None and not isinstance(corner, Mapping):
        raise InputError(
            f"corner must be a dict of variables and values, not {type(corner).__name__}"
        )
    loaded = load_design(design)
    level = level or loaded.level_names[0]
    # A spec that reads the simulation takes it down the same path as any other.
    spec = Spec.model_validate(
        {"measure": "0", "report_only": True, "levels": level, **_source(loaded, simulation)}
    )
    loaded = loaded.model_copy(update={"specs": {**loaded.specs, _SPEC: spec}})
    values = {k: v for k, v in (corner or {}).items() if k != "name" or not isinstance(v, str)}
    designs, name = with_corners([loaded], values or NOMINAL)
    selection = Selection(name, {}, [_SPEC], [level], None, sample, seed, param_values(params))
    with tempfile.TemporaryDirectory() as scratch:
        drawn = with_layouts(designs, selection, Path(scratch), is_cached=cache)
        (plan,) = make_plans(drawn.designs, selection)
    if plan.size > 1:
        raise InputError("corner: give each variable one value. `verify` takes lists.")
    keeper = _Keeper()
    (result,) = run([plan], Options(1, timeout, cache=cache), keeper).results
    if result.status == "error":
        raise SimulationError(cause_text(result))
    keeper.data.warnings = result.warnings
    return keeper.data


def _source(design: Design, name: str | None) -> dict[str, object]:
    """Return the key of a spec that reads the simulation of this name."""
    known: dict[str, dict[str, object]] = {}
    for title, spec in design.specs.items():
        if spec.bench:
            known[title] = known[Path(str(spec.bench)).name] = {"bench": spec.bench}
        elif len(read := _simulations_of(design, title)) == 1:
            known[title] = {"simulation": read[0]}
    known |= {title: {"simulation": title} for title in design.simulations}
    if name is None and len({repr(each) for each in known.values()}) == 1:
        return next(iter(known.values()))
    if name not in known:
        what = f'there is no simulation "{name}"' if name else "name a simulation"
        raise InputError(f"{design.path}: {what}. {suggest(name or '', known)}")
    return known[name]


def _simulations_of(design: Design, spec: str) -> list[str]:
    measure = design.specs[spec].measure
    firsts = {signal.partition(".")[0] for signal in getattr(measure, "signals", ())}
    named = [name for name in design.simulations if name.lower() in firsts]
    return list(dict.fromkeys([*design.specs[spec].simulation, *named]))
