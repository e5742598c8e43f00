"""Keeps a front end's simulations in the flow's cache, so that a second run skips them."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from afeflow._base.data import Data
from afeflow._biopotential.front_end.worker import call
from afeflow._spice.netlist.netlist import Netlist
from afeflow._verify.run.cache import Cache, cache_folder
from afeflow._verify.run.fingerprint import code_digest, tool_versions

_LONGEST_KEPT = 1_000_000  # points; a long run in ngspice is rarely repeated


class CachedCalls:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._cache = Cache(cache_folder(), warn)

    @cached_property
    def _tools(self) -> list[tuple[str, str]]:
        return sorted(call(tool_versions).items())

    def __call__(self, analysis: Callable[..., Data], *args: Any, **options: Any) -> Data:
        code = code_digest(frozenset([analysis.__module__]))
        parts = (self._tools, code, analysis.__name__, [_content(arg) for arg in args])
        key = hashlib.sha256(repr(parts).encode()).hexdigest()
        if (data := self._cache.get(key)) is None:
            data = call(analysis, *args, **options)
            out = data["out"]
            if isinstance(out, float) or len(out) <= _LONGEST_KEPT:
                self._cache.put(key, data)
        return data


def _content(arg: object) -> object:
    if isinstance(arg, Netlist):
        return arg.text(), [hashlib.sha256(file).digest() for file in arg.attachments.values()]
    return arg.tolist() if isinstance(arg, np.ndarray) else arg
