"""afeflow standards"""

from pathlib import Path
from typing import Annotated

import typer

from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._commands.cli import options

app = typer.Typer()


@app.command()
def standards(
    designs: options.Designs = None,
    standard: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A built-in standard, such as iec60601-2-25, or a YAML file of limits. Repeats. "
            "Default: every built-in one.",
        ),
    ] = None,
    test: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this test, such as noise or range. Repeats."),
    ] = None,
    level: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the design's first level.")
    ] = None,
    setting: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A setting of the front end. Default: the standard's."),
    ] = None,
    strict: options.Strict = False,
    jobs: options.Jobs = None,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    out: options.Out = Path("build/standards"),
) -> None:
    """Run a pre-compliance check of front ends against ECG and EEG standards."""
    from afeflow._base.output import check_output
    from afeflow._biopotential.standards.assess import MATRIX_FILE, assess
    from afeflow._biopotential.standards.limits import load_standards
    from afeflow._commands.tasks.verify import load_designs
    from afeflow._verify.report.folder import REPORT, check_folder, write_folder
    from afeflow._verify.report.progress import Progress
    from afeflow._verify.results.result import exit_status
    from afeflow._verify.results.words import WARNING, listed, specs_by_warning
    from afeflow._verify.run.options import Options

    loaded, limits = load_designs(designs or []), load_standards(standard or [])
    how = Options(jobs, timeout, scheduler, not no_cache, strict=strict)
    check_folder(out)
    check_output(out / MATRIX_FILE)
    with options.resumable(how.cache):
        outcome, matrix = assess(
            loaded, limits, how, tests=test or (), level=level, setting=setting, listener=Progress()
        )
    try:
        write_folder(outcome, out)
    finally:
        matrix.print()
    for result in outcome.results:
        if result.status == "error":
            print(f"{result.design} {result.spec} error: {result.message}")
    for warning, specs in specs_by_warning(outcome.results).items():
        print(f"{WARNING}{warning} For {listed(specs)}.")
    print(f"Every figure with its limit: {out / REPORT}")
    raise typer.Exit(exit_status(outcome.results))
