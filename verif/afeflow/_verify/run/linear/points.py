"""Make the linear models of a design's corners, and say which specs they cannot serve."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._spice.netlist.draws import has_own_noise
from afeflow._verify.design.model import Simulation
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.plan import Case
from afeflow._verify.run.executors import Call, load_solver
from afeflow._verify.run.linear.predict import Predictor, signals_read
from afeflow._verify.run.measuring import Measure
from afeflow._verify.run.scheduler import Scheduler
from afeflow._verify.simulate.modelling import Modelling, Unaffordable, model
from afeflow._verify.simulate.signal_model import is_signal

_ALWAYS_AFFORDABLE = 50  # draws


@dataclass
class Point:
    """One level at one corner.

    Attributes:
        case: Its checks, without mismatch.
        reads: By spec that is still linear, and by simulation: the signals.
        left: By spec: why it needs true samples or, if an exception, why it can have no value.
    """

    case: Case
    reads: dict[str, dict[str, set[str]]] = field(default_factory=dict)
    left: dict[str, str | Exception] = field(default_factory=dict)
    models: dict[str, bytes] = field(default_factory=dict)

    @property
    def linear(self) -> list[Check]:
        return [check for check in self.case.checks if check.name not in self.left]

    def predictor(self, checks: Sequence[Check]) -> Predictor:
        return Predictor({name: self.models[name] for each in checks for name in each.simulations})

    def give_up(self, simulation: str, why: str | Exception) -> None:
        self.left |= {each.name: why for each in self.linear if simulation in each.simulations}


def prepare(points: Sequence[Point], scheduler: Scheduler) -> None:
    _find_signals(points, scheduler)
    tasks = [(point, *each) for point in points for each in _modellings(point).items()]
    calls = [Call(model, (task,), warm_up=load_solver) for *_, task in tasks]
    keys = [scheduler.key_of(task) if task.job.is_cacheable else None for *_, task in tasks]
    found = scheduler.answers(calls, "finding sensitivities", keys)
    for (point, name, _), answer in zip(tasks, found, strict=True):
        if isinstance(answer, Unaffordable):
            point.give_up(name, f"its bench has no adjoint for {answer.draws} of its draws")
        elif isinstance(answer, Exception):
            point.give_up(name, SimulationError(f"no linear model: {answer}"))
        else:
            point.models[name] = answer


def _find_signals(points: Sequence[Point], scheduler: Scheduler) -> None:
    """What a measure reads shows when it is given the bench without mismatch."""
    wanted = []
    for point in points:
        case = point.case
        point.left |= {c.name: "it says linear: false" for c in case.checks if not c.spec.linear}
        for name, simulation in _simulations(point).items():
            netlist = case.job(simulation).netlist
            if simulation.python or simulation.cosim:
                point.give_up(name, "it comes from Python or a co-simulation")
            elif has_own_noise(netlist):
                point.give_up(name, "ngspice draws numbers of its own in its bench")
            elif netlist.analyses and {card.keyword for card in netlist.analyses} == {".tran"}:
                point.give_up(name, "it comes from a transient")
        wanted += [(point, name, each) for name, each in _simulations(point).items()]
    found = scheduler.data(
        [(point.case, name, point.case.job(each)) for point, name, each in wanted]
    )
    data: dict[tuple[int, str], Data] = {}
    for (point, name, _), answer in zip(wanted, found, strict=True):
        if isinstance(answer, Exception):
            point.give_up(name, SimulationError(f"without mismatch: {answer}"))
        else:
            data[id(point), name] = answer
    checks = [(point, check) for point in points for check in point.linear]
    calls = [
        Call(signals_read, (Measure.of(p.case, c), {n: data[id(p), n] for n in c.simulations}))
        for p, c in checks
    ]
    for (point, check), read in zip(checks, scheduler.answers(calls, "reading"), strict=True):
        if isinstance(read, Exception):
            point.left[check.name] = read
        elif others := sorted(n for names in read.values() for n in names if not is_signal(n)):
            point.left[check.name] = f'"{others[0]}" is no signal that can be linearised'
        else:
            point.reads[check.name] = read


def _simulations(point: Point) -> dict[str, Simulation]:
    return {name: each for check in point.linear for name, each in check.simulations.items()}


def _modellings(point: Point) -> dict[str, Modelling]:
    case, plan = point.case, point.case.plan
    true_samples = min(
        plan.selection.mc or 0, plan.selection.true_samples or plan.selection.mc or 0
    )
    tasks = {}
    for name, simulation in _simulations(point).items():
        signals = {s for check in point.linear for s in point.reads[check.name].get(name, ())}
        tasks[name] = Modelling(
            plan.job(simulation, case.level, case.corner, None),
            plan.variation(simulation, case.level, case.corner),
            tuple(sorted(signals)),
            max(_ALWAYS_AFFORDABLE, true_samples // 2),
        )
    return tasks
