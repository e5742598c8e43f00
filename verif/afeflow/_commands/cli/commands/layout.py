"""afeflow layout"""

from pathlib import Path
from typing import Annotated

import typer

from afeflow._base.errors import InputError
from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.cli import options

app = typer.Typer()

_LAYOUT_SUFFIXES = (".gds", ".gds2", ".gdsii", ".oas", ".gz")


@app.command()
def layout(
    target: Annotated[
        str,
        typer.Argument(metavar="DESIGN|GDS", help="A built-in name, a design file or a GDS file."),
    ],
    netlist: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GDS: the netlist for LVS and extraction.")
    ] = None,
    subcircuit: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="GDS: its subcircuit. Default: the top cell's name."),
    ] = None,
    common_centroid: Annotated[
        bool, typer.Option("--common-centroid", help="GDS: fail unless arrays share a centroid.")
    ] = False,
    density: Annotated[
        bool, typer.Option("--density", help="GDS: hold it to the density rules of a whole die.")
    ] = False,
    process: Annotated[
        str | None, typer.Option(metavar="NAME", help="GDS: its process. Default: gf180mcu.")
    ] = None,
    deck: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also run this DRC deck in KLayout.")
    ] = None,
    deck_switch: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A variable for the deck. Repeats."),
    ] = None,
    no_simulate: Annotated[
        bool, typer.Option("--no-simulate", help="Only draw, check and extract.")
    ] = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    no_cache: options.NoCache = False,
    out: options.Out = Path("build/layout"),
) -> None:
    """Draw a design's cells, check them and simulate what was drawn; or check a GDS file."""
    from afeflow._commands.tasks.check_layout import check_design, check_file
    from afeflow._verify.design.load import load_design
    from afeflow._verify.report.folder import check_folder
    from afeflow._verify.report.progress import Progress
    from afeflow._verify.run.options import Options
    from afeflow.layout._deck import Deck

    if deck_switch and not deck:
        raise InputError("--deck-switch needs --deck FILE.")
    foundry = Deck.from_options(deck, deck_switch or [], timeout) if deck else None
    check_folder(out)
    path = Path(target)
    is_design = path.suffix.lower() in (".yaml", ".yml")
    if not is_design and (path.suffix.lower() in _LAYOUT_SUFFIXES or path.is_file()):
        process = process or "gf180mcu"
        outcome = check_file(
            path, netlist, subcircuit, process, common_centroid, out, foundry, density
        )
    elif netlist or subcircuit or common_centroid or density or process:
        raise InputError(
            f"{target}: --netlist, --subcircuit, --common-centroid, --density and --process go "
            "with a GDS file. A design says these things in its layout: section."
        )
    else:
        how = None if no_simulate else Options(jobs, timeout, cache=not no_cache)
        outcome = check_design(load_design(target), out, foundry, how, Progress())
    options.finish(outcome, out)
