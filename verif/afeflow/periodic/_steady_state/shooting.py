"""Find the state that one period returns to.

Each iteration is an implicit step of the period-to-period dynamics, over as many periods as
keeps the devices within a trusted change of bias. Far from the orbit that follows the circuit's
own settling, out of saturation if need be. Near it the step is endless, which is Newton's method.
"""

import logging
from dataclasses import dataclass

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.floquet import Monodromy, monodromy
from afeflow.periodic._linearisation.linearise import linearise
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._linearisation.timing import find_kicks
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit

log = logging.getLogger(__name__)

MAX_ITERATIONS = 60
SETTLED = 2e-6  # volts that the state may still be from the orbit
NEAR = 5e-3  # volts
# Volts from the orbit at which the time grid is frozen. Until then each run splits a switch's
# charge a little differently, and slow modes magnify that.
_FREEZE = 0.1
_FIRST_RADIUS = 0.3  # volts
_LEAST_RETREAT = 0.04  # volts
_SAME_BIAS = 1e-3  # volts
_LEAST_DAMPING = 1e-11  # holds a mode that never decays where it is
_DAMPINGS = np.geomspace(10, _LEAST_DAMPING, 37)  # the inverse of the step, in periods
_JACOBIAN_TOLERANCE = 0.01
_JACOBIAN_SAMPLES = 300


@dataclass(frozen=True)
class Shot:
    """A period that closes, the Jacobian near it, and how far each unknown may still be off."""

    orbit: Orbit
    jacobian: Monodromy
    error: Array


def shoot(
    integrator: Integrator,
    orbit: Orbit,
    jacobian: Monodromy | None = None,
    grid: Array | None = None,
    settled: float = SETTLED,
) -> Shot:
    """Iterate from a first period until it closes. If it was run on a `grid`, that is kept."""
    circuit = integrator.circuit
    ruler = Ruler(circuit)
    radius = _FIRST_RADIUS
    is_fresh = False
    best: tuple[float, Shot] | None = None
    stalls = 0
    keep_grid, last_grid = grid is not None, grid
    measured_at = orbit.states[-1, :-1]  # by the end, fast nodes have left a poor start
    for _ in range(MAX_ITERATIONS):
        start, end = orbit.states[0, :-1], orbit.states[-1, :-1]
        residual = end - start
        if jacobian is None:
            jacobian, is_fresh, measured_at = rough_jacobian(circuit, orbit), True, end
        newton = residual + jacobian.echo(residual, 1 + _LEAST_DAMPING)
        distance = ruler.distance(newton, orbit)
        worst = circuit.name(ruler.worst(newton, orbit))
        log.debug("%d points, %.1e V to go at %s", len(orbit.times), distance, worst)
        if distance < settled:
            return Shot(orbit, jacobian, newton)
        # Rounding in ngspice sets a floor, and the slowest modes magnify it.
        if grid is not None and ruler.distance(residual, orbit) < 20 * SETTLED:
            stalls = stalls + 1 if best and distance > best[0] / 2 else 0
            if not best or distance < best[0]:
                best = distance, Shot(orbit, jacobian, newton)
            if stalls >= 2 and best[0] < NEAR:
                return best[1]
        damping, step = _trusted_step(jacobian, residual, ruler, radius)
        size = ruler.distance(step, orbit)
        ahead = ruler.distance(step - residual, orbit)  # without what one period forgets
        if ahead < _FREEZE and damping == _LEAST_DAMPING and grid is None:
            grid = orbit.times
        elif ahead > 5 * _FREEZE and not keep_grid:
            grid = None
        try:
            trial = integrator.run(np.append(start + step, 0.0), orbit, grid)
        except SimulationError:
            if radius < 1e-3:
                raise
            radius = min(radius, ruler.bias_change(step)) / 4
            continue
        surprise = trial.states[-1, :-1] - end - jacobian.times(step)
        miss = ruler.distance(jacobian.echo(surprise, 1 + damping), orbit) / size
        log.debug("  step %.1e over %.1e periods missed by %.2g", size, 1 / damping, miss)
        reach = ruler.bias_change(step - residual)
        if miss > 1.5 and reach > _LEAST_RETREAT:  # thrown far off, so go back
            radius = min(radius, reach) / 3
            jacobian = jacobian if is_fresh else None
            continue
        if miss < 0.3:
            radius = max(radius, min(2 * radius, 2.5 * reach))
        elif miss > 0.8 and is_fresh and size > NEAR:
            radius = max(min(radius, ruler.bias_change(step)) / 2, NEAR)
        is_smooth = grid is not None and grid is last_grid
        if is_smooth and not is_fresh:
            # A node that the Jacobian takes for fast may have become slow, and then has no echo.
            miss = max(miss, ruler.distance(surprise, orbit) / size)
        # While no bias moves, a miss lies between ngspice's integration rule and ours, as in a
        # sharp resonance. Measuring again would not mend that.
        moved = trial.states[-1, :-1] - measured_at
        is_retimed = circuit.switches and ruler.distance(moved, orbit) > _SAME_BIAS
        has_moved = is_retimed or ruler.bias_change(moved) > _SAME_BIAS
        if has_moved and miss > 0.2:
            jacobian = None
        elif grid is last_grid and size > 20 * SETTLED and miss > (0.02 if is_smooth else 0.2):
            jacobian = jacobian.corrected(step, step - residual, surprise)
        orbit, is_fresh, last_grid = trial, False, grid
    raise _failure(circuit, orbit, ruler)


