"""Find the state that one period returns to.

Each iteration is an implicit step of the period-to-period dynamics, over as many periods as
keeps the devices within a trusted change of bias. Far from the orbit that follows the circuit's
own settling, out of saturation if need be. Near it the step is endless, which is Newton's method.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.failure import check_repeats_once, no_steady_state
from afeflow.periodic._steady_state.ruler import Ruler
from afeflow.periodic._steady_state.tangent import Tangent, tangent_at

log = logging.getLogger(__name__)

MAX_ITERATIONS = 60
SETTLED = 2e-6  # volts that the state may still be from the orbit
NEAR = 5e-3  # volts
LEAST_DAMPING = 1e-11  # holds a mode that never decays where it is
# The last step is taken in the linear model if it leaves no more than this many volts of doubt.
LINEAR_DOUBT = 3e-5
_LEAST_MISS, _UNTRIED_MISS = 0.02, 0.2
COURSE_DOUBT = LINEAR_DOUBT / _LEAST_MISS  # the mean change that such a step may make unchecked
_HOPED_COURSE = 4 * NEAR  # the mean change that a hopeful one may make, to be checked
# Volts from the orbit at which the time grid is frozen. Until then each run splits a switch's
# charge a little differently, and slow modes magnify that.
_FREEZE = 0.1
_FIRST_RADIUS = 0.3  # volts
_LEAST_RETREAT = 0.04  # volts
_SAME_BIAS = 1e-3  # volts
_DAMPINGS = np.geomspace(10, LEAST_DAMPING, 37)  # the inverse of the step, in periods
_HALVINGS = 6
_CHEAP_TRIES = 4
_PATIENCE = 8  # iterations without progress, before a longer period is suspected


@dataclass(frozen=True)
class Shot:
    """A period that closes, and the Jacobian near it.

    Attributes:
        residual: By how much ngspice's last run failed to close.
        step: The change of its start that `orbit` has been corrected for.
        run: That run as it was, if running it again on its own steps would give the same.
        course: What the step was taken to change at each time, if that is too much to trust.
        mended_by: The volts by which a draft's step changed when it was taken again.
    """

    orbit: Orbit
    tangent: Tangent
    residual: Array
    step: Array
    run: Orbit | None = None
    course: Array | None = None
    mended_by: float = 0.0

    def error(self, jacobian: Monodromy | None = None) -> Array:
        """Return how far each unknown is still off, by this Jacobian or by the search's own."""
        return _newton(jacobian or self.tangent.matrix, self.residual) - self.step

    def course_error(self, exact: Tangent) -> Array:
        """Return how far each unknown is off, on average over the period, by this Jacobian."""
        if self.course is None:
            return 0 * self.step
        times = self.orbit.times
        return _mean(exact.along(_newton(exact.matrix, self.residual), times) - self.course, times)


def shoot(
    integrator: Integrator,
    orbit: Orbit,
    tangent: Tangent | None = None,
    grid: Grid | None = None,
    settled: float = SETTLED,
    linear: float = 0.0,
    is_hopeful: bool = False,
) -> Shot:
    """Iterate from a first period until it closes. If it was run on a `grid`, that is kept.

    A last step under `linear` volts is taken in the linear model, however good that has proved. If
    it `is_hopeful`, so is a first step of a few millivolts that the exact Jacobian will check.
    """
    return _Search(integrator, orbit, tangent, grid).until(settled, linear, is_hopeful)


