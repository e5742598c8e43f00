"""The share of samples that pass."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from afeflow._verify.results.result import LINEAR, SIMULATED, UNTRUSTED, Result

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Yield:
    """An error counts as outside the limits.

    Attributes:
        method: "linear" if any row is. If any is "untrusted", there is no yield.
    """

    passed: int
    samples: int
    method: str = SIMULATED

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The exact two-sided Clopper-Pearson interval."""
        from scipy.special import betaincinv

        tail, failed = (1 - CONFIDENCE) / 2, self.samples - self.passed
        low = betaincinv(self.passed, failed + 1, tail) if self.passed else 0.0
        high = betaincinv(self.passed + 1, failed, 1 - tail) if failed else 1.0
        return float(low), float(high)

    def __str__(self) -> str:
        if self.method == UNTRUSTED:
            return "error"
        low, high = (f"{each:.{1 + (self.samples > 1000)}%}" for each in self.interval)
        return f"{self.passed}/{self.samples} ({low} to {high})"


class Together(NamedTuple):
    """The rows of several specs, for the samples that all of them have.

    Attributes:
        without: The design's other specs, which have fewer samples.
    """

    design: str
    level: str
    results: Sequence[Result]
    without: Sequence[str]


def yield_of(results: Iterable[Result]) -> Yield:
    """A sample is one chip: it passes only if it does in every one of these results."""
    passes: dict[int, bool] = {}
    methods = set()
    for result in results:
        if result.sample is not None:
            passes[result.sample] = passes.get(result.sample, True) and result.status == "pass"
            methods.add(result.method)
    method = next((each for each in (UNTRUSTED, LINEAR) if each in methods), SIMULATED)
    return Yield(sum(passes.values()), len(passes), method)


def together(results: Iterable[Result]) -> list[Together]:
    """Return for each design and level all its specs, and then those that have the most samples."""
    groups: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        if result.sample is not None:
            groups.setdefault((result.design, result.level), []).append(result)
    found = []
    for (design, level), group in groups.items():
        counts = Counter((each.spec, (*each.corner.items(),)) for each in group)
        least, most = min(counts.values()), max(counts.values())
        short = list(dict.fromkeys(key[0] for key, count in counts.items() if count < most))
        shared = [each for each in group if (each.sample or 0) < least] if short else group
        found.append(Together(design, level, shared, ()))
        if rest := [each for each in group if short and each.spec not in short]:
            found.append(Together(design, level, rest, short))
    return found
