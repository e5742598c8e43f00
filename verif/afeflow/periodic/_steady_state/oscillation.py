"""Start an oscillator, and find a first period of it."""

import logging

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.free_running import FreeRunning, cut_at, rises_through
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.ruler import Ruler

log = logging.getLogger(__name__)

LEAST_SWING = 1e-5  # volts
_KICK = 0.02  # volts
_PERIODS, _TRIES = 8, 6
_REPEATS = 0.25  # of the marker's swing: how near the state must come back


def warmed_up(integrator: FreeRunning, state: Array, before: Orbit | None) -> Orbit:
    """Kick the circuit and let it run. Return the start of a period, and set the period."""
    circuit = integrator.circuit
    guess, stored = circuit.period, _stored(circuit)
    state = state.copy()
    nodes = stored[stored < len(circuit.nodes)]
    state[nodes] += (
        _KICK * np.random.default_rng(0).uniform(0.3, 1, len(nodes)) * (-1) ** np.arange(len(nodes))
    )
    for _ in range(_TRIES):
        run = integrator.run_for(_PERIODS * circuit.period, state, before, None, locates=False)
        state, before = run.states[-1], run
        late = run.only(run.times > 0.4 * run.times[-1])
        swings = Ruler(circuit).volts(np.ptp(late.states[:, :-1], axis=0), late)
        if swings[stored].max() < LEAST_SWING:
            break
        # A node makes a better marker than a current, and a smooth one than one that jumps.
        steepest = np.abs(np.diff(late.states[:, :-1], axis=0)[late.jumps]).max(0, initial=0)
        merit = swings - 2 * Ruler(circuit).volts(steepest, late)
        merit[len(circuit.nodes) :] *= 1e-3
        integrator.marker = int(stored[merit[stored].argmax()])
        if start := _last_period(integrator, late, stored):
            log.debug("period %g, marked by %s", circuit.period, circuit.name(integrator.marker))
            return start
        values = late.states[:, integrator.marker]
        if len(rises_through(late, integrator.marker, (values.max() + values.min()) / 2)) < 3:
            circuit.period *= 3
    raise not_oscillating(guess)


def not_oscillating(guess: float) -> SimulationError:
    return SimulationError(
        f"the circuit does not keep oscillating with a period near {format_quantity(guess, 's')}. "
        "Check that guess and the loop's gain. If it needs a push to start, give it one with .ic."
    )


def _stored(circuit: Circuit) -> Array:
    """The unknowns that capacitors, inductors and devices hold."""
    ports = [row for row, _, _ in circuit.capacitances]
    ports += [port for each in circuit.devices if each.element.kind != "b" for port in each.inputs]
    found = np.unique(np.array(ports, int))
    if not (found >= 0).any():
        raise not_oscillating(circuit.period)
    return np.asarray(found[found >= 0])


def _last_period(integrator: FreeRunning, run: Orbit, stored: Array) -> Orbit | None:
    """Look back from the marker's last rise for one at which the whole state was the same."""
    marker, ruler = integrator.marker, Ruler(integrator.circuit)
    values = run.states[:, marker]
    rough = rises_through(run, marker, (values.max() + values.min()) / 2)
    if len(rough) < 3:
        return None
    recent = run.states[rough[-3] :]
    level = (recent[:, marker].max() + recent[:, marker].min()) / 2
    swings = ruler.volts(np.ptp(recent[:, :-1], axis=0), run)
    *earlier, last = (cut_at(run, k, marker, level) for k in rises_through(run, marker, level)[-6:])
    for each in earlier[::-1]:
        gap = ruler.volts((last.states[-1] - each.states[-1])[:-1], run)[stored]
        if gap.max() < _REPEATS * swings[stored].max():
            integrator.circuit.period = float(last.times[-1] - each.times[-1])
            return last
    return None
