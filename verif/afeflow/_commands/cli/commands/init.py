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
    pdk: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write a transistor op-amp on this PDK instead."),
    ] = None,
) -> None:
    """Write a small chopper amplifier project, an op-amp, or a copy of a built-in design."""
    from afeflow._commands.tasks.init import init_project
    from afeflow._spice.kits.built_in import kit_named

    design = init_project(folder, source, pdk)
    first = f"{kit_named(pdk).remedy}, then " if pdk and not kit_named(pdk).find() else ""
    print(f"Wrote {folder}. Next: {first}afeflow verify {shlex.quote(str(design))}")
