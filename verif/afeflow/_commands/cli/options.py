"""Options that several commands share, and how a run's outcome is shown."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_quantity

if TYPE_CHECKING:
    from afeflow._verify.results.outcome import Outcome

Designs = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[DESIGN]...",
        help="Built-in names or YAML files. Default: ./design.yaml, or else every built-in.",
    ),
]
CornerSet = Annotated[str, typer.Option("--corners", metavar="SET", help="The corner set.")]
OnlyCorners = Annotated[
    list[str] | None,
    typer.Option("--corner", metavar="NAME=VALUE", help="Keep only these corners of the set."),
]
Specs = Annotated[
    list[str] | None,
    typer.Option("--spec", metavar="NAME", help="Only this spec. Repeats, and takes * and ?."),
]
Levels = Annotated[
    list[str] | None, typer.Option("--level", metavar="LEVEL", help="Only this level. Repeats.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Fixes every Monte Carlo sample.")]
OnlySample = Annotated[
    int | None, typer.Option("--sample", metavar="N", help="This Monte Carlo sample alone.")
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", help="Simulations at once. Default: one a core."),
]
Timeout = Annotated[
    float, typer.Option("--timeout", metavar="SECONDS", help="The limit for one simulation.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Make each warning that is not waived an error.")
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="Set a top-level .param, or temp."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the output.")]


def corner_filter(written: list[str] | None) -> dict[str, list[str]]:
    """Turn ["temp=0,70", "process=ff"] into values by name."""
    wanted: dict[str, list[str]] = {}
    for entry in (entry for text in written or [] for entry in text.split()):
        name, equals, values = entry.partition("=")
        if not equals:
            raise InputError(f"--corner {entry}: write NAME=VALUE. To name a set, use --corners.")
        wanted.setdefault(name, []).extend(values.split(","))
    return wanted


def param_values(written: list[str] | None) -> dict[str, float]:
    """Turn ["r=2k", "temp=85C"] into values by lower-case name."""
    values = {}
    for param in written or []:
        name, equals, text = (part.strip() for part in param.partition("="))
        if not equals:
            raise InputError(f'--param "{param}": write NAME=VALUE.')
        try:
            value = parse_quantity(text, "degC" if name.lower() == "temp" else None)
        except ValueError as error:
            raise InputError(f"--param {name}: {error}") from None
        if name.lower() == "process" or (name.lower() == "temp" and value <= -273.15):
            raise InputError(f"--param {param}: give a .param, or temp in degrees Celsius.")
        values[name.lower()] = value
    return values


@contextlib.contextmanager
def resumable(is_cached: bool) -> Iterator[None]:
    """Turn Ctrl-C into a message that says how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        kept = " Finished points are cached: run the same command to resume." if is_cached else ""
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None


def finish(outcome: "Outcome", out: Path) -> NoReturn:
    """Print the verdicts, write the output folder, and exit with the run's status."""
    from afeflow._verify.report.folder import REPORT, write_folder
    from afeflow._verify.report.terminal import print_results
    from afeflow._verify.results.result import exit_status
    from afeflow._verify.results.words import tally_with_warnings as tally

    try:
        write_folder(outcome, out)
    finally:
        print_results(outcome)
    counts = f"{outcome.simulated:,} simulated, {outcome.cached:,} from the cache"
    print(f"\n{tally(outcome.results)} ({counts})\nReport: {out / REPORT}")
    raise typer.Exit(exit_status(outcome.results))
