"""A bench that a Python function writes."""

import contextlib

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.fields import FunctionRef
from afeflow._base.user_code import load_function
from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.pyspice import deck_of

_TIMEOUT = 300  # seconds


def written_by(function: FunctionRef) -> str:
    """Call the function once, in a worker. From there on its deck is like any other."""
    try:
        return run_isolated(_call, function, timeout=_TIMEOUT)
    except (InputError, SimulationError) as error:
        raise InputError(f"{function}: {error}") from None


def _call(function: FunctionRef) -> str:
    with contextlib.chdir(function.file.parent):  # from where PySpice takes an include
        made = load_function(str(function.file), function.name)()
        return made if isinstance(made, str) else deck_of(made)
