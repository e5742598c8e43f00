"""Reduce the results of a spec over corners and samples."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from afeflow._verify.results.result import Result

CONFIDENCE = 0.95
_SEVERITY = {"error": 0, "fail": 1, "expected_fail": 2, "pass": 3}


@dataclass(frozen=True)
class Yield:
    """The share of samples within limits. An error counts as outside."""

    passed: int
    samples: int

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The exact two-sided Clopper-Pearson interval."""
        from scipy.special import betaincinv

        tail, failed = (1 - CONFIDENCE) / 2, self.samples - self.passed
        low = betaincinv(self.passed, failed + 1, tail) if self.passed else 0.0
        high = betaincinv(self.passed + 1, failed, 1 - tail) if failed else 1.0
        return float(low), float(high)

    def __str__(self) -> str:
        low, high = self.interval
        return f"{self.passed}/{self.samples} ({low:.1%} to {high:.1%})"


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

    @property
    def mean(self) -> float | None:
        return statistics.fmean(self.values) if self.values else None

    @property
    def sigma(self) -> float | None:
        return statistics.stdev(self.values) if len(self.values) > 1 else None


def yield_of(results: Iterable[Result]) -> Yield:
    """A sample is one chip: it passes only if it does in every one of these results."""
    passes: dict[int, bool] = {}
    for result in results:
        if result.sample is not None:
            passes[result.sample] = passes.get(result.sample, True) and result.status == "pass"
    return Yield(sum(passes.values()), len(passes))


def design_yields(results: Iterable[Result]) -> dict[tuple[str, str], Yield]:
    """Return the yield over all specs together, by design and level."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        if result.sample is not None:
            groups.setdefault((result.design, result.level), []).append(result)
    return {key: yield_of(group) for key, group in groups.items()}


def summarise(results: Iterable[Result]) -> list[Summary]:
    """Group by design, spec and level, in the order of the results."""
    groups: dict[tuple[str, str, str], list[Result]] = {}
    for result in results:
        groups.setdefault((result.design, result.spec, result.level), []).append(result)
    return [Summary(sorted(group, key=_badness)) for group in groups.values()]


def _badness(result: Result) -> tuple[int, float]:
    margin = result.margin
    return _SEVERITY[result.status], math.inf if margin is None else margin
