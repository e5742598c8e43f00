"""Run functions in worker processes that may crash, leak or hang without harm to the caller."""

import contextlib
import gc
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

from afeflow._base import worker_main
from afeflow._base.errors import SimulationError

T = TypeVar("T")

DEFAULT_TIMEOUT = 1800  # seconds for one simulation

# Numerical threads slow a run several times over when every core already has a job.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


_may_copy: ContextVar[bool] = ContextVar("may_copy", default=False)


class _Copy:
    """A worker's process, forked from this one."""

    def __init__(self, ours: Connection, theirs: Connection, folder: str) -> None:
        self.pid = os.fork()
        if self.pid:
            with contextlib.suppress(OSError):  # either side may come first
                os.setpgid(self.pid, 0)
            return
        try:
            os.setpgid(0, 0)
            ours.close()
            for stream in (0, 1):
                os.dup2(os.open(os.devnull, os.O_RDWR), stream)
            worker_main.main(theirs.fileno(), folder)
        finally:
            os._exit(1)

    def wait(self) -> None:
        os.waitpid(self.pid, 0)


class Worker:
    """One process that runs one call at a time, in a fresh fork and an empty folder.

    It leads its own process group, so closing it also ends whatever a call started.
    """

    def __init__(self, *, as_copy: bool = False) -> None:
        """A copy of this process starts sooner, but is safe only in a program that we wrote."""
        self._folder = tempfile.mkdtemp(prefix="afeflow-")
        self.connection, theirs = Pipe()
        self._process: subprocess.Popen[bytes] | _Copy
        if as_copy:
            self._process = _Copy(self.connection, theirs, self._folder)
        else:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    worker_main.__name__,
                    str(theirs.fileno()),
                    self._folder,
                ],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, **_ONE_THREAD},
                start_new_session=True,
            )
        theirs.close()
        self.deadline = float("inf")
        self._timeout: float | None = None

    def start(
        self,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        timeout: float | None = None,
        warm_up: Callable[[], object] | None = None,
        family: str | None = None,
    ) -> None:
        """Begin a call. What `warm_up` loads stays loaded for later calls.

        Calls of one `family` that follow each other may share a fork and its folder.
        """
        self._timeout = timeout
        self.deadline = time.monotonic() + (timeout or float("inf"))
        with contextlib.suppress(OSError):  # finish() reports a worker that has died
            self.connection.send_bytes(pickle.dumps((family, warm_up)))
            self.connection.send_bytes(pickle.dumps((function, args)))

    def finish(self) -> Any:
        """Wait for the call's result, or raise what it raised."""
        left = max(0.0, self.deadline - time.monotonic()) if self._timeout else None
        try:
            if not self.connection.poll(left):
                self.close()
                raise SimulationError(f"timed out after {self._timeout:g} s")
            succeeded, value = pickle.loads(self.connection.recv_bytes())
        except (EOFError, OSError):
            self.close()
            raise SimulationError("the worker process was killed") from None
        if not succeeded:
            raise value
        return value

    def close(self) -> None:
        if not self.connection.closed:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self.connection.close()
            shutil.rmtree(self._folder, ignore_errors=True)


def in_worker() -> bool:
    """Tell whether this process was started for a call, directly or by a tool that it ran."""
    return worker_main.MARK in os.environ


@contextlib.contextmanager
def from_copies() -> Iterator[None]:
    """Let `run_isolated` fork this process, which saves starting Python and numpy again.

    It is for a short command, so garbage is left to lie meanwhile.
    """
    gc.disable()
    token = _may_copy.set(sys.platform == "linux" and threading.active_count() == 1)
    try:
        yield
    finally:
        _may_copy.reset(token)
        gc.freeze()
        gc.enable()


def run_isolated(function: Callable[..., T], *args: Any, timeout: float | None = None) -> T:
    """Call an importable function in a worker, or right here if this already is one.

    The worker's current folder is an empty scratch folder, so pass absolute paths.
    A crash or a time-out raises `SimulationError`.
    """
    if in_worker():
        return function(*args)
    with contextlib.closing(Worker(as_copy=_may_copy.get())) as worker:
        worker.start(function, args, timeout)
        return cast(T, worker.finish())
