"""afeflow draws"""

from typing import Annotated

import typer

from afeflow._commands.cli import options

app = typer.Typer()


@app.command()
def draws(
    design: Annotated[str, typer.Argument(help="A built-in name or a YAML file.")],
    sample: Annotated[int, typer.Option(metavar="N", help="The Monte Carlo sample.")],
    spec: options.Specs = None,
    level: options.Levels = None,
    seed: options.Seed = 0,
) -> None:
    """List the random numbers of one Monte Carlo sample, the largest first."""
    from afeflow._base.text import printable
    from afeflow._spice.netlist.draws import Sample
    from afeflow._verify.design.load import load_design
    from afeflow._verify.plan.plan import Selection, make_plans

    selection = Selection(specs=spec or (), levels=level or (), only_sample=sample, seed=seed)
    found = {
        draw: Sample(seed, sample).value(draw)
        for plan in make_plans([load_design(design)], selection)
        for own, checks in plan.checks.items()
        for each in {n: s for check in checks for n, s in check.simulations.items()}.values()
        for draw in plan.variation(each, own, plan.corners.first).draws
    }
    print("  sigmas  kind     draw")
    for draw, value in sorted(found.items(), key=lambda each: -abs(each[1]) / each[0].sigma):
        print(f"{value / draw.sigma:8.4f}  {draw.kind:7}  {printable(draw.name)}")
