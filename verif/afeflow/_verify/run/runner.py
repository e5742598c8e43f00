"""Run plans: simulate each distinct job once, then measure, judge and collect."""

import contextlib
import heapq
import itertools
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from afeflow._base.data import Data
from afeflow._base.doubts import listening
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import Check, Drawing
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Case, Plan
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.collector import Collector
from afeflow._verify.run.evaluate import as_number, evaluate
from afeflow._verify.run.executors import Call, Executor, LocalExecutor, answer, answers, core_count
from afeflow._verify.run.expressions import check_calls
from afeflow._verify.run.fingerprint import cache_key, tool_versions
from afeflow._verify.run.labels import doubts_of
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.python_measure import run_measure
from afeflow._verify.run.units import in_unit_of
from afeflow._verify.simulate.examine import Examination, Findings, examine

# Planning stays this many jobs ahead: enough to start long ones first, and little memory.
_LOOK_AHEAD = 64
_PLANNING_SLICE = 0.3  # seconds
_LONG_FIRST = {"cosim": 0, "python": 1, "periodic": 2, "spice": 3}
_KEPT_NEIGHBOURS = 32

_Then = Callable[[Data | Exception], None]


@dataclass(frozen=True)
class Options:
    """How to run. None of it changes a value."""

    jobs: int | None = None
    timeout: float = DEFAULT_TIMEOUT
    scheduler: str | None = None
    cache: bool = True
    waves: bool = False
    strict: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs {self.jobs}: at least one job is needed")
        if not 0 < self.timeout < 1e6:
            raise InputError(f"--timeout {self.timeout:g}: give seconds, above 0 and under 1e6")


@dataclass
class _Reader:
    """A check or drawing that waits for its simulations."""

    case: Case
    what: Check | Drawing
    data: dict[str, Data | Exception] = field(default_factory=dict)


@dataclass
class _Task:
    label: str
    call: Call
    when_done: Callable[[Any], None]


def run(plans: Sequence[Plan], options: Options, listener: Listener | None = None) -> Outcome:
    """Return every planned result. A simulation that fails spoils only the specs that read it."""
    for plan in plans:
        check_calls(plan)
    listener = listener or Listener()
    with contextlib.closing(_executor(options)) as executor:
        listener.start(sum(plan.size for plan in plans))
        try:
            return _Run(plans, options, executor, listener).to_the_end()
        finally:
            listener.stop()


def _executor(options: Options) -> Executor:
    if options.scheduler:
        from afeflow._verify.run.dask_executor import DaskExecutor

        return DaskExecutor(options.scheduler, options.timeout)
    return LocalExecutor(options.jobs or core_count(), options.timeout)


