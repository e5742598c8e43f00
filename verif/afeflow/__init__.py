"""A verification flow for chopped and switched analog circuits and their digital control.

See also `afeflow.measures`, `afeflow.periodic`, `afeflow.cosim` and `afeflow.layout`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from afeflow._base.data import Data
    from afeflow._base.errors import InputError, SimulationError
    from afeflow._base.wave import Wave
    from afeflow._flow.verify import verify
    from afeflow._results.result import Result
    from afeflow._simulate.bench import Bench

__all__ = ["Bench", "Data", "InputError", "Result", "SimulationError", "Wave", "verify"]
__version__ = "0.1.0"

# Names load on first use, so that `afeflow --help` and the workers start at once.
_HOMES = {
    "Bench": "_simulate.bench",
    "Data": "_base.data",
    "InputError": "_base.errors",
    "Result": "_results.result",
    "SimulationError": "_base.errors",
    "Wave": "_base.wave",
    "verify": "_flow.verify",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'afeflow' has no attribute '{name}'")
    return getattr(_import_module(f"afeflow.{_HOMES[name]}"), name)
