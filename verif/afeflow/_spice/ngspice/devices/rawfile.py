"""Results by way of a raw file. For a short analysis, vectors cost more than the analysis does."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.session import session

_DATA = b"Binary:\n"
_VARIABLE = re.compile(rb"\n\t\d+\t(\S+)")


def reruns(changes: Iterable[Iterable[bytes]], points: int) -> tuple[list[str], Array]:
    """Run the loaded deck's analysis after each group of commands.

    Return the names in its first plot, such as "i(v1)", and the values by run, point and name.
    """
    spice, header, runs = session(), b"", []
    spice.command("set filetype=binary")
    with _scratch_file() as (file, path):
        for commands in changes:
            spice.commands([*commands, f"run {path}".encode()])
            # This frees the commands, which ngspice would keep for ever.
            spice.library.ngSpice_Command(None)
            file.seek(0)
            header, _, data = file.read().partition(_DATA)
            runs.append(data)
    names = [name.decode().lower() for name in _VARIABLE.findall(header)]
    kind = np.dtype(complex if b"Flags: complex" in header else float)
    size = points * len(names) * kind.itemsize
    if not size or any(len(data) < size for data in runs):
        raise SimulationError("ngspice found no operating point for a device on its orbit")
    values = np.frombuffer(b"".join(data[:size] for data in runs), kind)
    return names, values.reshape(len(runs), points, len(names))


@contextlib.contextmanager
def _scratch_file() -> Iterator[tuple[IO[bytes], str]]:
    """Yield a file, in memory if that can be had, and a path to it that holds no space."""
    if hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir():
        with os.fdopen(os.memfd_create("results"), "rb", buffering=0) as memory:
            yield memory, f"/proc/self/fd/{memory.fileno()}"
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        Path("results.raw").open("w+b", buffering=0) as file,
    ):
        yield file, "results.raw"
