"""Verify designs: the one path that the command line, the API and the pytest plugin share."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.tasks.arguments import (
    Corners,
    check_types,
    listed,
    param_values,
    with_corners,
)
from afeflow._commands.tasks.layout_level import with_layouts
from afeflow._verify.design.load import DESIGN_FILE, built_in_designs, load_design
from afeflow._verify.design.model import LAYOUT_LEVEL, NOMINAL, Design
from afeflow._verify.plan.plan import Selection, make_plans
from afeflow._verify.report.folder import check_folder, write_folder
from afeflow._verify.report.provenance import rerun_words
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import Result
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run


def load_designs(names: Sequence[str | Path]) -> list[Design]:
    """With no name, take the current folder's design file, or else every built-in design."""
    for name in names:
        check_types(design=name)
    if names or Path(DESIGN_FILE).is_file():
        return [load_design(name) for name in dict.fromkeys(names or [DESIGN_FILE])]
    # The largest goes first, so that its long simulations start first.
    return sorted(map(load_design, built_in_designs().values()), key=lambda d: -len(d.specs))


def verify_designs(
    designs: Sequence[Design],
    selection: Selection,
    options: Options,
    listener: Listener | None = None,
    out: Path | None = None,
) -> Outcome:
    """Layout files go to `out`/layout, or are not kept."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(out or scratch, LAYOUT_LEVEL)
        drawn = with_layouts(designs, selection, folder, listener, options.cache)
        is_extracted = any(LAYOUT_LEVEL in design.levels for design in drawn.designs)
        if drawn.results and LAYOUT_LEVEL in selection.levels and not is_extracted:
            return drawn  # a layout that fails LVS has nothing to simulate; its results say why
        outcome = run(make_plans(drawn.designs, selection), options, listener, drawn.results)
    outcome.pictures += drawn.pictures
    outcome.about |= {"corners": selection.corners, "seed": selection.seed}
    outcome.commands = {each.name: rerun_words(each, selection) for each in designs}
    return outcome


def verify(
    *designs: str | Path,
    corners: Corners = NOMINAL,
    specs: Sequence[str] = (),
    levels: Sequence[str] = (),
    mc: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    scheduler: str | None = None,
    cache: bool = True,
    out: str | Path | None = None,
    strict: bool = False,
    params: Mapping[str, float | str] | None = None,
    sample: int | None = None,
    linear: bool = False,
    true_samples: int | None = None,
) -> list[Result]:
    """Do what `afeflow verify` does, silently, and return the results.

    Args:
        designs: Built-in names or paths of design files.
        corners: A corner set's name, or a set as a design file writes it: `{"temp": [0, 70]}`.
        specs: Names or glob patterns. Default: all.
        levels: Default: all but `layout`.
        mc: How many Monte Carlo samples to run at each corner.
        seed: Fixes every sample.
        jobs: How many simulations run at once. Default: one a core.
        timeout: Seconds that one simulation may take.
        scheduler: The address of a Dask scheduler to run on.
        cache: False simulates everything and stores nothing.
        out: A folder for results.json, results.csv, junit.xml and report.html.
        strict: Make each warning that is not waived an error.
        params: Values for top-level `.param`s and `temp`, over the corner's.
        sample: Run this Monte Carlo sample alone.
        linear: Work the samples of `mc` out from sensitivities.
        true_samples: With `linear`, how many samples a spec gets that needs true ones.

    Raises:
        InputError: A file or argument is wrong. A failed simulation does not raise: its results
            have the status "error".

    Example:
        for result in afeflow.verify("design.yaml", corners="pvt"):
            print(result.spec, result.corner, result.value, result.status)
    """
    check_types(
        mc=mc,
        true_samples=true_samples,
        seed=seed,
        jobs=jobs,
        sample=sample,
        timeout=timeout,
        scheduler=scheduler,
        out=out,
    )
    loaded, name = with_corners(load_designs(designs), corners)
    chosen = listed("specs", specs), listed("levels", levels)
    selection = Selection(
        name, {}, *chosen, mc, sample, seed, param_values(params), linear, true_samples
    )
    options = Options(jobs, timeout, scheduler, cache, strict=strict, explains=out is not None)
    folder = None if out is None else Path(out)
    if folder:
        check_folder(folder)
    outcome = verify_designs(loaded, selection, options, out=folder)
    if folder:
        write_folder(outcome, folder)
    return outcome.results
