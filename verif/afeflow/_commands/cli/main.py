"""The `afeflow` program: gathers the commands and turns errors into exit statuses."""

import atexit
import gc
import importlib
import os
import pkgutil
import signal
import sys
from typing import Annotated

import typer

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.text import printable
from afeflow._commands.cli import commands


def _show_version(wanted: bool) -> None:
    if wanted:
        import afeflow

        print(f"afeflow {afeflow.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Verify chopped and switched analog circuits and their digital control.

    Exit status: 0 all is as specified, 1 a spec fails, 2 bad input, 3 a simulation or
    measurement gave no trustworthy value.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_options,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)
    _keep_sentences_whole(app)
    return app


def _keep_sentences_whole(app: typer.Typer) -> None:
    """A list of commands would cut each description to one line."""
    for command in app.registered_commands:
        command.short_help = (command.callback.__doc__ or "").partition("\n")[0]
    for group in app.registered_groups:
        if group.typer_instance:
            _keep_sentences_whole(group.typer_instance)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start
    gc.set_threshold(50_000)  # imports and netlists make many small objects, and little garbage
    atexit.register(gc.freeze)  # a last collection would take a tenth of a second
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app()(prog_name="afeflow")
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(2)
    except SimulationError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(3)
    except Exception:
        # A fault of ours must not look like status 1, which is a verdict on the circuit.
        sys.excepthook(*sys.exc_info())
        sys.exit(3)
