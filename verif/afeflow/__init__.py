"""A verification flow for chopped and switched analog circuits and their digital control.

See also `afeflow.measures`, `afeflow.periodic`, `afeflow.cosim` and `afeflow.layout`.
"""

from typing import TYPE_CHECKING

from afeflow._base.lazy import on_first_use as _on_first_use

if TYPE_CHECKING:
    from afeflow._base.data import Data
    from afeflow._base.errors import InputError, SimulationError
    from afeflow._base.wave import Wave
    from afeflow._commands.tasks.simulate import simulate
    from afeflow._commands.tasks.verify import verify
    from afeflow._verify.results.result import Result
    from afeflow._verify.results.table import table
    from afeflow._verify.simulate.bench import Bench

__all__ = [
    "Bench",
    "Data",
    "InputError",
    "Result",
    "SimulationError",
    "Wave",
    "simulate",
    "table",
    "verify",
]
__version__ = "0.1.0"

__getattr__ = _on_first_use(
    __name__,
    Bench="_verify.simulate.bench",
    Data="_base.data",
    InputError="_base.errors",
    Result="_verify.results.result",
    SimulationError="_base.errors",
    Wave="_base.wave",
    simulate="_commands.tasks.simulate",
    table="_verify.results.table",
    verify="_commands.tasks.verify",
)
