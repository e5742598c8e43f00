"""afeflow init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="DESIGN", help="Copy this built-in design instead."),
    ] = None,
) -> None:
    """Write a small chopper amplifier project, or a copy of a built-in design."""
    from afeflow._commands.tasks.init import init_project

    design = init_project(folder, source)
    print(f"Wrote {folder}. Next: afeflow verify {shlex.quote(str(design))}")