def _trusted_step(
    jacobian: Monodromy, residual: Array, ruler: "Ruler", radius: float
) -> tuple[float, Array]:
    """Lengthen the step until it would leave the radius. The shortest is one plain period."""
    damping, step = np.inf, residual
    for candidate in _DAMPINGS:
        echo = jacobian.echo(residual, 1 + candidate)
        if ruler.bias_change(echo) > radius:
            break
        damping, step = candidate, residual + echo
    return float(min(damping, 1e6)), step


def rough_jacobian(circuit: Circuit, orbit: Orbit) -> Monodromy:
    """Linearise on a share of the samples: an error here only slows the iteration."""
    count = len(orbit.times)
    kept = np.arange(count) % max(1, min(4, count // _JACOBIAN_SAMPLES)) == 0
    flips = orbit.jumps
    kept[-1] = True
    kept[:-1] |= flips
    kept[1:] |= flips
    coarse = orbit.only(kept)
    system = linearise(circuit, coarse, _JACOBIAN_TOLERANCE, find_kicks(circuit, orbit))
    return monodromy(Steps(system, coarse.times), 1e-9)


class Ruler:
    """Measures changes of state in volts."""

    def __init__(self, circuit: Circuit) -> None:
        self._nodes = len(circuit.nodes)
        self._inductors = [
            self._nodes + index for index, name in enumerate(circuit.branches) if name[0] == "l"
        ]
        ports = [port for device in circuit.devices for port in device.inputs]
        ports = [port for port in ports if -1 <= port[0] < self._nodes]
        self._plus, self._minus = np.array(ports, int).reshape(-1, 2).T

    def volts(self, change: Array, orbit: Orbit) -> Array:
        """A current counts by its share of its own peak, and so does a voltage above 1 V."""
        peaks = np.abs(orbit.states[:, :-1]).max(0)
        scale = np.zeros(len(change))
        scale[: self._nodes] = 1 / np.maximum(1, peaks[: self._nodes] / 5)
        scale[self._inductors] = 1 / np.maximum(
            peaks[self._inductors], 1e-6 + 1e-2 * peaks[self._nodes :].max(initial=0)
        )
        return np.asarray(np.abs(change) * scale)

    def distance(self, change: Array, orbit: Orbit) -> float:
        return float(self.volts(change, orbit).max())

    def worst(self, change: Array, orbit: Orbit) -> int:
        return int(self.volts(change, orbit).argmax())

    def bias_change(self, change: Array) -> float:
        padded = np.append(change, 0.0)
        return float(np.abs(padded[self._plus] - padded[self._minus]).max(initial=0.0))


def _failure(circuit: Circuit, orbit: Orbit, ruler: Ruler) -> SimulationError:
    residual = orbit.states[-1, :-1] - orbit.states[0, :-1]
    worst = ruler.worst(residual, orbit)
    name = circuit.name(worst)
    moves = format_quantity(residual[worst], "V" if name[0] == "v" else "A", 3)
    return SimulationError(
        f"no periodic steady state was found in {MAX_ITERATIONS} iterations: {name} still moves by "
        f"{moves} a period. The circuit may oscillate, or drift for want of a DC path. "
        "If it does neither, give a closer start with .ic or .nodeset."
    )
