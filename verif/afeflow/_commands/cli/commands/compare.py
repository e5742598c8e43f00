"""afeflow compare"""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

_Run = Annotated[Path, typer.Argument(help="A results.json, or the folder that holds one.")]


@app.command()
def compare(
    old: _Run,
    new: _Run,
    tolerance: Annotated[
        float, typer.Option(min=0, metavar="PERCENT", help="How much of a margin may be lost.")
    ] = 10,
) -> None:
    """Show which margins moved between two runs, and fail on a regression.

    A regression is a worse verdict, a point that has gone, a looser limit, or a loss of margin
    beyond the tolerance.
    """
    from afeflow._base.errors import InputError
    from afeflow._verify.report.changes import print_changes
    from afeflow._verify.results import compare as comparison
    from afeflow._verify.results.files import read_results, read_tools

    runs = [read_results(path) for path in (old, new)]
    for path, results in zip((old, new), runs, strict=True):
        if not results:
            raise InputError(f"{path}: it holds no results")
    changes = comparison.compare(runs[0], runs[1], tolerance / 100)
    print_changes(changes, read_tools(old), read_tools(new))
    regressions = sum(change.is_regression for change in changes)
    print(f"{len(changes):,} of {len(runs[1]):,} points changed, {regressions:,} for the worse")
    raise typer.Exit(1 if regressions else 0)
