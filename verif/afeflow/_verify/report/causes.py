"""What a linear run adds to a spec's row: whom to blame, and how far the model was off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afeflow._verify.report.rows import Row, weakest_corner
from afeflow._verify.results.blame import telling_subcircuits
from afeflow._verify.results.outcome import Confirmation, Contribution, Outcome
from afeflow._verify.results.result import Result, corner_text
from afeflow._verify.results.words import amount, listed
from afeflow._verify.results.yields import CONFIDENCE, together, yield_of

_SHOWN, _LEAST_SHOWN = 4, 0.02  # in a terminal
_RANKED = 12  # in the report


class Causes(NamedTuple):
    """The shares are those of the spec's weakest corner."""

    row: Row
    instances: list[Contribution]
    subcircuits: list[Contribution]
    confirmations: list[Confirmation]

    @property
    def miss(self) -> str:
        pairs = [(each.predicted, each.simulated) for each in self.confirmations]
        misses = [abs(a - b) for a, b in pairs if a is not None and b is not None]
        if not misses:
            return ""
        largest = amount(float(f"{max(misses):.2g}"), self.row.summary.worst.unit)
        return f"{len(pairs)} samples were simulated too. The model missed them by up to {largest}."

    @staticmethod
    def shares(rows: Sequence[Contribution]) -> list[tuple[str, float]]:
        return [(each.instance, each.share) for each in rows[:_RANKED] if each.share >= 5e-4]

    def lines(self) -> Iterator[str]:
        if not self.instances and not self.miss:
            return
        is_swept = self.instances and len(self.row.summary.by_corner) > 1
        where = f" {corner_text(self.instances[0].corner)}" if is_swept else ""
        yield f"\n  {self.row.spec} [{self.row.level}{where}]: {self.miss}"
        for rows, note in ((self.instances, ""), (self.subcircuits, " (all of it)")):
            shown = (each for each in rows[:_SHOWN] if each.share >= _LEAST_SHOWN)
            yield from (f"    {each.share:4.0%}  {each.instance}{note}" for each in shown)


def causes_of(outcome: Outcome, row: Row) -> Causes:
    key = row.summary.worst.design, row.spec, row.level
    own = [each for each in outcome.contributors if each[:3] == key]
    corner = own and weakest_corner(row.summary).worst.corner
    instances = [each for each in own if each.corner == corner]
    confirmations = [each for each in outcome.confirmations if each[:3] == key]
    return Causes(row, instances, telling_subcircuits(instances), confirmations)


def yield_sentences(results: Sequence[Result]) -> Iterator[str]:
    for _, level, rows, without in together(results):
        specs = f"all specs but {listed(without)}" if without else "all specs"
        share = yield_of(rows)
        yield f"Yield at level {level} over {specs}, at {CONFIDENCE:.0%} confidence: {share}"
