"""The inside of a worker process.

Calls run in a fork. libngspice keeps state and leaks, and ending the fork discards both. A fork
costs several times what a small simulation does, so calls of one family share it for a while.
"""

import contextlib
import gc
import os
import pickle
import resource
import shutil
import signal
import sys
import tempfile
import traceback
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import NoReturn

from afeflow._base.errors import InputError, SimulationError

MARK = "AFEFLOW_WORKER"

_MAX_CALLS = 250
_MAX_GROWTH = 100e6 if sys.platform == "darwin" else 100e3  # 100 MB in ru_maxrss's unit


def _describe(error: BaseException) -> Exception:
    """Turn any exception into one of ours, which names where it was raised."""
    if isinstance(error, InputError | SimulationError):
        return error
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}:{own[-1].lineno})" if own else ""
    return SimulationError(f"{type(error).__name__}: {error}{place}")


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _answer_calls(line: Connection, folder: Path) -> NoReturn:
    """In the fork. The first byte of an answer says whether it will take another call."""
    try:
        gc.set_threshold(50_000)  # a circuit is many small objects, and few are garbage
        gc.enable()
        os.chdir(folder)
        os.dup2(os.open(folder / ".stderr", os.O_WRONLY | os.O_CREAT), 2)
        ceiling = _peak_memory() + _MAX_GROWTH
        for left in reversed(range(_MAX_CALLS)):
            call = line.recv_bytes()
            try:
                function, args = pickle.loads(call)
                answer = pickle.dumps((True, function(*args)))
                is_fit = left > 0 and _peak_memory() < ceiling
            except BaseException as error:
                answer, is_fit = pickle.dumps((False, _describe(error))), False
            line.send_bytes(bytes([is_fit]) + answer)
    finally:
        os._exit(0)


class _Fork:
    def __init__(self, caller: Connection, folder: Path, family: str | None) -> None:
        self.family = family
        self.is_used = self.has_crashed = False
        self._caller, self._folder = caller, folder
        folder.mkdir(exist_ok=True)
        gc.freeze()  # a collection in the fork would copy every page that it touches
        self._line, theirs = Pipe()
        self._pid = os.fork()
        if self._pid == 0:
            caller.close()
            self._line.close()
            _answer_calls(theirs, folder)
        theirs.close()

    def ask(self, call: bytes) -> bytes:
        """Return the answer. If the fork can take no more, it is left without a family."""
        with contextlib.suppress(OSError):
            self._line.send_bytes(call)
        # The caller says nothing during a call, so a readable line means that it has died.
        if self._caller in wait([self._caller, self._line]):
            raise SystemExit
        try:
            answer = self._line.recv_bytes()
        except (EOFError, OSError):
            self.has_crashed = True
            answer = b"\0" + pickle.dumps((False, self._crash()))
        if not answer[0]:
            self.family = None
        return answer[1:]

    def _crash(self) -> SimulationError:
        code = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        self._pid = 0
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        with contextlib.suppress(OSError, IndexError):
            last = (self._folder / ".stderr").read_text(errors="replace").strip().splitlines()[-1]
            cause = f"{cause}: {last[:200]}"
        return SimulationError(f"the simulation crashed ({cause})")

    def end(self) -> None:
        self._line.close()
        if self._pid:
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)
        shutil.rmtree(self._folder, ignore_errors=True)


def _serve(caller: Connection, root: Path) -> None:
    fork = None
    while True:
        header, call = caller.recv_bytes(), caller.recv_bytes()
        try:
            family, warm_up = pickle.loads(header)
            if fork and (family is None or family != fork.family):
                fork.end()
                fork = None
            if not fork:
                pickle.loads(call)  # imports its modules once, for every later fork
                if warm_up:
                    warm_up()
                fork = _Fork(caller, root / "job", family)
            answer = fork.ask(call)
            if fork.has_crashed and fork.is_used:  # ngspice can crash on what a run left behind
                fork.end()
                fork = _Fork(caller, root / "job", family)
                answer = fork.ask(call)
            fork.is_used = True
        except Exception as error:
            answer = pickle.dumps((False, _describe(error)))
        caller.send_bytes(answer)


def main(descriptor: int, folder: str) -> None:
    """Answer calls until the caller goes, and then end this process's whole group."""
    os.environ[MARK] = "1"
    os.environ["TMPDIR"] = tempfile.tempdir = folder
    os.set_inheritable(descriptor, False)
    try:
        _serve(Connection(descriptor), Path(folder))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
