"""Say why no steady state was found, and what to try."""

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.ruler import Ruler, amount

_LONGEST, _LONGEST_AT_LAST = 4, 16  # periods in which a circuit may prove to repeat
_REPEATS = 0.02  # of how far a node moves in one period


class LongerPeriodError(SimulationError):
    """No other start would do better."""


def check_repeats_once(integrator: Integrator, orbit: Orbit, is_last_resort: bool = False) -> None:
    """Let the circuit run, and raise if it repeats only after several periods."""
    circuit, ruler = integrator.circuit, Ruler(integrator.circuit)
    # A converter that halves its frequency still has a steady state to find, and to call unstable.
    if integrator.is_free_running or not (is_last_resort or _flips_a_latch(integrator, orbit)):
        return
    longest = _LONGEST_AT_LAST if is_last_resort and circuit.is_small else _LONGEST
    ends = []
    try:
        for _ in range(2 * longest + 2):
            orbit = integrator.run(orbit.states[-1], orbit)
            ends.append(orbit.states[-1, :-1])
    except SimulationError:
        return

    def moves(periods: int) -> Array:
        changes = np.array(ends[-longest - 1 :]) - ends[-longest - 1 - periods : -periods]
        return np.asarray(ruler.volts(changes, orbit).max(0))

    once = moves(1)
    for periods in range(2, longest + 1):
        if once.max() > 1e-3 and moves(periods).max() < _REPEATS * once.max():
            # Of a divider's nodes, name one that the user wrote at the top.
            names = [circuit.name(k) for k in np.argsort(-once) if once[k] > 0.8 * once.max()]
            whole = format_quantity(periods * circuit.period, "s", 7).replace(" ", "")
            raise LongerPeriodError(
                f"the circuit repeats in {periods} periods, not in one: see "
                f"{min(names, key=lambda name: name.count('.'))}. It divides its clock, or has a "
                f"subharmonic oscillation. Give a period of {whole}."
            )


def _flips_a_latch(integrator: Integrator, orbit: Orbit) -> bool:
    """Tell whether a node ends the period about a whole swing from where it began."""
    nodes = orbit.states[:, : len(integrator.circuit.nodes)]
    has_inductor = any(name[0] == "l" for name in integrator.circuit.branches)
    return not has_inductor and bool(np.abs(nodes[-1] - nodes[0]).max() > 0.1 * np.ptp(nodes))


def no_steady_state(integrator: Integrator, orbit: Orbit, iterations: int) -> SimulationError:
    circuit = integrator.circuit
    residual = orbit.states[-1, :-1] - orbit.states[0, :-1]
    worst = Ruler(circuit).worst(residual, orbit)
    name = circuit.name(worst)
    own_pace = (
        "If it has a clock as well, the two must lock for there to be a steady state."
        if integrator.is_free_running
        else "If it swings at a pace of its own, it oscillates: with no clock, use --oscillator."
    )
    return SimulationError(
        f"no periodic steady state was found in {iterations} iterations: {name} still moves by "
        f"{amount(circuit, worst, residual[worst])} a period. Look at it in a transient. If it "
        f"drifts, give it a DC path. {own_pace} If it settles, start from there with .ic or "
        ".nodeset."
    )
