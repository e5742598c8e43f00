"""The options with which ngspice runs a period."""

from typing import NamedTuple

import numpy as np

from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.events import HALF_WIDTH

# reltol x trtol, which sets the step size. At twice this, logic takes its edges in one step.
TRUNCATION = 3e-3
_KEPT_OPTIONS = ("pivrel", "pivtol", "itl1", "itl2", "gminsteps", "srcsteps")


class Newton(NamedTuple):
    """How far each time point is iterated. With `bypass`, a settled device is left out."""

    reltol: float
    vntol: float
    abstol: float
    bypass: bool = False


class Stepping(NamedTuple):
    """How a run takes its steps.

    Attributes:
        stretch: See `transient`.
        first: What to try first in a large circuit of BSIM transistors.
    """

    truncation: float
    stretch: float
    first: Newton | None = None


# What the iteration leaves is charge lost, and slow modes magnify that, so the first is tight.
# The others are for when ngspice gives up.
LADDER = (Newton(1e-6, 1e-8, 1e-12), Newton(1e-5, 1e-6, 1e-10), Newton(1e-3, 1e-6, 1e-9))
DEFAULT = Newton(1e-3, 1e-6, 1e-12)
FREE = Stepping(TRUNCATION, 1)
# A bypassed device loses all the charge that the tolerance allows, so that is tighter still. At
# 1e-7 it would unbalance a matched circuit enough to show in its common-mode gain.
FROZEN = Stepping(np.inf, np.inf, Newton(1e-9, 1e-10, 1e-12, bypass=True))
# One more iteration in one of two runs would look like a change of a slow mode.
CHECKING = Stepping(np.inf, np.inf, Newton(1e-8, 1e-10, 1e-12))
# On a like circuit's times, which are not cut for a hair.
GUIDED = Stepping(1.5 * TRUNCATION, 4)


class Tolerances:
    """Those of one circuit.

    Attributes:
        fixed: The .options card, less what changes from run to run.
    """

    def __init__(self, circuit: Circuit) -> None:
        # In the shortest steps, rounding alone makes a current in a large capacitor.
        farads = [
            abs(value) for row, _, value in circuit.capacitances if row[0] < len(circuit.nodes)
        ]
        self._least_current = 1e-14 * max(farads, default=0) / (HALF_WIDTH * circuit.period)
        given = circuit.netlist.options
        kept = " ".join(f"{name}={given[name]}" for name in _KEPT_OPTIONS if name in given)
        self.fixed = (
            f".options {circuit.options} pivtol=1e-25 pivrel=1e-6 {kept} noinit method=gear "
            f"chgtol=1e-14 itl4=40 minbreak={circuit.period * 1e-12!r}"
        )

    def of(self, newton: Newton, truncation: float | None = None) -> str:
        reltol, vntol, abstol, bypass = newton
        abstol = max(abstol, self._least_current)
        trtol = f" trtol={min(truncation / reltol, 1e30)}" if truncation else ""
        return f"reltol={reltol} vntol={vntol} abstol={abstol} bypass={bypass:d}{trtol}"
