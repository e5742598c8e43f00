"""The inside of a worker process.

Each call runs in a fork. libngspice keeps state and leaks, and a fork discards both, so a
result never depends on what ran before it.
"""

import contextlib
import gc
import os
import pickle
import shutil
import signal
import sys
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, NoReturn

from afeflow._base.errors import InputError, SimulationError

MARK = "AFEFLOW_WORKER"


def describe(error: BaseException) -> Exception:
    """Turn any exception into one of ours, which names where it was raised."""
    if isinstance(error, InputError | SimulationError):
        return error
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}:{own[-1].lineno})" if own else ""
    return SimulationError(f"{type(error).__name__}: {error}{place}")


def _call(function: Callable[..., Any], args: Any, reply: Connection, folder: Path) -> NoReturn:
    try:
        try:
            os.chdir(folder)
            os.dup2(os.open(folder / ".stderr", os.O_WRONLY | os.O_CREAT), 2)
            answer = pickle.dumps((True, function(*args)))
        except BaseException as error:
            answer = pickle.dumps((False, describe(error)))
        reply.send_bytes(answer)
    finally:
        os._exit(0)


def _crash(status: int, folder: Path) -> SimulationError:
    code = os.waitstatus_to_exitcode(status)
    cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
    with contextlib.suppress(OSError, IndexError):
        last = (folder / ".stderr").read_text(errors="replace").strip().splitlines()[-1]
        cause = f"{cause}: {last[:200]}"
    return SimulationError(f"the simulation crashed ({cause})")


def _run_forked(caller: Connection, request: bytes, folder: Path) -> bytes:
    warm_up, function, args = pickle.loads(request)
    if warm_up:
        warm_up()
    folder.mkdir(exist_ok=True)
    ours, theirs = Pipe(duplex=False)
    with ours:
        child = os.fork()
        if child == 0:
            caller.close()
            _call(function, args, theirs, folder)
        theirs.close()
        # The caller says nothing during a call, so a readable line means that it has died.
        if caller in wait([caller, ours]):
            return b""
        try:
            answer = ours.recv_bytes()
        except (EOFError, OSError):
            return pickle.dumps((False, _crash(os.waitpid(child, 0)[1], folder)))
    os.waitpid(child, 0)
    return answer


def _serve(caller: Connection, root: Path) -> None:
    folder = root / "job"
    while True:
        request = caller.recv_bytes()
        try:
            answer = _run_forked(caller, request, folder)
        except Exception as error:
            answer = pickle.dumps((False, describe(error)))
        if not answer:
            return
        caller.send_bytes(answer)
        shutil.rmtree(folder, ignore_errors=True)
        gc.freeze()  # a collection in the fork would copy every page that it touches


if __name__ == "__main__":
    os.environ[MARK] = "1"
    os.environ["TMPDIR"] = sys.argv[2]
    os.set_inheritable(int(sys.argv[1]), False)
    try:
        with contextlib.suppress(EOFError, OSError):
            _serve(Connection(int(sys.argv[1])), Path(sys.argv[2]))
    finally:
        shutil.rmtree(sys.argv[2], ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
