"""afeflow compare"""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

_MAX_ROWS = 100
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
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from afeflow._base.errors import InputError
    from afeflow._verify.report.terminal import console
    from afeflow._verify.results import compare as comparison
    from afeflow._verify.results.files import read_results
    from afeflow._verify.results.result import point_text
    from afeflow._verify.results.words import amount, value_text

    runs = [read_results(path) for path in (old, new)]
    for path, results in zip((old, new), runs, strict=True):
        if not results:
            raise InputError(f"{path}: it holds no results")
    changes = comparison.compare(runs[0], runs[1], tolerance / 100)
    titles = (
        "design",
        "spec",
        "level",
        "point",
        "old",
        "new",
        "old margin",
        "new margin",
        "change",
    )
    table = Table(*titles, box=box.SIMPLE_HEAD, show_edge=False)
    for change in changes[:_MAX_ROWS]:
        result, both = change.result, (change.old, change.new)
        cells = [result.design, result.spec, result.level, point_text(result)]
        cells += [value_text(each) if each else "" for each in both]
        cells += [amount(each.margin, each.unit) if each else "" for each in both]
        verdict = Text(f"REGRESSION: {change.kind}", "bold red")
        table.add_row(*map(Text, cells), verdict if change.is_regression else change.kind)
    if changes:
        console().print(table)
    if len(changes) > _MAX_ROWS:
        print(f"... and {len(changes) - _MAX_ROWS:,} more")
    regressions = sum(change.is_regression for change in changes)
    print(f"{len(changes):,} of {len(runs[1]):,} points changed, {regressions:,} for the worse")
    raise typer.Exit(1 if regressions else 0)
