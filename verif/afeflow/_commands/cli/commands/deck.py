"""afeflow deck"""

from pathlib import Path
from typing import Annotated

import typer

from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.cli import options

app = typer.Typer()


@app.command()
def deck(
    design: Annotated[str, typer.Argument(help="A built-in name or a YAML file.")],
    spec: Annotated[
        list[str], typer.Option("--spec", metavar="NAME", help="The spec. Repeats, and takes *.")
    ],
    corners: options.CornerSet = "nominal",
    corner: options.OnlyCorners = None,
    level: options.Levels = None,
    seed: options.Seed = 0,
    sample: options.OnlySample = None,
    param: options.Params = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    out: options.Out = Path("build/decks"),
) -> None:
    """Write the stand-alone decks behind a result, for `ngspice -b`."""
    from afeflow._commands.tasks.decks import write_decks
    from afeflow._verify.design.load import load_design
    from afeflow._verify.plan.plan import Selection

    only = options.corner_filter(corner)
    selection = Selection(
        corners, only, spec, level or (), None, sample, seed, options.param_values(param)
    )
    for path in write_decks(load_design(design), selection, out, timeout):
        print(path)