class _Run:
    def __init__(
        self, plans: Sequence[Plan], options: Options, executor: Executor, listener: Listener
    ) -> None:
        self._options = options
        self._executor = executor
        self._listener = listener
        self._collector = Collector(plans, listener, options.strict)
        self._outcome = self._collector.outcome
        self._cache = Cache(options.cache, listener.warn)
        self._cases: Iterator[Case] = (case for plan in plans for case in plan.cases())
        self._queue: list[tuple[tuple[int, ...], int, _Task]] = []
        self._serial = itertools.count()
        self._running: dict[Any, _Task] = {}
        self._waiting: dict[str, list[_Then]] = {}
        self._neighbours: dict[str, Data | Exception] = {}  # the last used is last
        self._held = 0  # jobs that wait for their neighbour
        self._is_planning = True
        waiting = partial(listener.working, ["waiting for a worker"])
        self._tools: dict[str, str] = answer(executor, Call(tool_versions), waiting)
        self._outcome.about = dict(self._tools)
        self._doubts = {plan: doubts_of(plan, self._examine) for plan in plans}

    def _examine(self, examinations: Sequence[Examination]) -> list[Findings | None]:
        keys = [cache_key(each, self._tools) for each in examinations]
        found = {key: json.loads(body) for key in keys if (body := self._cache.load(key))}
        new = {key: each for key, each in zip(keys, examinations, strict=True) if key not in found}
        waiting = partial(self._listener.working, ["checking the circuits"])
        values = answers(self._executor, [Call(examine, (each,)) for each in new.values()], waiting)
        for key, value in zip(new, values, strict=True):
            if isinstance(value, InputError):
                raise value
            if not isinstance(value, Exception):
                found[key] = value
                self._cache.save(key, json.dumps(value).encode())
        return [found.get(key) for key in keys]

    def to_the_end(self) -> Outcome:
        try:
            while self._plan_ahead() or self._queue or self._running:
                self._dispatch()
                self._listener.working([task.label for task in self._running.values()])
                is_starved = self._executor.free > 0 and self._is_planning and self._has_room
                self._receive(0 if is_starved or not self._running else 0.5)
        except KeyboardInterrupt:
            self._receive(0)
            raise
        finally:
            self._cache.flush()
        return self._collector.finish()

    @property
    def _has_room(self) -> bool:
        return len(self._queue) + self._held < _LOOK_AHEAD + self._executor.free

    def _plan_ahead(self) -> bool:
        """Open a few more cases, and tell whether any may be left."""
        # A large sample takes a while to draw, and workers should not wait for many.
        until = time.monotonic() + _PLANNING_SLICE
        while self._has_room and time.monotonic() < until:
            case = next(self._cases, None)
            if case is None:
                self._is_planning = False
                break
            self._open(case)
        return self._is_planning

    def _dispatch(self) -> None:
        while self._queue and self._executor.free > 0:
            _, token, task = heapq.heappop(self._queue)
            self._running[token] = task
            self._executor.submit(token, task.call)

    def _receive(self, seconds: float) -> None:
        if self._running:
            for token, value in self._executor.wait(seconds):
                self._running.pop(token).when_done(value)

    def _open(self, case: Case) -> None:
        drawings = case.drawings if self._collector.wants_drawings(case) else ()
        wanted: list[Check | Drawing] = [*case.checks, *drawings]
        readers = [_Reader(case, what) for what in wanted]
        for name, simulation in {n: s for w in wanted for n, s in w.simulations.items()}.items():
            job = case.job(simulation)
            if self._options.waves and job.kind in ("cosim", "python"):
                job = replace(job, keep_waves=True)
            self._request(case, name, job, partial(self._deliver, readers, name))

    def _request(self, case: Case, name: str, job: Job, then: _Then) -> None:
        if job.digest in self._waiting:
            self._waiting[job.digest].append(then)
            return
        if job.digest in self._neighbours:
            then(self._neighbours[job.digest])
            return
        is_cached = self._cache.is_on and job.is_cacheable and not job.keep_waves
        key = cache_key(job, self._tools) if is_cached else None
        if key and (data := self._cache.get(key)) is not None:
            self._outcome.cached += 1
            then(data)
            return
        self._waiting[job.digest] = [then]
        if not job.neighbours:
            self._enqueue(case, name, job, job.digest, key)
            return
        self._held += 1
        starts: dict[str, bytes] = {}

        def arrived(neighbour: Job, data: Data | Exception) -> None:
            self._remember(neighbour, data)
            starts[neighbour.digest] = data._start if isinstance(data, Data) else b""
            if len(starts) == len(job.neighbours):
                self._release(case, name, job, key, tuple(starts[n.digest] for n in job.neighbours))

        for each in job.neighbours:
            self._request(case, name, each, partial(arrived, each))

    def _remember(self, neighbour: Job, data: Data | Exception) -> None:
        self._neighbours.pop(neighbour.digest, None)
        self._neighbours[neighbour.digest] = data
        if len(self._neighbours) > _KEPT_NEIGHBOURS:
            del self._neighbours[next(iter(self._neighbours))]

    def _release(
        self, case: Case, name: str, job: Job, key: str | None, starts: tuple[bytes, ...]
    ) -> None:
        """Start a job whose neighbours are done. If one failed, it becomes a job without any."""
        self._held -= 1
        alone = replace(job, neighbours=())
        if all(starts):
            self._enqueue(case, name, replace(alone, starts=starts), job.digest, key)
        else:
            self._request(case, name, alone, partial(self._announce, job.digest))

    def _enqueue(self, case: Case, name: str, job: Job, digest: str, key: str | None) -> None:
        where = [case.plan.design.name, case.level, Path(name).name]
        stem = "-".join(map(str, [*where, case.corner_index, case.sample or 0]))
        # A plain deck leaves only its own settings in ngspice, so its corners can share one.
        # trrandom also leaves the spare one of a pair of draws, which no seed clears.
        is_plain = job.kind == "spice" and not job.netlist.control
        is_plain = is_plain and "trrandom" not in job.netlist.text().lower()
        family = repr((where, name, case.corner.get("process"))) if is_plain else None
        store = partial(self._store, digest, key, stem)
        task = _Task(" ".join(where), Call.of(job, family), store)
        rank = (case.corner_index, case.sample or 0, _LONG_FIRST[job.kind], -len(job.netlist.items))
        heapq.heappush(self._queue, (rank, next(self._serial), task))

    def _store(self, digest: str, key: str | None, stem: str, data: Data | Exception) -> None:
        self._outcome.simulated += 1
        if isinstance(data, Data):
            if key:
                self._cache.put(key, data)
            for name, content in data.files.items():
                self._outcome.files[f"waves/{stem}-{name}"] = content
        self._announce(digest, data)

    def _announce(self, digest: str, data: Data | Exception) -> None:
        for then in self._waiting.pop(digest):
            then(data)

    def _deliver(self, readers: Sequence[_Reader], name: str, data: Data | Exception) -> None:
        for reader in readers:
            if name in reader.what.simulations:
                reader.data[name] = data
                if len(reader.data) == len(reader.what.simulations):
                    self._read(reader)

    def _read(self, reader: _Reader) -> None:
        case, what = reader.case, reader.what
        arrived = [(name, reader.data[name]) for name in what.simulations]
        failure = next((value for _, value in arrived if isinstance(value, Exception)), None)
        data = {name: value for name, value in arrived if isinstance(value, Data)}
        if isinstance(what, Drawing):
            self._collector.draw(case, what, failure or data)
        elif failure:
            self._collector.add(case, what, failure, self._doubts[case.plan][case.level, what.name])
        else:
            self._measure(case, what, data)

    def _measure(self, case: Case, check: Check, data: dict[str, Data]) -> None:
        self._listener.simulated(data)
        doubts = [text for each in data.values() for text in each.warnings]
        doubts += self._doubts[case.plan][case.level, check.name]

        def record(answer: tuple[float, list[str]] | Exception) -> None:
            value, more = (answer, []) if isinstance(answer, Exception) else answer
            self._collector.add(case, check, value, [*doubts, *more])

        measure = check.spec.measure
        assert measure is not None
        if isinstance(measure, Expression):
            try:
                with listening() as heard:
                    value = as_number(evaluate(measure, data, check.default))
                    value = in_unit_of(check, value, data)
                record((value, heard))
            except SimulationError as error:
                record(error)
            return
        # A user's function can hang or crash, so it runs in a worker too.
        bundle = case.plan.bundle(measure.file, *check.spec.files)
        arguments = [data[name] for name in check.default]
        args = (bundle, str(bundle.moved(measure.file)), measure.name, arguments)
        task = _Task(f"measuring {check.name}", Call(run_measure, args), record)
        heapq.heappush(self._queue, ((-1,), next(self._serial), task))
