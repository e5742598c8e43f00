"""Results by way of a raw file. For a short analysis, vectors cost more than the analysis does."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.session import session

_NAME = "results.raw"
_DATA = b"Binary:\n"
_VARIABLE = re.compile(rb"\n\t\d+\t(\S+)")


@contextlib.contextmanager
def scratch_folder() -> Iterator[None]:
    """Work in a folder of our own, as ngspice takes no path with a space in it."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        session().command("set filetype=binary")
        yield


class Reruns:
    """Runs the loaded deck's analysis again and again, within a `scratch_folder`.

    Attributes:
        names: The variables of its first plot, once it has run: "i(v1)", "onoise_spectrum".
    """

    def __init__(self, points: int) -> None:
        self.names: list[str] = []
        self._points = points
        self._kind: type = float

    def run(self) -> Array:
        """Return the values by point and variable."""
        session().command(f"run {_NAME}")
        try:
            header, _, data = Path(_NAME).read_bytes().partition(_DATA)
            Path(_NAME).unlink()
            if not self.names:
                self.names = [name.decode().lower() for name in _VARIABLE.findall(header)]
                self._kind = complex if b"Flags: complex" in header else float
            values: Array = np.frombuffer(data, self._kind, self._points * len(self.names))
            return values.reshape(self._points, max(len(self.names), 1))
        except (FileNotFoundError, ValueError):
            raise SimulationError(
                "ngspice found no operating point for a device on its orbit"
            ) from None
