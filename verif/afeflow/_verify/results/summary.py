"""Reduce the results of a spec over corners and samples."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afeflow._verify.results.judge import margin
from afeflow._verify.results.result import UNTRUSTED, Result

_SEVERITY = {"error": 0, "fail": 1, "expected_fail": 2, "pass": 3}


@dataclass(frozen=True)
class Summary:
    """The results of one spec at one level, the worst first."""

    results: list[Result]

    @property
    def worst(self) -> Result:
        return self.results[0]

    @cached_property
    def values(self) -> list[float]:
        return [result.value for result in self.results if result.value is not None]

    @property
    def counts(self) -> Counter[str]:
        return Counter(result.status for result in self.results)

    @property
    def is_sampled(self) -> bool:
        return self.worst.sample is not None

    @property
    def has_limit(self) -> bool:
        return self.worst.min is not None or self.worst.max is not None

    @cached_property
    def by_corner(self) -> "list[Summary]":
        """The same for each corner alone, that of the worst result first."""
        return [Summary(each) for each in by_corner(self.results)]

    @cached_property
    def _has_spread(self) -> bool:
        """Corners do not differ by chance, and the true samples of a model are its extremes."""
        is_trusted = all(result.method != UNTRUSTED for result in self.results)
        return is_trusted and len(self.by_corner) == 1 and bool(self.values)

    @cached_property
    def mean(self) -> float | None:
        return float(np.mean(self.values)) if self._has_spread else None

    @cached_property
    def sigma(self) -> float | None:
        return float(np.std(self.values, ddof=1)) if self._has_spread and self.values[1:] else None

    @property
    def cpk(self) -> float | None:
        """How far the mean is inside the nearer limit, in units of three sigma."""
        room = margin(self.mean, self.worst.min, self.worst.max)
        return room / (3 * self.sigma) if room is not None and self.sigma else None


def by_corner(results: Iterable[Result]) -> list[list[Result]]:
    groups: dict[tuple[object, ...], list[Result]] = {}
    for result in results:
        groups.setdefault((*result.corner.items(),), []).append(result)
    return list(groups.values())


def summarise(results: Iterable[Result]) -> list[Summary]:
    """Group by design, spec and level, in the order of the results."""
    groups: dict[tuple[str, str, str], list[Result]] = {}
    for result in results:
        groups.setdefault((result.design, result.spec, result.level), []).append(result)
    return [Summary(sorted(group, key=badness)) for group in groups.values()]


def badness(result: Result) -> tuple[int, float]:
    room = result.margin
    return _SEVERITY[result.status], math.inf if room is None else room
