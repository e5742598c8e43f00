"""Have ngspice simulate one period of the circuit from a given state."""

from collections.abc import Sequence

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices.transistors import Points, read_points
from afeflow._spice.ngspice.session import session
from afeflow._spice.ngspice.stepping import MAX_STEPS, operating_point, starting_point, transient
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.sources import Sine
from afeflow.periodic._orbit.deck import LEVEL_SCALE, Deck
from afeflow.periodic._orbit.edges import along_ramps
from afeflow.periodic._orbit.events import Landings
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._orbit.tolerances import (
    CHECKING,
    DEFAULT,
    FREE,
    FROZEN,
    GUIDED,
    LADDER,
    Newton,
    Stepping,
    Tolerances,
)

STEPS_A_PERIOD = 100
_STEPS_IF_LARGE = 24  # a large circuit is left to the error estimates from here
_STEPS_A_SINE = 64
# In periods. ngspice extrapolates each step from the last, so Newton fails if they grow faster.
_RESTING = np.geomspace(0.01, 1e8, 24)
_INSTANT = 1e-6  # of the period
_LOCATING_RUNS = 12
_MAX_EVENTS = 4000


class Integrator:
    """Runs periods of one circuit.

    Attributes:
        bypasses: Whether a run on a given grid leaves out the devices that have settled, as most
            of a large circuit's have while an edge still iterates. Its checks then iterate further.
    """

    is_free_running = False

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._deck = Deck(circuit)
        self._landings = Landings(circuit)
        sources = circuit.sources.values()
        corners = np.concatenate(
            [np.empty(0), *(each.breakpoints(circuit.period) for each in sources)]
        )
        self._breakpoints = np.unique((corners - circuit.start) % circuit.period)
        self._ramps = Grid(along_ramps(circuit)) if circuit.is_small else None
        is_spared = not circuit.is_small and not circuit.reads_time
        self._first_step = 0.05 if is_spared else 1e-4  # of the longest
        self._steps = max(
            [_STEPS_IF_LARGE if is_spared else STEPS_A_PERIOD]
            + [
                abs(s.cycles) * (_STEPS_A_SINE if isinstance(s, Sine) else _STEPS_IF_LARGE)
                for s in sources
            ]
        )
        self._tolerances, self._on_grid = Tolerances(circuit), FROZEN
        self.bypasses = self._deck.is_bsim and not (circuit.is_small or self.is_free_running)

    def at_rest(self, hints: Sequence[str], exact: Newton | None = None) -> Orbit:
        """Return the operating point with the clock held, given these .ic and .nodeset cards.

        Unless it must be `exact` to a tolerance, whatever ngspice ends on will do.
        """
        options = f"{self._tolerances.fixed} {self._tolerances.of(exact or DEFAULT)}"
        deck, vectors = self._deck.at_rest([*hints, options]), self._deck.vectors
        if exact:
            values = operating_point(deck, vectors)
        else:
            values = starting_point(deck, vectors, self.circuit.period * 1e-9)
        return self._resting(values)

    def come_to_rest(self, state: Array, before: Orbit) -> Orbit:
        """Return the operating point that a state near it drifts to, with the clock held.

        That takes some dozens of iterations, where ngspice's own search can take thousands.
        """
        stops = (self.circuit.period * _RESTING).tolist()
        options = f"{self._tolerances.fixed} {self._tolerances.of(DEFAULT, np.inf)} maxord=1"
        session().load(self._deck.held(state, before, options))
        _, values = transient(
            self._deck.vectors,
            max_step=self.circuit.period,
            first_step=stops[0],
            stops=stops,
            stretch=np.inf,
            settles=self._deck.settles,
            most_steps=4 * len(stops),
        )
        return self._resting(values[-1])

    def _resting(self, values: Array) -> Orbit:
        times = np.linspace(0, self.circuit.period, STEPS_A_PERIOD // 4 + 1)
        return self._orbit(times, np.tile(values, (len(times), 1)))

    def run(self, state: Array, before: Orbit | None = None, grid: Grid | None = None) -> Orbit:
        """Run from a state, with the switches as they were at the end of `before`.

        On a given `grid` ngspice takes no steps of its own, so the run's end is a smooth
        function of its start.
        """
        return self.run_for(self.circuit.period, state, before, grid)

    def run_like(self, state: Array, before: Orbit | None, times: Array) -> Orbit:
        """Run on the times that a like circuit took, and on more wherever ngspice wants them.

        A run that must find its own steps rejects a quarter of them.
        """
        stops = self._landings.stops(Grid(times), self._breakpoints, self.circuit.period)
        return self._simulate(state, before, stops, GUIDED)

    def aside(self, state: Array, before: Orbit, grid: Grid) -> Orbit:
        """Run for a check, which takes small differences and so bypasses no device.

        An oscillator's period stays as it was.
        """
        period, self._on_grid = self.circuit.period, CHECKING
        try:
            return self.run(state, before, grid)
        finally:
            self.circuit.period, self._on_grid = period, FROZEN

    def biases(self, orbit: Orbit) -> Points:
        """Return each transistor's operating point where the orbit starts."""
        instant = self.circuit.period * _INSTANT
        self._simulate(orbit.states[-1], orbit, [instant], FROZEN._replace(first=None))
        return read_points(self.circuit.netlist.elements)

    def at_the_end(self, orbit: Orbit, changes: Array) -> Array:
        """Return what changes of the state after one period make of a run's end."""
        return changes

    def run_for(
        self,
        seconds: float,
        state: Array,
        before: Orbit | None,
        grid: Grid | None,
        locates: bool = True,
    ) -> Orbit:
        for attempt in range(_LOCATING_RUNS):
            stops = self._landings.stops(grid or self._ramps, self._breakpoints, seconds)
            orbit = self._simulate(state, before, stops, self._on_grid if grid else FREE)
            if not locates:
                break
            missed = self._landings.missed(orbit, grid)
            if not 0 < len(missed) < _MAX_EVENTS:
                break
            self._landings.update(orbit, missed, attempt)
        return orbit

    def _orbit(self, times: Array, values: Array) -> Orbit:
        circuit = self.circuit
        states, ohms, levels = np.hsplit(values, np.cumsum([circuit.size, len(circuit.switches)]))
        return Orbit(
            times,
            np.column_stack([states, np.zeros(len(times))]),
            1 / np.abs(ohms),
            levels / LEVEL_SCALE,
            np.array([condition.stairs for condition in circuit.conditions], bool),
        )

    def _simulate(
        self, state: Array, before: Orbit | None, stops: list[float], stepping: Stepping
    ) -> Orbit:
        first_error = None
        longest = self.circuit.period / self._steps
        tight = stepping.first if self.bypasses else None
        for newton in (tight, *LADDER) if tight else LADDER:
            # Rounding may keep ngspice from so tight a tolerance, and it then cuts its steps.
            most_steps = len(stops) + 5 if newton is tight else MAX_STEPS
            try:
                tolerances = self._tolerances.of(newton, stepping.truncation)
                self._deck.load(state, before, self._tolerances.fixed, tolerances)
                times, values = transient(
                    self._deck.vectors,
                    max_step=longest,
                    first_step=longest * self._first_step,
                    stops=stops,
                    stretch=stepping.stretch,
                    settles=self._deck.settles,
                    most_steps=most_steps,
                )
            except SimulationError as error:
                first_error = first_error if newton is tight else first_error or error
                self.bypasses = False
                continue
            if not np.isfinite(values).all():
                raise SimulationError("the circuit is unstable: it overflows within one period")
            times[-1] = stops[-1]
            orbit = self._orbit(np.append(0.0, times), np.vstack([values[0], values]))
            orbit.states[0] = state
            return orbit
        raise SimulationError(f"one period could not be simulated. {first_error}")
