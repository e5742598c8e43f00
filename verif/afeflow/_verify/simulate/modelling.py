"""Find how a bench's signals move with each draw: by an adjoint, or else by differences."""

import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afeflow._base.data import Data, Signal, merged
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array, Wave
from afeflow._spice.netlist.draws import Draw, Sample
from afeflow._spice.netlist.variation import Variation
from afeflow._spice.ngspice.nudges import Nudge, nudges
from afeflow._verify.plan.job import Job
from afeflow._verify.simulate.run_job import run_job
from afeflow._verify.simulate.signal_model import SignalModel, kept, points_of

FEW_DRAWS = 24  # up to which a plain bench is simply run twice for each


@dataclass(frozen=True)
class Modelling:
    """`most_differences` is for how many draws the bench may be run twice."""

    job: Job
    variation: Variation
    signals: tuple[str, ...]
    most_differences: int

    @property
    def digest(self) -> str:
        variation = self.variation
        own = self.job.digest, variation.netlist.text(), variation.spreads, self.signals
        return hashlib.sha256(repr(own).encode()).hexdigest()


class Unaffordable(NamedTuple):
    draws: int


def model(task: Modelling) -> bytes | Unaffordable:
    """Return a packed `SignalModel`. Runs in a worker."""
    variation = task.variation
    task.job.bundle.unpack()
    nudged = list(nudges(variation, with_outputs=not task.job.periodic))
    live = [draw for each in nudged for draw in each.draws.values()]
    simulated = [name for name in task.signals if not name.startswith("param.")]
    base, rows = _by_adjoint(task, simulated, nudged) or (None, {})
    left = [draw for draw in live if draw not in rows] if simulated else []
    if len(left) > task.most_differences:
        return Unaffordable(len(left))
    if left or base is None:
        plain = _run(task, {})
        base = plain if base is None else base
        rows |= {draw: _by_differences(task, draw, simulated, base, plain._start) for draw in left}
    params = {f"param.{k}": v for k, v in variation.at({}).numeric_params().items()}
    for draw, *_ in variation.spreads:
        moved = variation.at({draw.name: 1}).numeric_params().get(draw.name)
        if moved is not None and (name := f"param.{draw.name}") in task.signals:
            rows.setdefault(draw, {})[name] = np.array([moved - params[name]])
    base = kept(merged([Data(params), base]), task.signals)
    slopes = {}
    for name in task.signals:
        still = 0 * points_of(base[name])
        table = np.array([row.get(name, still) for row in rows.values()], still.dtype)
        slopes[name] = table.reshape(len(rows), len(still))
    return SignalModel(base, list(rows), slopes).pack()


def _by_adjoint(
    task: Modelling, signals: list[str], nudged: list[Nudge]
) -> tuple[Data, dict[Draw, dict[str, Array]]] | None:
    settings, netlist = task.job.periodic, task.variation.at({})
    count = sum(len(each.draws) for each in nudged)
    if not signals or not count or (not settings and (count <= FEW_DRAWS or netlist.control)):
        return None
    from afeflow.periodic import _linear_signals as periodic

    if not all(periodic.has_adjoint(settings, name) for name in signals):
        return None
    found = (
        periodic.of_periodic(netlist, settings, signals, nudged)
        if settings
        else periodic.of_plain(netlist, _run(task, {}), signals, nudged)
    )
    if not found:
        return None
    slopes = found.slopes.items()
    return found.base, {d: {n: table[k] for n, table in slopes} for k, d in enumerate(found.draws)}


def _run(task: Modelling, values: dict[str, float], start: bytes = b"") -> Data:
    starts = (start,) if start else ()
    return run_job(
        replace(task.job, netlist=task.variation.at(values), sample=Sample(0, 0), starts=starts)
    )


def _by_differences(
    task: Modelling, draw: Draw, signals: list[str], base: Data, start: bytes
) -> dict[str, Array]:
    """A step of one sigma each way stands well clear of the simulator's own tolerances."""
    try:
        high, low = (_run(task, {draw.name: way * draw.sigma}, start) for way in (1, -1))
        return {
            name: (_like(high[name], base[name]) - _like(low[name], base[name])) / (2 * draw.sigma)
            for name in signals
        }
    except SimulationError as error:
        raise SimulationError(f"at one sigma of {draw.instance}: {error}") from None


def _like(signal: Signal, base: Signal) -> Array:
    if isinstance(signal, Wave) and isinstance(base, Wave) and not np.array_equal(signal.x, base.x):
        # An oscillator's period stretches as a whole.
        return np.asarray(np.interp(base.x * signal.x[-1] / base.x[-1], signal.x, signal.y))
    return points_of(signal)
