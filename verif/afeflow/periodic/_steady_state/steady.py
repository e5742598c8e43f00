"""From a circuit to an orbit that closes and is finely enough sampled."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._circuit.atlas import Atlas
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.edges import LEAP, cuts_at_leaps
from afeflow.periodic._orbit.free_running import FreeRunning
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.ruler import Ruler, amount
from afeflow.periodic._steady_state.shooting import COURSE_DOUBT, NEAR, Shot, shoot
from afeflow.periodic._steady_state.starts import Known, exact_rest, first_shot
from afeflow.periodic._steady_state.step_errors import LEAST_ERROR, StepErrors
from afeflow.periodic._steady_state.tangent import Tangent

log = logging.getLogger(__name__)

# The samples x circuit size that the orbit may grow to: for a gain's sake, for an output's wave,
# and for any node's.
_MAX_WORK, _WAVE_WORK, _CHEAP_WORK = 2_000_000, 1_000_000, 15_000
_MAX_SAMPLES = 8000
_SHARPENING_ROUNDS = 5
# Volts by which a wave is closed in the linear model. The next check run shows what is left.
_WAVE_STEP = 0.02
_BESIDE_STEPS = 0.25  # of a glance's bound on an unknown's error, which has that much to spare


class Steady:
    """The steady state of a circuit, with time steps that suffice for some outputs.

    Attributes:
        shot: The orbit, with its Jacobian.
        is_at_rest: Whether it is the operating point, as there is no clock.
        first_times: The steps that ngspice chose, unless an edge needed more.
        glances: Whether the check runs take about every fourth step, for as long as that will do.
    """

    def __init__(
        self,
        circuit: Circuit,
        outputs: Mapping[str, Array],
        known: Known,
        oscillates: bool,
        is_draft: bool,
    ) -> None:
        """A draft takes a longer last step in the linear model, for `mend_draft` to correct."""
        self.circuit, self._is_draft = circuit, is_draft
        if not circuit.is_small and not known.adds_mismatch:
            lent = known.pilot.admittances if known.pilot else b""
            circuit.atlas = Atlas(lent, keeps=bool(known.neighbour and not known.pilot))
        self.integrator = FreeRunning(circuit) if oscillates else Integrator(circuit)
        self._outputs, self._known = outputs, known
        self._errors: tuple[Orbit, StepErrors | None] | None = None
        self._reclosed: Orbit | None = None
        self.glances = False
        self.first_times: Array | None = None
        self._rest = None if circuit.is_driven or oscillates else exact_rest(self.integrator, known)
        self.is_at_rest = self._rest is not None
        if self._rest:
            still = np.zeros(circuit.size)
            self.shot = Shot(self._rest, Tangent.unmeasured(circuit.size), still, still)
            return
        self.shot, self._rest = first_shot(self.integrator, known, _WAVE_STEP * is_draft)
        circuit.period = float(self.shot.orbit.times[-1])
        # Unequal switches differ in the charge that their edges leave, and an event moves the edge
        # after it. Otherwise edges are left to the error estimates.
        first = self.shot.orbit
        if known.adds_mismatch or circuit.is_small or first.jumps.any():
            self.sharpen()
        self.first_times = first.times if self.shot.orbit is first else None
        if circuit.is_small or oscillates:
            self.refine_waves()

    @property
    def errors(self) -> StepErrors | None:
        """None if there are no time steps, or if the check run failed."""
        orbit = self.shot.orbit
        while not self.is_at_rest and not (self._errors and self._errors[0] is orbit):
            try:
                errors = StepErrors(self.integrator, self.shot, self._outputs, self.glances)
            except SimulationError:
                errors = None
            self._errors = orbit, errors
            if not errors or errors.at_outputs >= 1:
                self.stop_glancing()
        return self._errors[1] if self._errors else None

    def stop_glancing(self) -> bool:
        """Check on every other step from now on, and tell whether that is a change."""
        glanced, self.glances = self.glances, False
        self._errors = None if glanced else self._errors
        return glanced

    def can_grow(self, samples: int, work: int = _MAX_WORK) -> bool:
        """Tell whether the orbit can afford this many more samples."""
        total = len(self.shot.orbit.times) + samples
        return total <= min(
            _MAX_SAMPLES, work / (self.circuit.size + len(self.circuit.devices) + 30)
        )

    def refine(self, parts: Array | int, work: int = _MAX_WORK, linear: float = 0.0) -> bool:
        """Cut the orbit's steps into so many parts and close it again, if that can be afforded."""
        orbit = self.shot.orbit
        grid = Grid.cut(orbit, np.broadcast_to(parts, len(orbit.times) - 1))
        added = len(grid.times) - len(orbit.times)
        if not added or not self.can_grow(added, work):
            return False
        first = self.integrator.run(orbit.states[0], orbit, grid)
        self._close(first, self.shot.tangent, grid, linear)
        return True

    def sharpen(self, leap: float = LEAP) -> bool:
        """Cut the steps in which a bias leaps by so many volts, and tell whether there were any.

        Finer steps move an edge that logic makes, so that takes several rounds.
        """
        orbit, grid = self.shot.orbit, None
        for _ in range(_SHARPENING_ROUNDS):
            finer = Grid.cut(orbit, cuts_at_leaps(self.circuit, orbit, leap))
            added = len(finer.times) - len(self.shot.orbit.times)
            if len(finer.times) == len(orbit.times) or not self.can_grow(added):
                break
            grid, orbit = finer, self.integrator.run(orbit.states[-1], orbit, finer)
        if grid:
            self._close(orbit, self.shot.tangent, grid)
        return grid is not None

    def mend_draft(self, exact: Tangent) -> bool:
        """Take a draft's last step again by the exact Jacobian, and tell whether that will do.

        It will if a wave needs finer steps, as the orbit is closed again on those.
        """
        draft, is_draft, self._is_draft = self.shot, self._is_draft, False
        if not is_draft or not draft.step.any():
            return False
        error = draft.error(exact.matrix)
        if not LEAST_ERROR < (volts := Ruler(self.circuit).distance(error, draft.orbit)) < NEAR:
            return False
        orbit = draft.orbit.moved(exact.along(error, draft.orbit.times))
        self.shot = Shot(orbit, exact, draft.residual, draft.step + error, mended_by=volts)
        is_coarse = self.errors is not None and self.errors.at_outputs > 1
        if not (is_coarse and self.can_grow(len(orbit.times), _WAVE_WORK)):
            self.shot = draft
        return self.shot is not draft

    def confirm(self, exact: Tangent) -> None:
        """Go on with the exact Jacobian, and close the orbit with it if a rough one misled."""
        orbit, ruler = self.shot.orbit, Ruler(self.circuit)
        distance = ruler.distance(self.shot.error(exact.matrix), orbit)
        log.debug("%.1e V to go by the exact Jacobian", distance)
        if (distance > LEAST_ERROR or self._went_astray(exact)) and self._reclosed is not orbit:
            grid = Grid.of(orbit)
            self._close(self.integrator.run(orbit.states[0], orbit, grid), exact, grid)
            self._reclosed = self.shot.orbit
        self.shot = replace(self.shot, tangent=exact, course=None)

    def _went_astray(self, exact: Tangent) -> bool:
        """Tell whether a linear last step has left an unknown off within the period.

        That does not count where the time steps leave it far further off, as at a floating node.
        """
        orbit, ruler, off = self.shot.orbit, Ruler(self.circuit), self.shot.course_error(exact)
        if ruler.distance(off, orbit) > COURSE_DOUBT and self.errors and self.glances:
            off = np.where(off < _BESIDE_STEPS * self.errors.by_unknown, 0.0, off)
        return ruler.distance(off, orbit) > COURSE_DOUBT

    def as_neighbour(self) -> Neighbour:
        return Neighbour.of(self.circuit, self.shot.orbit, self._rest, self._known.neighbour)

    def warnings(self) -> list[str]:
        circuit, orbit, ruler = self.circuit, self.shot.orbit, Ruler(self.circuit)
        unknown = ["the error of the time steps is unknown: a check run failed"]
        found = self.errors.warnings() if self.errors else [] if self.is_at_rest else unknown
        error = self.shot.error()
        if ruler.distance(error, orbit) > 10 * LEAST_ERROR:
            worst = ruler.worst(error, orbit)
            off = f"{amount(circuit, worst, abs(error[worst]))} in {circuit.name(worst)}"
            found.append(f"a very slow mode magnifies rounding, and leaves an error of {off}")
        return [doubt("periodic-accuracy", text) for text in found]

    def _close(self, first: Orbit, tangent: Tangent, grid: Grid, linear: float = 0.0) -> None:
        self.shot = shoot(self.integrator, first, tangent, grid, linear=linear)
        self.circuit.period = float(self.shot.orbit.times[-1])

    def refine_waves(self) -> None:
        """Cut where the outputs seem to need it and, once that stops helping, everywhere."""
        last, linear = np.inf, 0.0 if self.circuit.is_small else _WAVE_STEP
        for _ in range(6):
            if not (errors := self.errors):
                return
            log.debug(
                "step errors: %.2g at outputs, %.2g anywhere", errors.at_outputs, errors.anywhere
            )
            excess, work = errors.at_outputs, _WAVE_WORK
            is_local, last = 1 < excess < 0.7 * last and not self.integrator.is_free_running, excess
            if excess < 1:
                excess, work = errors.anywhere, _CHEAP_WORK
            if excess < 1:
                return
            choices = [errors.local_cuts()] * bool(is_local) + [4] * bool(excess > 4) + [2]
            if not any(self.refine(parts, work, linear) for parts in choices):
                return
