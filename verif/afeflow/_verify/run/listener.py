"""What a front hears during a run."""

from collections.abc import Mapping, Sequence

from afeflow._base.data import Data
from afeflow._verify.results.result import Result


class Listener:
    """Hears nothing. A front overrides what it shows."""

    def step(self, name: str) -> None:
        """Slow work ahead of the simulations begins."""

    def start(self, total: int) -> None:
        """There will be `total` results."""

    def expect(self, more: int) -> None:
        """The total changes by so many."""

    def simulated(self, data: Mapping[str, Data]) -> None:
        """All that one spec reads at one point is in."""

    def measured(self, result: Result, /) -> None:
        """One result is in."""

    def working(self, running: Sequence[str]) -> None:
        """Called at least once a second, with the names of the running simulations."""

    def warn(self, message: str) -> None:
        """Something went wrong that changes no verdict."""

    def stop(self) -> None:
        """The run has ended, well or badly."""
