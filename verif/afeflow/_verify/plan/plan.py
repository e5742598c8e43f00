"""The plan of a design: spec x level x corner x sample."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import BenchFile, FunctionRef
from afeflow._spice.netlist.draws import Sample
from afeflow._spice.netlist.variation import Variation
from afeflow._verify.design.corners import CORNER_NAME
from afeflow._verify.design.model import DEFAULT_LEVEL, LAYOUT_LEVEL, NOMINAL, Design, Simulation
from afeflow._verify.plan.bundle import Bundle, gather
from afeflow._verify.plan.checks import (
    Check,
    Drawing,
    for_one_sample,
    make_check,
    make_drawing,
    runs_at,
    signals_read,
)
from afeflow._verify.plan.corners import Corners
from afeflow._verify.plan.decks import Corner, Decks
from afeflow._verify.plan.job import Job, Whole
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
    params: Mapping[str, float] = field(default_factory=dict)
    is_linear: bool = False
    true_samples: int | None = None

    def __post_init__(self) -> None:
        if self.mc is not None and self.mc < 1:
            raise InputError(f"--mc {self.mc}: at least one sample is needed")
        if (self.mc or 0) > MAX_RESULTS:
            raise InputError(f"--mc {self.mc}: the limit is {MAX_RESULTS:,} samples")
        if self.is_linear and (not self.mc or self.only_sample is not None):
            raise InputError("--linear needs --mc N, and takes no --sample")
        if self.true_samples is not None and (not self.is_linear or self.true_samples < 1):
            raise InputError("--true-samples needs --linear, and a count of at least 1")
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

    @property
    def label(self) -> Corner:
        """The corner as results show it."""
        if CORNER_NAME not in self.corner:
            return self.corner  # shared by the rows of all its samples
        key = CORNER_NAME if "name" in self.corner else "name"
        return {key if name == CORNER_NAME else name: value for name, value in self.corner.items()}

    def job(self, simulation: Simulation) -> Job:
        return self.plan.linked_job(simulation, self.level, self.corner, self.sample)


class Plan:
    """All that a selection asks of one design. Making it checks the design, and runs nothing."""

    has_own_benches = True  # and not jobs that a subclass puts together

    def __init__(self, design: Design, selection: Selection) -> None:
        self.design = design
        self.selection = selection
        self.corners = Corners(design, selection.corners, selection.only_corners, selection.params)
        self.decks = Decks(design, selection.seed)
        self._neighbours: dict[tuple[int, str, str], Job] = {}
        self._bundles: dict[tuple[Path, ...], Bundle] = {}
        self.is_monte_carlo = selection.samples[0] is not None
        ready = list(design.levels) or [DEFAULT_LEVEL]
        wanted = selection.levels or [name for name in ready if name != LAYOUT_LEVEL]
        self.levels = [name for name in ready if name in wanted]
        validate(design, self.decks, self.levels, selection.params)
        self.checks = {level: self._checks(level) for level in self.levels}
        self.drawings = {level: self._drawings(level) for level in self.levels}
        self._device_figures = self._find_device_figures()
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
        return self.corners.count * sum(self.pool_size(check) or samples for check in checks)

    @property
    def rows(self) -> int:
        """How many results there are. The samples of a statistic make one."""
        checks = [check for checks in self.checks.values() for check in checks]
        samples = len(self.selection.samples)
        return self.corners.count * sum(1 if self.pool_size(each) else samples for each in checks)

    def cases(self) -> Iterator[Case]:
        for index, corner in enumerate(self.corners):
            for sample in self.selection.samples:
                for level, checks in self.checks.items():
                    plain = [check for check in checks if not self.pool_size(check)]
                    if plain or self.drawings[level]:
                        yield Case(self, level, corner, index, sample, plain, self.drawings[level])
            for level, checks in self.checks.items():
                for sample in range(max(map(self.pool_size, checks), default=0)):
                    pooled = [check for check in checks if sample < self.pool_size(check)]
                    yield Case(self, level, corner, index, sample, pooled, is_pooled=True)

    def job(self, simulation: Simulation, level: str, corner: Corner, index: int | None) -> Job:
        sample = None if index is None else Sample(self.selection.seed, index)
        netlist = self.decks.build(simulation.bench, level, corner, self.params(simulation), sample)
        if figures := self._device_figures.get(simulation.bench):
            netlist = netlist.saving(figures)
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
            is_examined=not python,
            whole=self._whole(simulation, level, corner, sample)
            if python and _uses_pyspice(bundle)
            else None,
        )

    def variation(self, simulation: Simulation, level: str, corner: Corner) -> Variation:
        found = self.decks.variation(simulation.bench, level, corner, self.params(simulation))
        figures = self._device_figures.get(simulation.bench)
        return replace(found, netlist=found.netlist.saving(figures)) if figures else found

    def _whole(
        self, simulation: Simulation, level: str, corner: Corner, sample: Sample | None
    ) -> Whole:
        params = self.params(simulation)
        netlist = self.decks.build(simulation.bench, level, corner, params, sample, whole=True)
        return Whole(netlist, {**corner, **params})

    def params(self, simulation: Simulation) -> dict[str, float]:
        """Return a simulation's own parameters, less those that the selection overrides."""
        own = {name.lower(): value for name, value in simulation.params.items()}
        return {name: value for name, value in own.items() if name not in self.selection.params}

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
        neighbour = self._corner_job(simulation, level, home)
        if neighbour.netlist == job.netlist:
            return neighbour
        pilot = self._pilot(simulation) if index is None else simulation
        pilots = [] if pilot is simulation else [self._corner_job(pilot, level, corner)]
        return replace(job, neighbours=(neighbour, *pilots))

    def _corner_job(self, simulation: Simulation, level: str, corner: Corner) -> Job:
        key = (id(simulation), level, repr(corner))
        if key not in self._neighbours:
            if len(self._neighbours) >= _KEPT_NEIGHBOURS:
                self._neighbours.clear()
            self._neighbours[key] = self.linked_job(simulation, level, corner, None)
        return self._neighbours[key]

    def _pilot(self, simulation: Simulation) -> Simulation:
        """Return the first of the periodic simulations of a bench with the fewest parameters.

        The others of that bench make the same move from corner to corner as it does.
        """
        alike = [
            each
            for each in self.design.simulations.values()
            if each.bench == simulation.bench and each.periodic and each.periodic.warm_start
        ]
        first = min(alike, key=lambda each: len(each.params), default=simulation)
        return first if len(first.params) < len(simulation.params) else simulation

    def bundle(self, *paths: Path) -> Bundle:
        if paths not in self._bundles:
            self._bundles[paths] = gather(paths)
        return self._bundles[paths]

    def pool_size(self, check: Check) -> int:
        """Return how many samples make one value of a check, or 0 if each has its own.

        Samples within a limit have their mean and median within it, but a limit on sigma says
        nothing of a sample.
        """
        statistic = check.spec.statistic
        if statistic and statistic.of == "sigma" and self.selection.only_sample is None:
            return max(statistic.samples, self.selection.mc or 0)
        return statistic.samples if statistic and not self.is_monte_carlo else 0

    def _checks(self, level: str) -> list[Check]:
        corners = self.selection.corners
        conditions = {level, corners, *([MONTE_CARLO] if self.is_monte_carlo else [])}
        specs = {
            name: spec
            for name, spec in self.design.specs.items()
            if self.selection.wants_spec(name)
            and runs_at(spec.levels, level)
            and corners in (spec.corners or [corners])
            and (spec.mc or not self.is_monte_carlo)
        }
        other = "Monte Carlo" if corners == MONTE_CARLO else "a level"
        is_shared = corners in {MONTE_CARLO, *self.design.level_names} - {
            level,
            MONTE_CARLO * self.is_monte_carlo,
        }
        for name, spec in specs.items():
            if is_shared and any(corners in key.split() for key in spec.when):
                raise InputError(
                    f'{self.design.place("specs", name, "when")}: "{corners}" names both a corner '
                    f"set and {other}. Rename the set."
                )
        checks = [make_check(self.design, name, conditions) for name in specs]
        return checks if self.selection.only_sample is None else list(map(for_one_sample, checks))

    def _find_device_figures(self) -> dict[BenchFile | None, list[str]]:
        """Return by bench the signals such as @m1[gm] that are read. ngspice keeps none unasked."""
        found: dict[BenchFile | None, set[str]] = {}
        for level in self.levels:
            readers: list[Check | Drawing] = [*self.checks[level], *self.drawings[level]]
            for reader in readers:
                for simulation, signal in signals_read(reader):
                    if "@" in signal and not simulation.periodic:
                        found.setdefault(simulation.bench, set()).add(signal[signal.index("@") :])
        return {bench: sorted(names) for bench, names in found.items()}

    def _drawings(self, level: str) -> list[Drawing]:
        """Only a full nominal run simulates for a plot's sake; others draw what they have."""
        if self.is_monte_carlo:
            return []
        is_full = not self.selection.specs and self.selection.corners == NOMINAL
        simulated = {name for check in self.checks[level] for name in check.simulations}
        drawings = [
            make_drawing(self.design, name, None if is_full else simulated)
            for name, plot in self.design.plots.items()
            if runs_at(plot.levels, level)
            and self.selection.corners in (plot.corners or [self.selection.corners])
        ]
        return [each for each in drawings if each.simulations]

    def _read_every_file(self) -> None:
        """Build each job once, so that bad input is refused before the first simulation."""
        corner = self.corners.first
        for level, checks in self.checks.items():
            readers: list[Check | Drawing] = [*checks, *self.drawings[level]]
            for simulation in {n: s for r in readers for n, s in r.simulations.items()}.values():
                self.job(simulation, level, corner, self.selection.samples[0])
            for check in checks:
                if isinstance(check.spec.measure, FunctionRef):
                    self.bundle(check.spec.measure.file, *check.spec.files)


def _uses_pyspice(bundle: Bundle) -> bool:
    return any(b"PySpice" in text or b"InSpice" in text for text in bundle.contents.values())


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
