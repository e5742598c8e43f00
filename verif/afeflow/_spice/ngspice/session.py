"""The one ngspice of this process."""

import contextlib
import ctypes
import os
import re
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice import log, seeding
from afeflow._spice.ngspice.library import ControlledExit, SendChar, library_path, open_library


class Vector(NamedTuple):
    values: Array
    kind: int  # library.TIME, VOLTAGE and so on


class Session:
    """Loads circuits, runs commands and reads vectors.

    Attributes:
        library: The raw C interface.
        output: What the last load or command printed.
        errors: What it printed on the error stream, harmless notes included.
        listener: Called with each line as it is printed, and whether it is on the error stream.
    """

    def __init__(self) -> None:
        self.library = open_library()
        self.output: list[str] = []
        self.errors: list[str] = []
        self.listener: Callable[[str, bool], None] | None = None
        self._gave_up = False
        self._callbacks = SendChar(self._on_text), ControlledExit(self._on_exit)
        self._start()

    def _start(self) -> None:
        self._loaded = False
        self._kept: str | None = None
        self._settings: tuple[str, ...] = ()
        self._compiled: set[str] = set()
        listener, self.listener = self.listener, None
        printing, exiting = (ctypes.cast(call, ctypes.c_void_p) for call in self._callbacks)
        # ngspice reads the first .spiceinit that it finds, so ours hides the user's.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path(".spiceinit").write_text("* afeflow\nset num_threads=1\n")
            os.environ["SPICE_USERINIT_DIR"] = folder
            self.library.ngSpice_Init(printing, None, exiting, None, None, None, None)
        self.command("set num_threads=1")
        self.command("set no_mem_check")  # later versions read /proc/meminfo at every time point
        self.command("set batchmode")  # control blocks ask, to learn that there is no screen
        self.command("osdi", check=False)
        self.has_osdi = "no such command" not in " ".join(self.errors)
        self.listener = listener

    def _on_text(self, text: bytes, _id: int, _user: Any) -> int:
        stream, _, line = text.decode(errors="replace").partition(" ")
        (self.errors if stream == "stderr" else self.output).append(line)
        if self.listener:
            self.listener(line, stream == "stderr")
        return 0

    def _on_exit(self, status: int, _now: bool, on_quit: bool, _id: int, _user: Any) -> int:
        self._gave_up = True
        return 0

    def _call(self, function: Any, argument: Any, check: bool) -> list[str]:
        self.output, self.errors = [], []
        if not self._gave_up:
            function(argument)
        if check:
            log.check(self.errors)
        if self._gave_up:
            log.check(self.errors)
            raise SimulationError(f"ngspice gave up: {log.summary(self.errors or self.output)}")
        return self.output

    def configure(self, settings: Sequence[str]) -> None:
        """Run a netlist's settings in place of the last one's. They hold for later decks too."""
        self._unload(kept_too=True)
        seeds = [int(command.split()[1]) for command in settings if command.startswith("setseed")]
        if seeds:
            with seeding.process_id(seeds[-1]):
                self._start()
        elif tuple(settings) == self._settings:
            return
        for command in self._settings:
            if command.startswith("set "):
                self.command(f"un{command.partition('=')[0]}", check=False)
        self._settings = tuple(settings)
        for command in settings:
            if not command.startswith("osdi "):
                self.command(command)
            elif command not in self._compiled:  # ngspice keeps a model for good
                self._load_osdi(command)

    def _load_osdi(self, command: str) -> None:
        if not self.has_osdi:
            raise SimulationError(
                f"these models are compiled Verilog-A, and this ngspice {self.version()} was built "
                "without OSDI. `afeflow doctor` says how to get one with it."
            )
        self.command(command)
        self._compiled.add(command)

    def load_netlist(self, netlist: Netlist, *, check: bool = True) -> list[str]:
        netlist.unpack()
        self.configure(netlist.settings)
        return self.load(netlist.text(), check=check)

    def _unload(self, kept_too: bool = False) -> None:
        if self._loaded or self._kept:
            self.command("destroy all", check=False)
        for _ in range(self._loaded + bool(kept_too and self._kept)):
            self.command("remcirc", check=False)
        self._loaded = False
        self._kept = None if kept_too else self._kept

    def load(self, deck: str, *, check: bool = True) -> list[str]:
        """Load a self-contained deck in place of the last one, and run its .control block."""
        self._unload()
        self._loaded = True
        lines = [line.encode() for line in deck.split("\n") if line]
        array = (ctypes.c_char_p * (len(lines) + 1))(*lines, None)
        try:
            return self._call(self.library.ngSpice_Circ, array, check)
        except SimulationError:
            if self._kept and not self._gave_up:  # it may now be the one on top
                self._unload(kept_too=True)
            raise

    def keep(self, name: str, deck: str) -> None:
        """Load a deck that stays beneath later ones, until another is kept."""
        self._unload(kept_too=True)
        self.load(deck)
        self._loaded, self._kept = False, name

    def resume(self, name: str) -> bool:
        """Go back to the deck that was kept under this name, if it is still there."""
        if self._kept == name:
            self._unload()
        return self._kept == name

    def command(self, text: str, *, check: bool = True) -> list[str]:
        """Run a command and return what it printed. A failure raises `SimulationError`."""
        return self._call(self.library.ngSpice_Command, text.encode(), check)

    def commands(self, texts: Iterable[bytes]) -> None:
        """Run many short commands, and check them together."""
        command = self.library.ngSpice_Command
        self._call(lambda each: deque(map(command, each), 0), texts, check=True)

    def version(self) -> str:
        found = re.search(r"ngspice-(\S+)", " ".join(self.command("version -s")))
        return found[1] if found else "unknown"

    def current_plot(self) -> str:
        return str(self.library.ngSpice_CurPlot().decode())

    def plots(self) -> list[str]:
        """Return the names of the analyses' results, oldest first: "op1", "ac1" and so on."""
        return [name for name in _strings(self.library.ngSpice_AllPlots())[::-1] if name != "const"]

    def vector_names(self, plot: str) -> list[str]:
        return _strings(self.library.ngSpice_AllVecs(plot.encode()))

    def vector(self, name: str) -> Vector:
        """Return a copy of a vector of the current plot, or of "PLOT.NAME"."""
        pointer = self.library.ngGet_Vec_Info(name.encode())
        if not pointer:
            raise SimulationError(f'ngspice has no vector "{name}"')
        info = pointer.contents
        address, kind = (info.real, np.float64) if info.real else (info.complex, np.complex128)
        values = np.empty(info.length if address else 0, kind)
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
        return Vector(values, info.kind)


def _strings(array: Any) -> list[str]:
    entries = takewhile(bool, (array[index] for index in count())) if array else ()
    return [entry.decode(errors="replace") for entry in entries]


@cache
def session() -> Session:
    """Return this process's ngspice, started on first use."""
    return Session()


class Abilities(NamedTuple):
    version: str
    path: str
    has_osdi: bool
    has_xspice: bool


def abilities() -> Abilities:
    spice = session()
    spice.load("*\nv1 a 0 1\na1 a b unit\n.model unit gain\n.end", check=False)
    has_xspice = not log.failure(spice.errors)
    return Abilities(spice.version(), library_path(), spice.has_osdi, has_xspice)
