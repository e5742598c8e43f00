"""The plan of a design: spec x level x corner x sample."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import FunctionRef
from afeflow._spice.netlist.draws import Sample
from afeflow._verify.design.model import DEFAULT_LEVEL, LAYOUT_LEVEL, NOMINAL, Design, Simulation
from afeflow._verify.plan.bundle import Bundle, gather
from afeflow._verify.plan.checks import Check, Drawing, make_check, make_drawing, runs_at
from afeflow._verify.plan.corners import Corners
from afeflow._verify.plan.decks import Corner, Decks
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.validate import MONTE_CARLO, validate

MAX_RESULTS = 1_000_000
_KEPT_NEIGHBOURS = 256


@dataclass(frozen=True)
class Selection:
    """What to run of each design. Empty `specs` or `levels` mean all."""

    corners: str = NOMINAL
    only_corners: Mapping[str, Sequence[str]] = field(default_factory=dict)
    specs: Sequence[str] = ()
    levels: Sequence[str] = ()
    mc: int | None = None
    only_sample: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.mc is not None and self.mc < 1:
            raise InputError(f"--mc {self.mc}: at least one sample is needed")
        if self.seed < 0 or (self.only_sample or 0) < 0:
            raise InputError("--seed and --sample cannot be negative")

    def wants_spec(self, name: str) -> bool:
        return not self.specs or any(fnmatchcase(name, pattern) for pattern in self.specs)

    @property
    def samples(self) -> Sequence[int | None]:
        if self.only_sample is not None:
            return [self.only_sample]
        return range(self.mc) if self.mc else [None]


@dataclass(frozen=True)
class Case:
    """The checks and drawings of one level, corner and sample.

    A pooled case is one of the samples behind a spec's `statistic`.
    """

    plan: "Plan"
    level: str
    corner: Corner
    corner_index: int
    sample: int | None
    checks: Sequence[Check]
    drawings: Sequence[Drawing] = ()
    is_pooled: bool = False

    @property
    def reported_sample(self) -> int | None:
        return None if self.is_pooled else self.sample

    def job(self, simulation: Simulation) -> Job:
        return self.plan.linked_job(simulation, self.level, self.corner, self.sample)


class Plan:
    """All that a selection asks of one design. Making it checks the design, and runs nothing."""

    def __init__(self, design: Design, selection: Selection) -> None:
        self.design = design
        self.selection = selection
        self.corners = Corners(design, selection.corners, selection.only_corners)
        self.decks = Decks(design)
        self._neighbours: dict[tuple[int, str, str], Job] = {}
        self._bundles: dict[tuple[Path, ...], Bundle] = {}
        self._is_monte_carlo = selection.samples[0] is not None
        ready = list(design.levels) or [DEFAULT_LEVEL]
        wanted = selection.levels or [name for name in ready if name != LAYOUT_LEVEL]
        self.levels = [name for name in ready if name in wanted]
        validate(design, self.decks, self.levels)
        self.checks = {level: self._checks(level) for level in self.levels}
        self.drawings = {level: self._drawings(level) for level in self.levels}
        if self.size > MAX_RESULTS:
            raise InputError(
                f"{design.place('corners', selection.corners)}: this sweep has {self.size:,} "
                f"points, and the limit is {MAX_RESULTS:,}. Split it."
            )
        self._read_every_file()

    @property
    def size(self) -> int:
        """How many values are measured."""
        samples = len(self.selection.samples)
        checks = [check for checks in self.checks.values() for check in checks]
        return self.corners.count * sum(self._pool_size(check) or samples for check in checks)

    def cases(self) -> Iterator[Case]:
        for index, corner in enumerate(self.corners):
            for sample in self.selection.samples:
                for level, checks in self.checks.items():
                    plain = [check for check in checks if not self._pool_size(check)]
                    if plain or self.drawings[level]:
                        yield Case(self, level, corner, index, sample, plain, self.drawings[level])
            for level, checks in self.checks.items():
                for sample in range(max(map(self._pool_size, checks), default=0)):
                    pooled = [check for check in checks if sample < self._pool_size(check)]
                    yield Case(self, level, corner, index, sample, pooled, is_pooled=True)

    def job(self, simulation: Simulation, level: str, corner: Corner, index: int | None) -> Job:
        sample = None if index is None else Sample(self.selection.seed, index)
        netlist = self.decks.build(simulation.bench, level, corner, simulation.params, sample)
        cosim, python = simulation.cosim, simulation.python
        own = [*(cosim.files() if cosim else []), *([python.file] if python else [])]
        bundle = self.bundle(*own, *simulation.files)
        return Job(
            netlist,
            simulation.periodic,
            cosim.relocated(bundle.moved) if cosim else None,
            (str(bundle.moved(python.file)), python.name) if python else None,
            bundle,
            sample,
        )

    def linked_job(
        self, simulation: Simulation, level: str, corner: Corner, index: int | None
    ) -> Job:
        """Return a job with its neighbour: the next corner or, for a sample, its own corner.

        That does not depend on what else runs or has run, and so neither does the result.
        """
        job = self.job(simulation, level, corner, index)
        if not (job.periodic and job.periodic.warm_start):
            return job
        if (home := self.corners.neighbour(corner) if index is None else corner) is None:
            return job
        key = (id(simulation), level, repr(home))
        if key not in self._neighbours:
            if len(self._neighbours) >= _KEPT_NEIGHBOURS:
                self._neighbours.clear()
            self._neighbours[key] = self.linked_job(simulation, level, home, None)
        neighbour = self._neighbours[key]
        return neighbour if neighbour.netlist == job.netlist else replace(job, neighbour=neighbour)

    def bundle(self, *paths: Path) -> Bundle:
        if paths not in self._bundles:
            self._bundles[paths] = gather(paths)
        return self._bundles[paths]

    def _pool_size(self, check: Check) -> int:
        statistic = check.spec.statistic
        return statistic.samples if statistic and not self._is_monte_carlo else 0

    def _checks(self, level: str) -> list[Check]:
        corners = self.selection.corners
        conditions = {level, corners, *([MONTE_CARLO] if self._is_monte_carlo else [])}
        return [
            make_check(self.design, name, conditions)
            for name, spec in self.design.specs.items()
            if self.selection.wants_spec(name)
            and runs_at(spec.levels, level)
            and corners in (spec.corners or [corners])
            and (spec.mc or not self._is_monte_carlo)
        ]

    def _drawings(self, level: str) -> list[Drawing]:
        """Only a full nominal run simulates for a plot's sake; others draw what they have."""
        if self._is_monte_carlo:
            return []
        is_full = not self.selection.specs and self.selection.corners == NOMINAL
        simulated = {name for check in self.checks[level] for name in check.simulations}
        drawings = [
            make_drawing(self.design, name, None if is_full else simulated)
            for name, plot in self.design.plots.items()
            if runs_at(plot.levels, level)
        ]
        return [each for each in drawings if each.simulations]

    def _read_every_file(self) -> None:
        """Build each job once, so that bad input is refused before the first simulation."""
        corner = next(iter(self.corners))
        for level, checks in self.checks.items():
            readers: list[Check | Drawing] = [*checks, *self.drawings[level]]
            for simulation in {n: s for r in readers for n, s in r.simulations.items()}.values():
                self.job(simulation, level, corner, self.selection.samples[0])
            varying = {
                check.name: any(
                    simulation.python or self.decks.varies(simulation.bench, level, corner)
                    for simulation in check.simulations.values()
                )
                for check in checks
                if self._is_monte_carlo or check.spec.statistic
            }
            for check in checks:
                if isinstance(check.spec.measure, FunctionRef):
                    self.bundle(check.spec.measure.file, *check.spec.files)
                if self._pool_size(check) and not varying[check.name]:
                    raise InputError(self._nothing_varies(level, "specs", check.name, "statistic"))
            if self._is_monte_carlo and checks and not any(varying.values()):
                raise InputError(self._nothing_varies(level))

    def _nothing_varies(self, level: str, *keys: str) -> str:
        return (
            f"{self.design.place(*keys)}: nothing varies at level {level}, so every sample would "
            "be the same. Add tolerances, use agauss() in a netlist, or choose another --level."
        )


