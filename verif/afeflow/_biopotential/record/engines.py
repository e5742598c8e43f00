"""Chooses between ngspice and the fast model, and runs the one chosen."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from afeflow._base.errors import InputError, SimulationError
from afeflow._biopotential.record.check import Check, check_model, mismatch
from afeflow._biopotential.record.hookup import REFERENCE_FREQUENCY, Hookup
from afeflow._biopotential.record.model import Limits, LinearModel
from afeflow._biopotential.record.spool import Spool
from afeflow._biopotential.record.stimulus import Stretch

Engine = Literal["ngspice", "model"]

# ngspice keeps every time step in memory.
MOST_POINTS = 2_000_000
MOST_PERIODS = 200_000
_SHORT_UNCLOCKED, _SHORT_CLOCKED = 30.0, 3.0  # s
_DEAD = 1e-6  # V/V


@dataclass(frozen=True)
class Played:
    engine: Engine
    analog: Spool  # V at the output, at the instants of the samples
    model: LinearModel
    limits: Limits
    checks: list[Check] = field(default_factory=list)
    distortion: float | None = None  # ngspice's departure from the linear response


def play(
    hookup: Hookup, engine: Engine | None, tolerance: float, progress: Callable[[str], None]
) -> Played:
    """Raises SimulationError if the model runs and differs from ngspice by over `tolerance`."""
    duration = hookup.stimulus.recording.duration
    if engine is None:
        short = _SHORT_CLOCKED if hookup.circuit.declared.period else _SHORT_UNCLOCKED
        engine = "ngspice" if duration <= min(short, _longest_span(hookup)) else "model"
    if engine == "ngspice" and duration > _longest_span(hookup):
        raise InputError(
            f"{duration:g} s is too long for ngspice to hold: the limit here is "
            f"{_longest_span(hookup):.0f} s. Lower --duration, or use --engine model."
        )
    span = hookup.stimulus.first_stretch(duration)
    progress("finding the response")
    model = LinearModel(hookup, span.level)
    if model.nominal.gain < _DEAD:
        raise SimulationError(
            f"the front end has no gain at {REFERENCE_FREQUENCY:g} Hz, even with no offset. "
            "Check the pins, supplies and body_voltage in front_end."
        )
    unlimited = Spool(hookup.rate, model.play(span))
    progress("finding the limits")
    limits = model.find_limits(unlimited)
    if engine == "ngspice":
        progress(f"simulating {duration:g} s in ngspice")
        return _in_ngspice(hookup, span, model, limits, unlimited)

    progress("checking the model against ngspice")
    checks = []
    for check in check_model(hookup, model, limits, unlimited):
        if not check.mismatch <= tolerance:
            raise _refusal(check, tolerance, hookup.stimulus.start)
        checks.append(check)
    clipped = (np.clip(block, limits.low, limits.high) for _, block in unlimited.blocks())
    return Played("model", Spool(hookup.rate, clipped), model, limits, checks)


def _longest_span(hookup: Hookup) -> float:
    period = hookup.circuit.declared.period or np.inf
    return min(MOST_POINTS / (hookup.rate * hookup.oversampling), MOST_PERIODS * period)


def _in_ngspice(
    hookup: Hookup, span: Stretch, model: LinearModel, limits: Limits, unlimited: Spool
) -> Played:
    output = hookup.play(span)
    distortion = mismatch(unlimited.read(0, len(unlimited)), output, model)
    return Played("ngspice", Spool(hookup.rate, [output]), model, limits, distortion=distortion)


def _refusal(check: Check, tolerance: float, file_start: float) -> SimulationError:
    start, duration = file_start + check.stretch.start, check.stretch.duration
    return SimulationError(
        f"the fast model does not hold for this recording. From {start:.1f} s to "
        f"{start + duration:.1f} s, round the {check.reason}, it differs from ngspice by "
        f"{100 * check.mismatch:.1f} % of the swing; {100 * tolerance:g} % is allowed. A stage "
        "that clips inside a loop or ahead of a filter does this. See it in ngspice with "
        f"--engine ngspice --start {start:.1f} --duration {duration:g}, use less gain or offset, "
        "or accept the difference with --tolerance."
    )
