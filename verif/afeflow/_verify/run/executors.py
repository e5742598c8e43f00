"""Where calls run: the interface, and local processes."""

import os
import time
from collections.abc import Callable, Hashable, Sequence
from importlib import import_module
from multiprocessing.connection import wait
from typing import Any, NamedTuple, Protocol

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.workers import Worker
from afeflow._spice.ngspice.session import session
from afeflow._verify.plan.job import Job
from afeflow._verify.simulate.run_job import run_job

Finished = list[tuple[Hashable, Any]]


class Call(NamedTuple):
    """An importable function and its arguments. See `Worker.start` for the rest."""

    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    family: str | None = None
    warm_up: Callable[[], object] = session

    @classmethod
    def of(cls, job: Job, family: str | None = None) -> "Call":
        solver = load_follower if len(job.starts) > 1 else load_solver
        return cls(run_job, (job,), family, solver if job.periodic else session)


def load_solver() -> None:
    session()
    import_module("afeflow.periodic._signals")
    import_module("afeflow.periodic._linearisation.sparse_algebra")


def load_follower() -> None:
    load_solver()
    import_module("scipy.spatial")


class Executor(Protocol):
    """Runs calls. A call that fails finishes with its exception as its value."""

    @property
    def free(self) -> int:
        """How many more calls it takes now."""

    def submit(self, token: Hashable, call: Call) -> None: ...

    def wait(self, seconds: float) -> Finished:
        """Return the calls that have finished, waiting at most `seconds` for the first."""

    def close(self) -> None: ...


def answer(executor: Executor, call: Call, waiting: Callable[[], None] = lambda: None) -> Any:
    """Run one call on an idle executor, and return its value or raise its exception."""
    (value,) = answers(executor, [call], waiting)
    if isinstance(value, Exception):
        raise value
    return value


def answers(executor: Executor, calls: Sequence[Call], waiting: Callable[[], None]) -> list[Any]:
    """Run calls on an idle executor, and return the value or the exception of each."""
    values: dict[Hashable, Any] = {}
    unsent = list(enumerate(calls))
    while len(values) < len(calls):
        while unsent and executor.free > 0:
            executor.submit(*unsent.pop(0))
        values.update(executor.wait(0.5))
        waiting()
    return [values[index] for index in range(len(calls))]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start(worker: Worker, call: Call, timeout: float) -> None:
    worker.start(call.function, call.args, timeout, call.warm_up, call.family)


def finish(worker: Worker) -> Any:
    try:
        return worker.finish()
    except (InputError, SimulationError) as error:
        return error


class LocalExecutor:
    """Up to `jobs` worker processes, started as they are needed."""

    def __init__(self, jobs: int, timeout: float) -> None:
        self._jobs = jobs
        self._timeout = timeout
        self._idle = [Worker() for _ in range(min(jobs, 2))]  # they boot while the plan is made
        self._busy: dict[Worker, Hashable] = {}

    @property
    def free(self) -> int:
        return self._jobs - len(self._busy)

    def submit(self, token: Hashable, call: Call) -> None:
        worker = self._idle.pop() if self._idle else Worker()
        self._busy[worker] = token
        start(worker, call, self._timeout)

    def wait(self, seconds: float) -> Finished:
        deadlines = [worker.deadline - time.monotonic() for worker in self._busy]
        ready = wait([worker.connection for worker in self._busy], min([seconds, *deadlines]))
        finished: Finished = []
        for worker in list(self._busy):
            if worker.connection in ready or worker.deadline <= time.monotonic():
                finished.append((self._busy[worker], finish(worker)))
                del self._busy[worker]
                if not worker.connection.closed:
                    self._idle.append(worker)
        return finished

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.close()
