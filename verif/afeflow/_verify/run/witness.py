"""Keep what lies behind each spec's worst few points."""

import bisect
import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from afeflow._base.data import Data
from afeflow._base.doubts import listening
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Wave
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Case
from afeflow._verify.results.evidence import Biases, Evidence, Reading
from afeflow._verify.results.result import Result, point_text
from afeflow._verify.results.summary import badness
from afeflow._verify.run import readings
from afeflow._verify.run.noise_shares import noise_shares
from afeflow._verify.simulate.biases import has_transistors

_POINTS_A_SPEC = 6
_HELD_POINTS = 20_000  # of waves that may be held unthinned


@dataclass
class Point:
    """`read` holds the signals that a Python measure read, each with its simulation."""

    case: Case
    check: Check
    result: Result
    data: Mapping[str, Data]
    read: Sequence[tuple[str, str]] = ()
    _evidence: Evidence | None = field(default=None, init=False)

    @property
    def rank(self) -> tuple[object, ...]:
        return *badness(self.result), self.case.corner_index, self.case.sample or 0

    def evidence(self) -> Evidence:
        if not self._evidence:
            found: list[Reading] = []
            noise: Sequence[tuple[str, float]] = ()
            # A picture that cannot be drawn must not cost the verdict.
            with listening(), contextlib.suppress(SimulationError, ValueError, LookupError):
                noise = noise_shares(self.check, self.data)
                found.extend(islice(self._readings(), readings.MOST_READINGS))
            self._evidence, self.data = Evidence(self.result, found, noise), {}
        return self._evidence

    def _readings(self) -> Iterator[Reading]:
        if not isinstance(self.check.spec.measure, Expression):
            return readings.of_signals(self.read, self.data)
        plan, case = self.case.plan, self.case
        benches = {n: each.bench for n, each in self.check.simulations.items() if not each.periodic}
        netlists = {name: plan.decks.bench(bench, case.level) for name, bench in benches.items()}
        return readings.of_expression(self.check, self.data, netlists)


class Witness:
    def __init__(self) -> None:
        self._worst: dict[tuple[str, str, str], list[Point]] = {}

    def offer(self, point: Point) -> None:
        result = point.result
        kept = self._worst.setdefault((result.design, result.spec, result.level), [])
        bisect.insort(kept, point, key=lambda each: each.rank)
        if len(kept) > _POINTS_A_SPEC and kept.pop() is point:
            return
        signals = (each for data in point.data.values() for each in data.unchecked().values())
        if sum(len(each) for each in signals if isinstance(each, Wave)) > _HELD_POINTS:
            point.evidence()

    def evidence(self) -> dict[tuple[str, str, str], list[Evidence]]:
        return {key: [each.evidence() for each in points] for key, points in self._worst.items()}

    def benches(self) -> Iterator[tuple[Biases, Job]]:
        """Yield each bench with transistors that starts from an operating point, at its worst."""
        seen = set()
        for point in sorted((points[0] for points in self._worst.values()), key=lambda p: p.rank):
            case, result = point.case, point.result
            for name, simulation in point.check.simulations.items():
                key = result.design, result.level, name
                if key in seen or simulation.periodic or simulation.cosim:
                    continue
                seen.add(key)
                job = case.job(simulation)
                netlist = job.netlist
                runs = [
                    card.text.lower() for card in (*netlist.analyses, *netlist.analysis_commands)
                ]
                if any("uic" not in each for each in runs) and has_transistors(netlist):
                    yield Biases(*key, point_text(result), ()), job
