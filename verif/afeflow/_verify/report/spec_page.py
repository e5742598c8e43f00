"""All that the report says of one spec at one level."""

import shlex
from dataclasses import dataclass
from functools import cached_property

from afeflow._verify.design.expression import Expression
from afeflow._verify.design.model import DEFAULT_LEVEL
from afeflow._verify.plan.checks import Check
from afeflow._verify.report.causes import Causes, causes_of
from afeflow._verify.report.charts import Chart, histogram, reading_charts
from afeflow._verify.report.rows import Row
from afeflow._verify.results.evidence import Evidence
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import corner_text
from afeflow._verify.results.words import amount
from afeflow._verify.results.yields import yield_of

_MOST_HISTOGRAMS = 8  # corners


@dataclass(frozen=True)
class SpecPage:
    outcome: Outcome
    row: Row
    anchor: str

    @property
    def _key(self) -> tuple[str, str, str]:
        return self.row.summary.worst.design, self.row.spec, self.row.level

    @property
    def check(self) -> Check | None:
        return self.outcome.checks.get(self._key)

    @property
    def measure(self) -> str:
        measure = self.check.spec.measure if self.check else ""
        return (
            " ".join(measure.text.split()) if isinstance(measure, Expression) else _short(measure)
        )

    @property
    def benches(self) -> list[str]:
        found = []
        for name, each in self.check.simulations.items() if self.check else ():
            params = " ".join(f"{key}={value:g}" for key, value in each.params.items())
            files = " ".join(_short(file) for file in (each.bench, each.python) if file)
            own = "" if name == str(each.bench) else f"{name}: "
            found.append(f"{own}{files} {params}".strip())
        return found

    @property
    def command(self) -> str:
        """That which reruns the worst point."""
        worst, words = self.row.summary.worst, self.outcome.commands.get(self._key[0])
        if not words or not self.check:
            return ""
        words = [*words, "--spec", worst.spec]
        design = next(each for each in self.outcome.designs if each.name == worst.design)
        words += ["--level", worst.level] * (design.level_names != [DEFAULT_LEVEL])
        if len(self.row.summary.by_corner) > 1 or "--corners" in words:
            chosen = {"name": worst.corner["name"]} if "name" in worst.corner else worst.corner
            words += [
                w for key, value in chosen.items() for w in ("--corner", corner_text({key: value}))
            ]
        return shlex.join(words + ["--sample", str(worst.sample)] * (worst.sample is not None))

    @property
    def evidence(self) -> list[Evidence]:
        return self.outcome.evidence.get(self._key, [])

    @cached_property
    def causes(self) -> Causes:
        return causes_of(self.outcome, self.row)

    @property
    def statistics(self) -> list[list[str]]:
        """By corner: its name, mean, sigma, Cpk and yield."""
        summary, unit = self.row.summary, self.row.summary.worst.unit
        return [
            [
                corner_text(each.worst.corner),
                amount(each.mean, unit),
                amount(each.sigma, unit),
                "" if each.cpk is None else f"{each.cpk:.3g}",
                str(yield_of(each.results)) if each.has_limit else "",
            ]
            for each in (summary.by_corner if summary.is_sampled and summary.results[1:] else ())
        ]

    @property
    def charts(self) -> list[Chart]:
        summary = self.row.summary
        found = list(reading_charts(self.evidence)) if self.evidence else []
        corners = summary.by_corner[:_MOST_HISTOGRAMS] if summary.is_sampled else []
        samples = {corner_text(c.worst.corner): c.values for c in corners if c.sigma is not None}
        if pool := self.outcome.pools.get(self._key):
            samples = {"": pool}
        if samples:
            caption = f"{len(next(iter(samples.values())))} samples at level {self.row.level}."
            found.insert(
                0, Chart(f"Spread of {self.row.spec}", histogram(samples, summary.worst), caption)
            )
        return found


def _short(file: object) -> str:
    return "/".join(str(file).split("/")[-2:])
