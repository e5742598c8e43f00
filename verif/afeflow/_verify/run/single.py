"""Run jobs one at a time, for a caller that needs each answer before it can ask the next."""

import weakref
from functools import cached_property
from typing import Any

from afeflow._base.data import Data
from afeflow._base.wave import Wave
from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._verify.plan.job import Job
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.executors import Call, LocalExecutor, answer
from afeflow._verify.run.fingerprint import cache_key, tool_versions

_LONGEST_KEPT = 1_000_000  # points; so long a transient is rarely repeated


class Simulator:
    """Call it with a job. A failure raises."""

    def __init__(self, cache: Cache | None = None, timeout: float = DEFAULT_TIMEOUT) -> None:
        self._cache, self._timeout = cache or Cache(is_on=False), timeout

    @cached_property
    def _executor(self) -> LocalExecutor:
        executor = LocalExecutor(1, self._timeout)
        weakref.finalize(self, executor.close)
        return executor

    @cached_property
    def _tools(self) -> Any:
        return answer(self._executor, Call(tool_versions))

    def __call__(self, job: Job) -> Data:
        key = cache_key(job, self._tools)
        if (data := self._cache.get(key)) is None:
            data = answer(self._executor, Call.of(job))
            waves = [each for each in data.unchecked().values() if isinstance(each, Wave)]
            if job.is_cacheable and all(len(wave) <= _LONGEST_KEPT for wave in waves):
                self._cache.put(key, data)
        return data
