"""One worker process for all of a command's simulations, which are many and mostly short."""

import atexit
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from afeflow._base.workers import Worker, in_worker

T = TypeVar("T")

TIMEOUT = 3600.0  # s for one simulation


@cache
def _worker() -> Worker:
    worker = Worker()
    atexit.register(worker.close)
    return worker


def call(function: Callable[..., T], *args: Any) -> T:
    if in_worker():
        return function(*args)
    if _worker().connection.closed:  # by a crash or a time-out
        _worker.cache_clear()
    _worker().start(function, args, TIMEOUT)
    return cast(T, _worker().finish())