def make_plans(designs: Sequence[Design], selection: Selection) -> list[Plan]:
    """Plan several designs. A name in the selection that matches nothing is an error."""
    names = [design.name for design in designs]
    for design in designs:
        if names.count(design.name) > 1:
            raise InputError(f'{design.place("name")}: two designs are named "{design.name}"')
    where = ", ".join(str(design.path or design.name) for design in designs)
    levels = {name for design in designs for name in design.levels or [DEFAULT_LEVEL]}
    for level in set(selection.levels) - levels:
        raise InputError(f'{where}: there is no level "{level}". {suggest(level, levels)}')
    plans = [Plan(design, selection) for design in designs]
    specs = {name for design in designs for name in design.specs}
    planned = {c.name for plan in plans for checks in plan.checks.values() for c in checks}
    for pattern in selection.specs:
        if not any(fnmatchcase(name, pattern) for name in specs):
            raise InputError(f'{where}: there is no spec "{pattern}". {suggest(pattern, specs)}')
        if not any(fnmatchcase(name, pattern) for name in planned):
            raise InputError(
                f'{where}: "{pattern}" does not run in this selection. See its levels, corners '
                "and mc keys."
            )
    for plan in plans:
        if not plan.size and not selection.specs and plan.levels:
            raise InputError(f"{plan.design.place('specs')}: the selection holds no spec")
    return [plan for plan in plans if plan.size]
