"""afeflow verify"""

from pathlib import Path
from typing import Annotated

import typer

from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.cli import options

app = typer.Typer()


@app.command()
def verify(
    designs: options.Designs = None,
    corners: options.CornerSet = "nominal",
    corner: options.OnlyCorners = None,
    spec: options.Specs = None,
    level: options.Levels = None,
    mc: Annotated[
        int | None, typer.Option(metavar="N", help="Run N Monte Carlo samples at each corner.")
    ] = None,
    linear: Annotated[
        bool,
        typer.Option("--linear", help="Work the samples out from sensitivities, and rank causes."),
    ] = False,
    true_samples: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="With --linear, run only K samples of a spec that is not linear."
        ),
    ] = None,
    seed: options.Seed = 0,
    sample: options.OnlySample = None,
    param: options.Params = None,
    strict: options.Strict = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    waves: Annotated[
        bool, typer.Option("--waves", help="Save analog and digital waves in DIR/waves.")
    ] = False,
    out: options.Out = Path("build/verify"),
) -> None:
    """Simulate designs and hold them against their specs."""
    from afeflow._commands.tasks.verify import load_designs, verify_designs
    from afeflow._verify.plan.plan import Selection
    from afeflow._verify.report.folder import check_folder
    from afeflow._verify.report.progress import Progress
    from afeflow._verify.run.options import Options

    only = options.corner_filter(corner)
    selection = Selection(
        corners,
        only,
        spec or (),
        level or (),
        mc,
        sample,
        seed,
        options.param_values(param),
        linear,
        true_samples,
    )
    how = Options(jobs, timeout, scheduler, not no_cache, waves, strict, explains=True)
    loaded = load_designs(designs or [])
    check_folder(out)
    with options.resumable(how.cache):
        outcome = verify_designs(loaded, selection, how, Progress(), out)
    options.finish(outcome, out)
