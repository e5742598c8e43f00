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


def call(function: Callable[..., T], *args: Any, warm_up: Callable[[], object] | None = None) -> T:
    """Each call runs in a fresh fork. What `warm_up` loads is there for later ones too."""
    if in_worker():
        return function(*args)
    if _worker().connection.closed:  # by a crash or a time-out
        _worker.cache_clear()
    _worker().start(function, args, TIMEOUT, warm_up)
    return cast(T, _worker().finish())
