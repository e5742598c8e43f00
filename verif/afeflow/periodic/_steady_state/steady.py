"""From a circuit to an orbit that closes and is finely enough sampled."""

import logging
from collections.abc import Iterator, Mapping

import numpy as np

from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.edges import cuts_at_leaps
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.checks import check_events, check_time_repeats
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.shooting import Ruler, Shot, rough_jacobian, shoot

log = logging.getLogger(__name__)

# The rms error that time steps may leave in a signal: a share of its swing, plus volts.
_SWING_ERROR, _LEAST_ERROR = 1e-3, 1e-4
_WARN_ABOVE = 5  # times that
# The samples x circuit size that the orbit may grow to: for a gain's sake, for an output's wave,
# and for any node's.
_MAX_WORK, _WAVE_WORK, _CHEAP_WORK = 2_000_000, 1_000_000, 40_000
_MAX_SAMPLES = 8000
_SHARPENING_ROUNDS = 5
_SMALL_CIRCUIT = 60  # unknowns


class Steady:
    """The steady state of a circuit, with time steps that suffice for some outputs.

    Attributes:
        shot: The orbit, with its Jacobian.
        step_errors: An estimate of the rms error that the time steps leave in each unknown.
    """

    def __init__(
        self,
        circuit: Circuit,
        outputs: Mapping[str, Array],
        neighbour: Neighbour | None = None,
        adds_mismatch: bool = False,
    ) -> None:
        """A neighbour is another corner or, with `adds_mismatch`, this circuit without it."""
        self.circuit = circuit
        self._outputs = outputs
        self._integrator = Integrator(circuit)
        self._rest: Orbit | None = None
        self.step_errors = np.zeros(circuit.size)
        self._warnings: list[str] = []
        if not circuit.is_driven and (rest := self._at_rest()):
            self.shot = Shot(rest, rough_jacobian(circuit, rest), np.zeros(circuit.size))
            return
        self.shot = self._first_shot(neighbour, adds_mismatch)
        # Unequal switches differ in the charge that their edges leave, and a spike at an edge is
        # part of a ripple. A large circuit is spared the time unless it has mismatch.
        if adds_mismatch or circuit.size < _SMALL_CIRCUIT:
            self.sharpen()
        for _ in range(5):
            at_outputs, anywhere = self._estimate_step_errors()
            count = len(self.shot.orbit.times)
            excess, work = (at_outputs, _WAVE_WORK) if at_outputs > 1 else (anywhere, _CHEAP_WORK)
            if excess < 1 or not self.can_grow(count, work):
                break
            parts = 4 if excess > 4 and self.can_grow(3 * count, work) else 2
            self.refine(np.arange(count - 1), np.full(count - 1, parts))

    def can_grow(self, samples: int, work: int = _MAX_WORK) -> bool:
        """Tell whether the orbit can afford this many more samples."""
        total = len(self.shot.orbit.times) + samples
        return total <= min(
            _MAX_SAMPLES, work / (self.circuit.size + len(self.circuit.devices) + 30)
        )

    def refine(self, intervals: Array, parts: Array) -> None:
        """Cut intervals of the orbit, and close it again."""
        orbit = self.shot.orbit
        grid = _cut(orbit, intervals, parts)
        first = self._integrator.run(orbit.states[0], orbit, grid)
        self.shot = shoot(self._integrator, first, self.shot.jacobian, grid)

    def sharpen(self) -> bool:
        """Resolve the edges that the orbit takes in one step, and tell whether any step was cut.

        Finer steps move an edge that logic makes, so that takes several rounds.
        """
        orbit, grid = self.shot.orbit, None
        for _ in range(_SHARPENING_ROUNDS):
            intervals, parts = cuts_at_leaps(self.circuit, orbit)
            added = len(orbit.times) - len(self.shot.orbit.times) + int((parts - 1).sum())
            if not len(parts) or not self.can_grow(added):
                break
            grid = _cut(orbit, intervals, parts)
            orbit = self._integrator.run(orbit.states[-1], orbit, grid)
        if grid is not None:
            self.shot = shoot(self._integrator, orbit, self.shot.jacobian, grid)
        return grid is not None

    def as_neighbour(self) -> Neighbour:
        return Neighbour.of(self.circuit, self.shot.orbit, self._rest)

    def warnings(self) -> list[str]:
        circuit, orbit = self.circuit, self.shot.orbit
        found = [*self._warnings]
        ruler = Ruler(circuit)
        if ruler.distance(self.shot.error, orbit) > 10 * _LEAST_ERROR:
            worst = ruler.worst(self.shot.error, orbit)
            off = _amount(circuit, worst, self.shot.error[worst])
            found.append(f"a very slow mode magnifies rounding, and leaves an error of {off}")
        return [doubt("periodic-accuracy", text) for text in found]

    def _at_rest(self) -> Orbit | None:
        """With no clock, the steady state is the operating point."""
        hints = [hint.replace(".ic", ".nodeset", 1) for hint in self.circuit.netlist.hints]
        try:
            return self._integrator.at_rest(hints, exact=True)
        except SimulationError:
            return None

    def _first_shot(self, neighbour: Neighbour | None, adds_mismatch: bool) -> Shot:
        if neighbour and neighbour.fits(self.circuit):
            try:
                if adds_mismatch:
                    return self._shoot_from(*neighbour.extrapolated(self.circuit))
                _, rest = next(self._starts())
                return self._shoot_from(*neighbour.shifted(self.circuit, rest))
            except SimulationError as error:
                log.debug("the start from the neighbour failed: %s", error)
        errors = []
        for start in self._starts():
            try:
                return self._shoot_from(*start)
            except SimulationError as error:
                log.debug("this start failed: %s", error)
                errors.append(error)
        raise errors[0]

    def _shoot_from(self, state: Array, before: Orbit | None) -> Shot:
        first = self._integrator.run(state, before)
        check_time_repeats(self.circuit, first)
        shot = shoot(self._integrator, first)
        check_events(self.circuit, shot.orbit)
        return shot

    def _starts(self) -> Iterator[tuple[Array, Orbit | None]]:
        """Yield the operating point, then the same with .nodeset nodes held, then all zeros."""
        hints = self.circuit.netlist.hints
        held = [hint.replace(".nodeset", ".ic", 1) for hint in hints]
        for cards in [hints] if held == hints else [hints, held]:
            try:
                rest = self._integrator.at_rest(cards)
            except SimulationError as error:
                log.debug("no operating point: %s", error)
                continue
            log.debug("operating point")
            self._rest = rest
            yield rest.states[0], rest
        yield np.zeros(self.circuit.size + 1), None

    def _estimate_step_errors(self) -> tuple[float, float]:
        """Return the worst error over the allowed one: of the outputs, and of all the unknowns.

        On every other step of the orbit, Gear's rule is four times as far off.
        """
        orbit, jacobian = self.shot.orbit, self.shot.jacobian
        kept = np.arange(len(orbit.times))[::-1] % 2 == 0
        kept[:-1] |= orbit.jumps
        kept[1:] |= orbit.jumps
        try:
            coarse = self._integrator.run(orbit.states[0], orbit, orbit.times[kept])
            drift = (coarse.states[-1] - orbit.states[-1])[:-1]
            lasting = jacobian.echo(drift, 1 + 1e-9)
            if self.circuit.size < _SMALL_CIRCUIT and np.abs(lasting).max() < 1:
                # Following it round shows an error of phase too.
                start = coarse.states[-1] + np.append(lasting, 0.0)
                coarse, lasting = self._integrator.run(start, orbit, orbit.times[kept]), 0 * lasting
        except SimulationError:
            self._warnings = ["the error of the time steps is unknown: a check run failed"]
            return 0.0, np.inf
        fine = np.column_stack([np.interp(coarse.times, orbit.times, x) for x in orbit.states.T])
        change = (coarse.states - fine)[:, :-1]
        shares = np.gradient(coarse.times) / self.circuit.period
        self.step_errors = (np.sqrt(shares @ change**2) + np.abs(lasting)) / 3
        ruler = Ruler(self.circuit)
        allowed = _SWING_ERROR * ruler.volts(np.ptp(fine[:, :-1], axis=0), orbit) + _LEAST_ERROR
        anywhere = float((ruler.volts(self.step_errors, orbit) / allowed).max())
        at_outputs, self._warnings = 0.0, []
        for name, weights in self._outputs.items():
            wave = fine[:, :-1] @ weights
            is_current = weights[len(self.circuit.nodes) :].any()
            # A current is all spikes, and only the charge in them counts.
            spread = (
                np.abs(shares @ change @ weights)
                if is_current
                else np.sqrt(shares @ (change @ weights) ** 2)
            )
            error = float(spread + abs(lasting @ weights)) / 3
            if self.circuit.size < _SMALL_CIRCUIT and not is_current:
                # A narrow spike hardly shows in an rms, and sets the peak-to-peak value.
                error = max(error, float(np.abs(change @ weights).max()) / 3)
            floor = (
                _SWING_ERROR * float(shares @ np.abs(wave)) + 1e-12 if is_current else _LEAST_ERROR
            )
            excess = error / (_SWING_ERROR * float(np.ptp(wave)) + floor)
            at_outputs = max(at_outputs, excess)
            if excess > _WARN_ABOVE:
                amount = format_quantity(error, "A" if is_current else "V", 2)
                self._warnings.append(f"the time steps leave an error of about {amount} in {name}")
        log.debug(
            "step errors: %.2g of the allowed at outputs, %.2g anywhere", at_outputs, anywhere
        )
        return at_outputs, anywhere


def _cut(orbit: Orbit, intervals: Array, parts: Array) -> Array:
    cuts = [
        np.linspace(orbit.times[interval], orbit.times[interval + 1], count + 1)[1:-1]
        for interval, count in zip(intervals, parts, strict=True)
        if not orbit.flips[interval].any()
    ]
    return np.unique(np.concatenate([orbit.times, *cuts]))


def _amount(circuit: Circuit, unknown: int, value: float) -> str:
    name = circuit.name(unknown)
    return f"{format_quantity(abs(value), 'V' if name[0] == 'v' else 'A', 2)} in {name}"
