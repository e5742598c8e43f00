"""Where the search for a steady state begins."""

import contextlib
import logging
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._base.wave import Array
from afeflow.periodic._orbit.edges import cuts_at_skipped_edges
from afeflow.periodic._orbit.free_running import FreeRunning
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._orbit.tolerances import LADDER
from afeflow.periodic._steady_state.checks import check_events, check_time_repeats
from afeflow.periodic._steady_state.failure import LongerPeriodError
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.oscillation import LEAST_SWING, not_oscillating, warmed_up
from afeflow.periodic._steady_state.ruler import Ruler
from afeflow.periodic._steady_state.shooting import LINEAR_DOUBT, Shot, shoot
from afeflow.periodic._steady_state.tangent import Tangent

log = logging.getLogger(__name__)


class Known(NamedTuple):
    """Steady states of like circuits.

    Attributes:
        neighbour: Another corner or, with `adds_mismatch`, this circuit without it.
        pilot: This corner of the same bench with other parameters, solved from that other corner.
    """

    neighbour: Neighbour | None = None
    pilot: Neighbour | None = None
    adds_mismatch: bool = False

    @property
    def is_in_a_sweep(self) -> bool:
        return self.neighbour is not None and not self.adds_mismatch


class Start(NamedTuple):
    """A state, and an orbit that ends with its switches.

    Attributes:
        rest: The operating point, if that was found.
        times: Those of a like circuit's orbit at this corner.
    """

    state: Array
    before: Orbit | None
    rest: Orbit | None = None
    times: Array | None = None


def first_shot(integrator: Integrator, known: Known, linear: float) -> tuple[Shot, Orbit | None]:
    """Return a steady state and, if the search took it, the operating point.

    A last step under `linear` volts is taken in the linear model.
    """
    guess = integrator.circuit.period
    errors = []
    for start in _starts(integrator, known):
        try:
            return _shoot_from(integrator, start, linear), start.rest
        except LongerPeriodError:
            raise
        except SimulationError as error:
            log.debug("this start failed: %s", error)
            errors.append((start.before is not start.rest, error))
            integrator.circuit.period = guess
    raise min(errors, key=lambda each: each[0])[1]


def exact_rest(integrator: Integrator, known: Known) -> Orbit | None:
    """Return the operating point of a circuit with no clock, if ngspice finds it."""
    circuit, neighbour = integrator.circuit, known.neighbour
    if neighbour and neighbour.fits(circuit) and (near := neighbour.rest_of(integrator)):
        # It is there already. In an open loop's gain, rounding can exceed the tightest tolerance.
        with contextlib.suppress(SimulationError):
            return integrator.at_rest(circuit.voltage_cards(".nodeset", near.states[0]), LADDER[1])
    hints = [hint.replace(".ic", ".nodeset", 1) for hint in circuit.netlist.hints]
    try:
        return integrator.at_rest(hints, LADDER[0])
    except SimulationError:
        return None


def _shoot_from(integrator: Integrator, start: Start, linear: float) -> Shot:
    circuit, (state, before, rest, times) = integrator.circuit, start
    guess = circuit.period
    if isinstance(integrator, FreeRunning):
        before = warmed_up(integrator, state, before)
        state = before.states[-1]
    if times is None:
        first = _first_run(integrator, state, before)
    else:
        first = integrator.run_like(state, before, times)
        residual = (first.states[-1] - first.states[0])[:-1]
        # The exact Jacobian follows anyway, and tells if a slow mode makes much of so little.
        if not circuit.is_small and Ruler(circuit).distance(residual, first) < LINEAR_DOUBT:
            check_time_repeats(circuit, first)
            return Shot(first, Tangent.unmeasured(circuit.size), residual, 0 * residual)
    check_time_repeats(circuit, first)
    # What a neighbour's guess leaves is mostly the smooth drift of slow nodes.
    is_hopeful = rest is not None and rest is not before
    shot = shoot(integrator, first, linear=linear, is_hopeful=is_hopeful)
    if integrator.is_free_running and np.ptp(shot.orbit.states, axis=0).max() < 10 * LEAST_SWING:
        raise not_oscillating(guess)
    check_events(circuit, shot.orbit)
    return shot


def _first_run(integrator: Integrator, state: Array, before: Orbit | None) -> Orbit:
    """A small circuit's edges are all sharpened later, and so are those that follow an event."""
    circuit, first = integrator.circuit, integrator.run(state, before)
    if circuit.is_small or integrator.is_free_running or circuit.switches or circuit.conditions:
        return first
    if (parts := cuts_at_skipped_edges(circuit, first)).max() == 1:
        return first
    log.debug("an edge was skipped")
    return integrator.run_like(state, before, Grid.cut(first, parts).times)


def _starts(integrator: Integrator, known: Known) -> Iterator[Start]:
    circuit, (neighbour, pilot, adds_mismatch) = integrator.circuit, known
    rests = _operating_points(integrator)
    tried: list[Orbit] = []
    if neighbour and neighbour.fits(circuit) and not integrator.is_free_running:
        if adds_mismatch:
            try:
                yield Start(*neighbour.extrapolated(circuit))
            except SimulationError as error:
                log.debug("no start from the neighbour: %s", error)
        elif pilot and pilot.move and pilot.fits(circuit):
            yield Start(*neighbour.following(circuit, pilot), times=pilot.times_for(circuit))
        else:
            if not (rest := neighbour.rest_of(integrator)):
                tried += [rest] if (rest := next(rests, None)) else []
            yield Start(*neighbour.shifted(circuit, rest), rest)
    if integrator.is_free_running and (pushed := _pushed(integrator)):
        yield pushed
    for each in (tried, rests):
        yield from (Start(rest.states[0], rest, rest) for rest in each)
    yield Start(np.zeros(circuit.size + 1), None)


def _pushed(integrator: Integrator) -> Start | None:
    """Set the .ic nodes after the operating point. Held in it, they would short a tank's coil."""
    circuit, hints = integrator.circuit, integrator.circuit.netlist.hints
    given = re.findall(
        r"v\(([^()]+)\) ?= ?(\S+)", " ".join(h for h in hints if h.startswith(".ic"))
    )
    if not given or not any(name[0] == "l" for name in circuit.branches):
        return None
    try:
        rest = integrator.at_rest([hint for hint in hints if not hint.startswith(".ic")])
    except SimulationError:
        return None
    state = rest.states[0].copy()
    for node, text in given:
        if node in circuit.nodes:
            state[circuit.nodes.index(node)] = parse_spice_number(text) or 0.0
    return Start(state, rest, rest)


def _operating_points(integrator: Integrator) -> Iterator[Orbit]:
    """Yield the operating point, then the same with .nodeset nodes held."""
    hints = integrator.circuit.netlist.hints
    held = [hint.replace(".nodeset", ".ic", 1) for hint in hints]
    for cards in [hints] if held == hints else [hints, held]:
        try:
            rest = integrator.at_rest(cards)
        except SimulationError as error:
            log.debug("no operating point: %s", error)
            continue
        log.debug("operating point")
        yield rest
