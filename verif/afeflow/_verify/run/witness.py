"""Keep what lies behind each spec's worst few points."""

import bisect
import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from afeflow._base.data import Data
from afeflow._base.doubts import listening
from afeflow._base.errors import SimulationError
from afeflow._spice.ngspice.devices.transistors import Points, points_in
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Case
from afeflow._verify.results.evidence import Bias, Biases, Evidence, Reading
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
    _biases: dict[str, Points] = field(default_factory=dict, init=False)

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
                for name, simulation in self.check.simulations.items():
                    if simulation.periodic and simulation.periodic.biases:
                        self._biases[name] = points_in(self.data[name])
            self._evidence, self.data = Evidence(self.result, found, noise), {}
        return self._evidence

    def biases(self) -> Mapping[str, Points]:
        """Return those of the periodic simulations that give them."""
        self.evidence()
        return self._biases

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
        if sum(data._points for data in point.data.values()) > _HELD_POINTS:
            point.evidence()

    def evidence(self) -> dict[tuple[str, str, str], list[Evidence]]:
        return {key: [each.evidence() for each in points] for key, points in self._worst.items()}

    def periodic_biases(self) -> Iterator[Biases]:
        """Yield the transistors of each periodic simulation that gives them, at its worst."""
        for point, place in self._worst_simulations():
            if points := point.biases().get(place.simulation):
                yield place._replace(transistors=[Bias(n, *row) for n, row in points.items()])

    def benches(self) -> Iterator[tuple[Biases, Job]]:
        """Yield each bench with transistors that starts from an operating point, at its worst."""
        for point, place in self._worst_simulations():
            simulation = point.check.simulations[place.simulation]
            if simulation.periodic or simulation.cosim:
                continue
            job = point.case.job(simulation)
            netlist = job.netlist
            runs = [card.text.lower() for card in (*netlist.analyses, *netlist.analysis_commands)]
            if any("uic" not in each for each in runs) and has_transistors(netlist):
                yield place, job

    def _worst_simulations(self) -> Iterator[tuple[Point, Biases]]:
        """Yield each simulation once, with the worst point that read it."""
        seen = set()
        for point in sorted((points[0] for points in self._worst.values()), key=lambda p: p.rank):
            for name in point.check.simulations:
                key = point.result.design, point.result.level, name
                if key not in seen:
                    seen.add(key)
                    yield point, Biases(*key, point_text(point.result), ())
