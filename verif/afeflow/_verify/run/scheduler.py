"""Keep the workers busy: simulate each distinct job once, and measure what it gives."""

import hashlib
import heapq
import itertools
import json
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError
from afeflow._verify.plan.checks import Check, Drawing
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Case, Plan
from afeflow._verify.results.evidence import Bias
from afeflow._verify.results.result import SIMULATED
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.collector import Collector, Value
from afeflow._verify.run.executors import Call, Executor, answer, answers
from afeflow._verify.run.fingerprint import cache_key, tool_versions
from afeflow._verify.run.labels.doubts import doubts_of
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.measuring import Measure
from afeflow._verify.run.options import Options
from afeflow._verify.run.verdicts import judged
from afeflow._verify.run.wave_files import wave_files
from afeflow._verify.run.witness import Point, Witness
from afeflow._verify.simulate.biases import biases
from afeflow._verify.simulate.examine import Examination, Findings, examine
from afeflow._verify.simulate.modelling import Modelling

# Planning stays this many jobs ahead: enough to start long ones first, and little memory.
_LOOK_AHEAD = 64
_PLANNING_SLICE = 0.3  # seconds
_LONG_FIRST = {"cosim": 0, "python": 1, "periodic": 2, "spice": 3}
_KEPT_NEIGHBOURS = 32

_Then = Callable[[Data | Exception], None]
_Sink = Callable[[Case, Check, Value, Sequence[str]], None]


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


class Scheduler:
    def __init__(
        self,
        plans: Sequence[Plan],
        options: Options,
        executor: Executor,
        listener: Listener,
        collector: Collector,
    ) -> None:
        self._options = options
        self._executor = executor
        self._listener = listener
        self._collector = collector
        self._outcome = self._collector.outcome
        self._cache = Cache(options.cache, listener.warn)
        self._cases: Iterator[Case] = iter(())
        self._sink: _Sink = collector.add
        self._queue: list[tuple[tuple[int, ...], int, _Task]] = []
        self._serial = itertools.count()
        self._running: dict[Any, _Task] = {}
        self._waiting: dict[str, list[_Then]] = {}
        self._neighbours: dict[str, Data | Exception] = {}  # the last used is last
        self._witness = Witness() if options.explains else None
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

    @property
    def width(self) -> int:
        """How many calls can run at once."""
        return max(1, self._executor.free + len(self._running))

    def doubts(self, case: Case, check: Check) -> Sequence[str]:
        """Return what the examination of its benches holds against a spec."""
        return self._doubts[case.plan][case.level, check.name]

    def key_of(self, task: Modelling) -> str:
        return cache_key(task, self._tools)

    def answers(
        self, calls: Sequence[Call], label: str, keys: Sequence[str | None] = ()
    ) -> list[Any]:
        """Return each call's value or exception. Bytes are cached, for a call that has a key."""
        found: list[Any] = [key and self._cache.load(key) for key in keys or [None] * len(calls)]

        def keep(index: int, value: object) -> None:
            found[index] = value
            self._outcome.simulated += bool(keys)
            if keys and (key := keys[index]) and isinstance(value, bytes):
                self._cache.save(key, value)

        for index, call in enumerate(calls):
            self._outcome.cached += bool(found[index])
            if not found[index]:
                task = _Task(label, call, partial(keep, index))
                heapq.heappush(self._queue, ((-1,), next(self._serial), task))
        self.run((), self._sink)
        return found

    def data(self, jobs: Sequence[tuple[Case, str, Job]]) -> list[Data | Exception]:
        """Run jobs, each given with its case and the name of its simulation."""
        found: dict[int, Data | Exception] = {}
        for index, (case, name, job) in enumerate(jobs):
            self._request(case, name, job, partial(found.__setitem__, index))
        self.run((), self._sink)
        return [found[index] for index in range(len(jobs))]

    def explain(self) -> None:
        """Add to the outcome what lies behind the worst points."""
        if self._witness:
            self._outcome.evidence = self._witness.evidence()
            self._outcome.biases += self._witness.periodic_biases()
            benches = list(self._witness.benches())
            calls = [Call(biases, (job.netlist,)) for _, job in benches]
            keys = [
                hashlib.sha256(f"biases {cache_key(job, self._tools)}".encode()).hexdigest()
                for _, job in benches
            ]
            counts = self._outcome.simulated, self._outcome.cached
            for (found, _), rows in zip(
                benches, self.answers(calls, "operating points", keys), strict=True
            ):
                if isinstance(rows, bytes):
                    transistors = [Bias(name, *row) for name, row in json.loads(rows).items()]
                    self._outcome.biases.append(found._replace(transistors=transistors))
            self._outcome.simulated, self._outcome.cached = counts

    def run(self, cases: Iterable[Case], sink: _Sink) -> None:
        """Hand each check's value and warnings to `sink`, and return once all work is done."""
        self._cases, self._sink, self._is_planning = iter(cases), sink, True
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
        # A plain deck leaves only its own settings in ngspice, so its corners can share one.
        # trrandom also leaves the spare one of a pair of draws, which no seed clears.
        is_plain = job.kind == "spice" and not job.netlist.control
        is_plain = is_plain and "trrandom" not in job.netlist.text().lower()
        family = repr((where, name, case.corner.get("process"))) if is_plain else None
        store = partial(self._store, digest, key, _stem(case, name))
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
        if self._options.waves and isinstance(data, Data):
            stem = _stem(readers[0].case, name)
            self._outcome.files |= {f"waves/{stem}-{file}": each for file, each in wave_files(data)}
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
            self._sink(case, what, failure, self.doubts(case, what))
        else:
            self._measure(case, what, data)

    def _measure(self, case: Case, check: Check, data: dict[str, Data]) -> None:
        self._listener.simulated(data)
        doubts = [text for each in data.values() for text in each.warnings]
        doubts += self.doubts(case, check)

        def record(answer: tuple[float, list[str], list[tuple[str, str]]] | Exception) -> None:
            value, more, read = (answer, [], []) if isinstance(answer, Exception) else answer
            self._sink(case, check, value, [*doubts, *more])
            if self._witness:
                result = judged(case, check, case.sample, value, None, SIMULATED)
                self._witness.offer(Point(case, check, result, data, read))

        measure = Measure.of(case, check)
        if measure.bundle:
            task = _Task(f"measuring {check.name}", Call(measure.watched, (data,)), record)
            heapq.heappush(self._queue, ((-1,), next(self._serial), task))
            return
        try:
            record((*measure(data), []))
        except SimulationError as error:
            record(error)


def _stem(case: Case, simulation: str) -> str:
    parts = case.plan.design.name, case.level, Path(simulation).name, case.corner_index
    return "-".join(map(str, [*parts, case.sample or 0]))
