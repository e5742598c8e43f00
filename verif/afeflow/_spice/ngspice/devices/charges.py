"""Measure devices' currents and charges at many biases.

ngspice tells no charge. But a backward Euler step to a bias draws the current there plus the change
of charge over the step, and a second step at the same bias draws the current alone.
"""

import re
from collections.abc import Sequence

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices.probe import Copy, Job, decks
from afeflow._spice.ngspice.session import session
from afeflow._spice.ngspice.stepping import transient

_STEP = 2.0**-20  # seconds, whose multiples are exact
# A charge is a millionth of what a closed switch passes in a step, and a draw changes little of it.
_TIGHT, _LOOSE = "reltol=1e-10 abstol=1e-16", "reltol=1e-6"


def currents_and_charges(jobs: Sequence[Job], options: str) -> list[Array]:
    """Return I + jQ, by bias and measured pin. Q counts from the bias of 0 V."""
    results = [np.empty((len(biases), len(each.measured)), complex) for each, biases in jobs]
    for copies in decks(jobs):
        stops = _STEP * np.arange(1, 2 * max(len(copy.rows) for copy in copies) + 3)
        names = [
            f"v{index}_{pin}#branch"
            for index, copy in enumerate(copies)
            for pin in copy.specimen.measured
        ]
        try:
            times, flows = _run(_deck(jobs, copies, f"{options} {_TIGHT}", names), names, stops)
        except SimulationError:
            times, flows = _run(_deck(jobs, copies, f"{options} {_LOOSE}", names), names, stops)
        ends = np.searchsorted(times, stops - _STEP / 100)
        currents = -flows[ends[1::2]]
        passed = np.cumsum(-flows * np.diff(times, prepend=0)[:, None], 0)[ends[1::2]]
        charges = passed - passed[0] - 2 * _STEP * (np.cumsum(currents, 0) - currents[0])
        values, start = (currents + 1j * charges)[1:], 0
        for copy in copies:
            end = start + len(copy.specimen.measured)
            results[copy.job][copy.rows] = values[: len(copy.rows), start:end]
            start = end
    return results


def _run(deck: str, names: list[str], stops: Array) -> tuple[Array, Array]:
    session().load(deck)
    return transient(
        names,
        max_step=_STEP,
        first_step=_STEP,
        stops=stops.tolist(),
        stretch=np.inf,
        settles=True,
        most_steps=50 * len(stops),
    )


def _deck(jobs: Sequence[Job], copies: Sequence[Copy], options: str, names: list[str]) -> str:
    lines = ["probe", *dict.fromkeys(model for copy in copies for model in copy.specimen.models)]
    for index, (job, specimen, rows) in enumerate(copies):
        lines.append(re.sub(r"<(\d+)>", rf"p{index}_\1", specimen.card.replace("@", f"{index}x")))
        for pin, volts in enumerate(jobs[job][1][rows].T.tolist()):
            # A step that ngspice must cut short then meets the same bias as the whole one.
            points = (
                f"{(2 * k + 0.001) * _STEP!r} {bias!r} {(2 * k + 2) * _STEP!r} {bias!r}"
                for k, bias in enumerate(volts, 1)
            )
            shape = f"pwl(0 0 {2 * _STEP!r} 0 {' '.join(points)})" if any(volts) else "0"
            lines.append(f"v{index}_{pin} p{index}_{pin} 0 {shape}")
    rule = "method=gear maxord=1 trtol=1e30 itl4=200 noinit"
    return "\n".join([*lines, f".save {' '.join(names)}", f".options {options} {rule}", ".end"])
