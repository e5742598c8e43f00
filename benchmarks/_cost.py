"""The time and memory of a command."""

import contextlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    """The wall time, and the most memory in any one of its processes."""

    seconds: float
    megabytes: float


def keeping_compiled(folder: Path) -> dict[str, str]:
    """Return the environment in which compiled modules are kept, as in an installed package."""
    return {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "compiled")}


def cost(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    is_wanted: Callable[[], bool] = lambda: True,
) -> Cost:
    """A command is ended once it is no longer wanted, and its cost then means nothing."""
    peak, ended = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        # Finding the children takes milliseconds, which a long run's own core would lose.
        while not ended.wait(0.05 if time.perf_counter() - start < 5 else 0.2):
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, *(each.memory_info().rss for each in family))
                if not is_wanted():
                    process.kill()

    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = psutil.Popen(
            command, cwd=folder, env={**os.environ, **environment}, stdout=log, stderr=log
        )
        threading.Thread(target=watch, daemon=True).start()
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # psutil's own wait polls
        seconds = time.perf_counter() - start
        ended.set()
        log.seek(0)
        said = log.read()
    if (process.wait() or "aborted" in said) and is_wanted():
        sys.exit(f"{' '.join(command)} failed:\n{said[-2000:]}")
    return Cost(seconds, peak / 1e6)
