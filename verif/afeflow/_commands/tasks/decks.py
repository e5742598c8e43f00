"""Write the decks behind results, to rerun in plain ngspice."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.output import write_output
from afeflow._base.workers import run_isolated
from afeflow._commands.tasks.layout_level import with_layouts
from afeflow._verify.design.model import Design
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Case, Selection, make_plans
from afeflow._verify.results.result import corner_text
from afeflow._verify.simulate.run_job import run_job
from afeflow._verify.simulate.standalone import plain_decks

MAX_POINTS = 1000


def write_decks(design: Design, selection: Selection, out: Path, timeout: float) -> Iterator[Path]:
    """Write a deck for each simulation of the selection, and yield its path."""
    with tempfile.TemporaryDirectory() as scratch:
        (plan,) = make_plans(with_layouts([design], selection, Path(scratch)).designs, selection)
    if plan.size > MAX_POINTS:
        raise InputError(
            f"the selection has {plan.size:,} points, and the limit for decks is {MAX_POINTS:,}. "
            "Narrow it with --corner NAME=VALUE."
        )
    common: tuple[str, ...] | None = None
    for case in plan.cases():
        # A statistic's samples are had one by one, with --sample.
        if case.is_pooled and case.sample:
            continue
        simulations = {n: s for check in case.checks for n, s in check.simulations.items()}
        for name, simulation in simulations.items():
            job = case.job(simulation)
            files, folder = _files(job, timeout), out
            # ngspice reads the .spiceinit of the current folder, so other settings need another.
            common = job.netlist.settings if common is None else common
            if job.netlist.settings != common:
                folder = out / _stem(case, name)
            if job.netlist.settings:
                text = "\n".join(["* afeflow", *job.netlist.settings, ""])
                write_output(folder / ".spiceinit", text)
            decks = [file for file in files if file.endswith(".cir")]
            for file, content in files.items():
                if file in decks:
                    ordinal = f"-{Path(file).stem}" if len(decks) > 1 else ""
                    file = f"{_stem(case, name)}{ordinal}.cir"
                write_output(folder / file, content)
                yield folder / file


def _files(job: Job, timeout: float) -> dict[str, bytes]:
    if job.kind == "spice":
        return {**plain_decks(job.netlist), **job.netlist.attachments}
    # The other kinds make their decks as they run: from a steady state, or from what the RTL did.
    return run_isolated(run_job, replace(job, keep_decks=True), timeout=timeout).files


def _stem(case: Case, simulation: str) -> str:
    parts = [Path(simulation).stem, case.level]
    if case.plan.corners.count > 1:
        parts += corner_text(case.label).split()
    if case.sample is not None:
        parts.append(f"sample={case.sample}")
    return "-".join(parts)