class _Search:
    def __init__(
        self, integrator: Integrator, orbit: Orbit, tangent: Tangent | None, grid: Grid | None
    ) -> None:
        self._integrator, self._circuit = integrator, integrator.circuit
        self._ruler = Ruler(self._circuit)
        self._orbit, self._tangent = orbit, tangent
        self._grid, self._keeps_grid = grid, grid is not None
        self._radius = _FIRST_RADIUS
        self._is_fresh = False
        self._cheap_tries = _CHEAP_TRIES if tangent is None or tangent.is_cheap else 0
        self._measured_at = orbit.states[-1, :-1]  # by the end, fast nodes have left a poor start
        # A large circuit's Jacobian is trusted at first, as the exact one will confirm its step.
        self._miss = _UNTRIED_MISS if self._circuit.is_small else _LEAST_MISS
        self._best: tuple[float, Shot] | None = None
        self._stalls = 0

    def until(self, settled: float, linear: float, is_hopeful: bool) -> Shot:
        least, waited = np.inf, 0
        for _ in range(MAX_ITERATIONS):
            orbit = self._orbit
            residual = orbit.states[-1, :-1] - orbit.states[0, :-1]
            if self._tangent is None:
                self._tangent = tangent_at(self._integrator, orbit, self._cheap_tries > 0)
                self._is_fresh, self._measured_at = True, orbit.states[-1, :-1]
            differs = self._integrator.is_free_running or self._integrator.bypasses
            repeats = self._grid and not orbit.jumps.any() and not differs
            unchanged = Shot(
                orbit, self._tangent, residual, 0 * residual, orbit if repeats else None
            )
            if shot := self._finished(unchanged, settled, linear, is_hopeful):
                return shot
            is_hopeful = False
            gap = self._ruler.distance(residual, orbit)
            least, waited = (gap, 0) if gap < least / 2 else (least, waited + 1)
            if waited == _PATIENCE and gap > _FREEZE:
                check_repeats_once(self._integrator, orbit)
            self._step(self._tangent, residual)
        check_repeats_once(self._integrator, self._orbit, is_last_resort=True)
        raise no_steady_state(self._integrator, self._orbit, MAX_ITERATIONS)

    def _finished(self, shot: Shot, settled: float, linear: float, is_hopeful: bool) -> Shot | None:
        ruler, orbit, newton = self._ruler, shot.orbit, shot.error()
        distance = ruler.distance(newton, orbit)
        worst = self._circuit.name(ruler.worst(newton, orbit))
        log.debug("%d points, %.1e V to go at %s", len(orbit.times), distance, worst)
        if distance < settled:
            return shot
        trusted = LINEAR_DOUBT / max(self._miss, _LEAST_MISS)
        allowed = max(linear, trusted)
        # What one period forgets, such as a floating node's charge, may be further off. The exact
        # Jacobian follows a rough one, and tells if that was too far.
        is_checked = not self._circuit.is_small and shot.tangent.is_cheap
        is_brief = not self._circuit.is_small and distance < max(
            _FREEZE if is_checked else NEAR, 3 * linear
        )
        lasting = ruler.distance(newton - shot.residual, orbit) if is_brief else distance
        is_near = min(lasting, distance) < max(allowed, NEAR * (is_hopeful and is_checked))
        if is_near and not orbit.jumps.any() and not self._integrator.is_free_running:
            changes = shot.tangent.along(newton, orbit.times)
            # A gain within the period can make much of a small step. An edge that moves does not.
            mean = ruler.distance(_mean(changes, orbit.times), orbit)
            if mean < max(allowed, (_HOPED_COURSE if is_hopeful else NEAR) * is_checked):
                course = changes if max(mean, lasting) > trusted or distance > NEAR else None
                return replace(shot, orbit=orbit.moved(changes), step=newton, course=course)
        # Rounding in ngspice sets a floor, and the slowest modes magnify it.
        if self._grid and ruler.distance(shot.residual, orbit) < 20 * SETTLED:
            best = self._best
            self._stalls = self._stalls + 1 if best and distance > best[0] / 2 else 0
            self._best = best = best if best and best[0] <= distance else (distance, shot)
            if self._stalls >= 2 and best[0] < NEAR:
                return best[1]
        return None

    def _step(self, tangent: Tangent, residual: Array) -> None:
        ruler, orbit, jacobian = self._ruler, self._orbit, tangent.matrix
        damping, step = self._trusted_step(jacobian, residual)
        size = ruler.distance(step, orbit)
        ahead = ruler.distance(step - residual, orbit)  # without what one period forgets
        grid = self._grid
        ahead = max(ahead, self._reach(step) * self._circuit.has_moving_events)
        if ahead < _FREEZE and damping == LEAST_DAMPING:
            grid = grid or Grid.of(orbit)
        elif ahead > 5 * _FREEZE and not self._keeps_grid:
            grid = None
        try:
            trial = self._integrator.run(orbit.states[0] + np.append(step, 0.0), orbit, grid)
        except SimulationError:
            if self._radius < 1e-3:
                raise
            self._radius = min(self._radius, self._reach(step)) / 4
            return
        if self._circuit.has_moving_events and (between := self._between(trial, step, jacobian)):
            self._orbit, self._tangent, self._miss = between, None, _UNTRIED_MISS
            self._grid = self._grid if self._keeps_grid else None
            return
        surprise = (trial.states[-1] - orbit.states[-1])[:-1] - jacobian.times(step)
        miss = ruler.distance(jacobian.echo(surprise, 1 + damping), orbit) / size
        log.debug("  step %.1e over %.1e periods missed by %.2g", size, 1 / damping, miss)
        reach = self._reach(step - residual)
        was_cheap = tangent.is_cheap and (miss > 0.8 or (miss > 0.2 and size < 4 * NEAR))
        if was_cheap:  # unless it was stale, or the step too long for any Jacobian
            is_excused = size > 4 * NEAR or (not self._is_fresh and self._has_moved(orbit))
            self._cheap_tries -= 1 if is_excused and not self._circuit.is_small else _CHEAP_TRIES
        if miss > 1.5 and reach > _LEAST_RETREAT:  # thrown far off, so go back
            self._radius = min(self._radius, reach) / 3
            self._tangent = tangent if self._is_fresh and not was_cheap else None
            return
        if miss < 0.3:
            self._radius = max(self._radius, min(2 * self._radius, 2.5 * reach))
        elif miss > 0.8 and self._is_fresh and size > NEAR and not was_cheap:
            self._radius = max(min(self._radius, self._reach(step)) / 2, NEAR)
        is_smooth = grid is not None and grid is self._grid
        if is_smooth and not self._is_fresh:
            # A node that the Jacobian takes for fast may have become slow, and then has no echo.
            miss = max(miss, ruler.distance(surprise, orbit) / size)
        # A cheap Jacobian of a large circuit costs less than the period that it may save.
        most = 0.05 if tangent.is_cheap and not self._circuit.is_small else 0.2
        is_last = tangent.is_cheap and miss * size < LINEAR_DOUBT / max(miss, _LEAST_MISS)
        if was_cheap or (miss > most and not is_last and self._has_moved(trial)):
            self._tangent = None
        elif grid is self._grid and size > 20 * SETTLED and miss > (0.02 if is_smooth else 0.2):
            corrected = jacobian.corrected(step, step - residual, surprise)
            self._tangent = tangent._replace(matrix=corrected)
        if grid and len(grid.events) != len(trial.events) and not self._keeps_grid:
            grid = None  # it has no steps for what follows a new event
        self._orbit, self._is_fresh, self._grid, self._miss = trial, False, grid, miss

    def _between(self, trial: Orbit, step: Array, jacobian: Monodromy) -> Orbit | None:
        """If a step has jumped over the orbit, return a better period from along it.

        A converter whose duty saturates on both sides would otherwise jump to and fro for ever.
        """
        orbit = self._orbit
        lasts = np.abs(jacobian.ends @ jacobian.starts.T).max(0) > 0.01
        scale = lasts * self._ruler.volts(np.ones(len(step)), orbit)

        def gap(each: Orbit) -> Array:
            return np.asarray(scale * (each.states[-1] - each.states[0])[:-1])

        first, low, high = gap(orbit), 0.0, 1.0
        size = first @ first
        if size < NEAR**2 or not gap(trial) @ first < -0.5 * size:
            return None
        for _ in range(_HALVINGS):
            share = (low + high) / 2
            trial = self._integrator.run(orbit.states[0] + share * np.append(step, 0.0), orbit)
            if abs(along := gap(trial) @ first) < 0.5 * size:
                break
            low, high = (share, high) if along > 0 else (low, share)
        return trial

    def _has_moved(self, trial: Orbit) -> bool:
        """While no bias moves, a miss lies between ngspice's integration rule and ours, as in a
        sharp resonance. Measuring again would not mend that."""
        return self._reach(trial.states[-1, :-1] - self._measured_at) > _SAME_BIAS

    def _reach(self, change: Array) -> float:
        """Return how far a change takes the circuit from where it is linear."""
        retiming = self._ruler.distance(change, self._orbit) * self._circuit.has_moving_events
        return max(self._ruler.bias_change(change), retiming)

    def _trusted_step(self, jacobian: Monodromy, residual: Array) -> tuple[float, Array]:
        """Lengthen the step until it would leave the radius. The shortest is one plain period."""
        damping, step = np.inf, residual
        # An oscillator must be let grow away from rest, which Newton's method would go back to.
        growth = jacobian.largest - 1 if self._integrator.is_free_running else 0.0
        for candidate in _DAMPINGS[1.5 * growth < _DAMPINGS]:
            echo = jacobian.echo(residual, 1 + candidate)
            if self._reach(echo) > self._radius:
                break
            damping, step = candidate, residual + echo
        return float(min(damping, 1e6)), step


def _newton(jacobian: Monodromy, residual: Array) -> Array:
    return np.asarray(residual + jacobian.echo(residual, 1 + LEAST_DAMPING))


def _mean(changes: Array, times: Array) -> Array:
    return np.asarray(np.gradient(times) @ np.abs(changes) / times[-1])
