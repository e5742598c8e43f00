"""Run calls on a Dask cluster. Each call carries all its files, so no disk is shared."""

import contextlib
import importlib
import logging
import queue
import threading
import time
from collections.abc import Hashable
from typing import Any

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.workers import Worker
from afeflow._verify.run.executors import Call, Finished, finish, start
from afeflow._verify.run.fingerprint import code_digest, tool_versions

_CONNECT_SECONDS = 15
_OTHER_CODE = "a worker of the cluster has other afeflow code than this machine. Install the same"
_per_thread = threading.local()


def _call(call: Call, timeout: float, tools: dict[str, str] | None, code: str) -> Any:
    """On a Dask worker: run the call in a process of its own, as a local run does."""
    worker: Worker | None = getattr(_per_thread, "worker", None)
    if worker is None or worker.connection.closed:
        worker = _per_thread.worker = Worker()
        start(worker, Call(tool_versions), timeout)
        _per_thread.tools = finish(worker)
        start(worker, Call(code_digest), timeout)
        _per_thread.code = finish(worker)
    if isinstance(_per_thread.tools, Exception):
        worker.close()
        return _per_thread.tools
    # Its results would go into this machine's cache, under the key of this machine's code.
    if code != _per_thread.code:
        return SimulationError(_OTHER_CODE)
    if tools and tools != _per_thread.tools:
        differing = ", ".join(name for name in tools if tools[name] != _per_thread.tools.get(name))
        return SimulationError(f"the cluster's workers differ in their version of {differing}")
    start(worker, call, timeout)
    return finish(worker)


class DaskExecutor:
    """Keeps every thread of the cluster supplied. Dask reruns the calls of a lost worker."""

    def __init__(self, address: str, timeout: float) -> None:
        try:
            client = importlib.import_module("distributed").Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install afeflow with its [dask] extra"
            ) from None
        logging.getLogger("distributed").setLevel(logging.ERROR)
        try:
            self._client: Any = client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        self._timeout = timeout
        self._tools: dict[str, str] | None = None
        self._running: dict[Any, tuple[bool, Hashable]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = self._staffed_at = time.monotonic()
        self._count_threads()

    def _count_threads(self) -> None:
        self._counted_at = time.monotonic()
        try:
            self._threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise SimulationError(
                f"the scheduler is gone ({error}). Finished points are cached: run again to resume."
            ) from None
        if self._threads:
            self._staffed_at = self._counted_at
        elif self._counted_at - self._staffed_at > self._timeout:
            raise SimulationError(f"the cluster has had no worker for {self._timeout:g} s")

    @property
    def free(self) -> int:
        # The surplus hides the network's delay, and makes an adaptive cluster grow.
        return 4 * max(self._threads, 1) - len(self._running)

    def submit(self, token: Hashable, call: Call) -> None:
        # In a closure, Dask leaves the arguments alone and does not search them for its keys.
        timeout, tools, code = self._timeout, self._tools, code_digest()
        future = self._client.submit(lambda: _call(call, timeout, tools, code), pure=False)
        self._running[future] = call.function is tool_versions, token
        future.add_done_callback(self._done.put)

    def wait(self, seconds: float) -> Finished:
        if time.monotonic() - self._counted_at > 2:
            self._count_threads()
        finished: Finished = []
        with contextlib.suppress(queue.Empty):
            while True:
                future = self._done.get(timeout=0 if finished else seconds)
                try:
                    value = future.result()
                except Exception as error:
                    value = SimulationError(
                        f"the cluster lost this job: {error!r}. Has each worker this afeflow?"
                    )
                is_survey, token = self._running.pop(future)
                if is_survey and isinstance(value, dict):
                    self._tools = value
                finished.append((token, value))
        return finished

    def close(self) -> None:
        self._client.close()
