"""afeflow pdk"""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()
_pdk = typer.Typer(no_args_is_help=True, help="List the PDKs, or install one's models.")
app.add_typer(_pdk, name="pdk")


@_pdk.command("list")
def list_kits() -> None:
    """Show the PDKs that afeflow knows, their processes, and where their models are."""
    from afeflow._spice.kits.built_in import kits

    for kit in kits().values():
        print(f"{kit.name}: {kit.title}, at {', '.join(kit.models['corners'])}")
        print(f"  {kit.find() or f'not installed. Run: {kit.remedy}'}")


@_pdk.command()
def install(
    name: Annotated[str, typer.Argument(help="sky130 or sg13g2.")],
    wheel: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The kit's wheel, in place of fetching it.")
    ] = None,
) -> None:
    """Fetch a PDK's models with pip, and compile its Verilog-A. AFEFLOW_PDKS says where to."""
    from afeflow._spice.kits import install as installer
    from afeflow._spice.kits.built_in import kit_named

    kit = kit_named(name)
    folder = installer.install(kit, print, wheel) if kit.wheel else kit.find()
    print(f"{kit.name} is in {folder}" if folder else f"Run: {kit.remedy}")
    raise typer.Exit(0 if folder else 2)
