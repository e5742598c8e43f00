"""Compose a design's front end and some standards into a plan for the runner."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from afeflow._base.fields import FunctionRef
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.front_end.wiring import adding
from afeflow._biopotential.standards.figures import Figure, Run, figures_of
from afeflow._biopotential.standards.limits import Entry, Standard
from afeflow._verify.design.front_end import FrontEnd
from afeflow._verify.design.model import Design, Simulation
from afeflow._verify.design.specs import Spec
from afeflow._verify.plan.decks import Corner
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Plan, Selection

_HERE = Path(__file__).parent
_NO_NEUTRAL = {"r_neutral": 1e12, "c_neutral": 0.0}


@dataclass(frozen=True)
class Row:
    """A figure of one test of one standard. Its name is that of its spec in the results."""

    name: str
    standard: str
    test: str
    entry: Entry
    figure: Figure


def rows_of(standards: Mapping[str, Standard], tests: Collection[str]) -> list[Row]:
    rows = []
    seen: Counter[str] = Counter()
    for key, standard in standards.items():
        for test, entry in standard.entries():
            for figure in figures_of(entry) if test in tests else ():
                name = f"{key}.{test}.{figure.name}"
                seen[name] += 1
                suffix = f".{seen[name]}" if seen[name] > 1 else ""
                rows.append(Row(name + suffix, key, test, entry, figure))
    return rows


class StandardsPlan(Plan):
    """Its specs are the rows, and its benches are the fixtures with the front end wired in."""

    has_own_benches = False

    def __init__(self, design: Design, rows: list[Row], circuits: Mapping[str, Circuit]) -> None:
        """`circuits` holds the front end as it is set for each standard."""
        self._circuits: dict[str, Circuit] = {}
        simulations: dict[str, Simulation] = {}
        by_run: dict[str, str] = {}
        specs = {}
        for row in rows:
            circuit = circuits[row.standard]
            if row.test == "sampling" and not circuit.declared.adc:
                continue
            names = []
            for run in row.figure.runs:
                key = repr((run, circuit.setting))
                name = by_run.setdefault(key, f"{run.fixture}_{len(by_run) + 1}")
                if name not in simulations:
                    simulations[name] = _simulation(run, circuit.declared)
                    self._circuits[name] = circuit
                names.append(name)
            specs[row.name] = _spec(row, names, circuit.setting)
        level = next(iter(circuits.values())).level
        composed = Design.model_validate(
            {"name": design.name, "description": design.description, "levels": {level: {}}}
        ).model_copy(update={"simulations": simulations, "specs": specs})
        self._names = {id(simulation): name for name, simulation in simulations.items()}
        self._jobs: dict[str, Job] = {}
        super().__init__(composed, Selection(levels=[level]))

    def job(self, simulation: Simulation, level: str, corner: Corner, index: int | None) -> Job:
        name = self._names[id(simulation)]
        if name not in self._jobs:
            circuit = self._circuits[name]
            assert isinstance(simulation.bench, Path)
            netlist = circuit.in_fixture(simulation.bench, simulation.params)
            netlist = adding(netlist, *_declarations(circuit.declared))
            self._jobs[name] = replace(
                super().job(simulation, level, corner, index), netlist=netlist
            )
        return self._jobs[name]


def _simulation(run: Run, declared: FrontEnd) -> Simulation:
    params = run.params | _NO_NEUTRAL if declared.two_electrode else run.params
    return Simulation.model_validate(
        {
            "bench": _HERE / "fixtures" / f"{run.fixture}.cir",
            "python": FunctionRef(_HERE / "procedures.py", run.procedure),
            "params": {f"test_{name}": value for name, value in params.items()},
        }
    )


def _spec(row: Row, simulations: list[str], setting: str | None) -> Spec:
    figure = row.figure
    notes = (
        ["the limit is ours"]
        if figure.is_guard
        else ["the limit is unconfirmed" * row.entry.unconfirmed, row.entry.note]
    )
    notes += [f"setting {setting}"] if setting else []
    limits = {"min": figure.min, "max": figure.max}
    return Spec.model_validate(
        {
            "description": figure.description,
            "simulation": simulations,
            "measure": FunctionRef(_HERE / "readings.py", figure.reading.__name__),
            "unit": figure.unit,
            **{key: limit for key, limit in limits.items() if limit is not None},
            "note": "; ".join(filter(None, notes)) or None,
        }
    )


def _declarations(declared: FrontEnd) -> list[str]:
    """What the procedures and readings must know of the front end, as parameters."""
    values = {"clock_period": declared.period} if declared.period else {}
    if adc := declared.adc:
        low, high = adc.range
        values |= {"adc_low": low, "adc_high": high, "adc_step": adc.step, "adc_rate": adc.rate}
    return [f".param test_{name}={value!r}" for name, value in values.items()]
