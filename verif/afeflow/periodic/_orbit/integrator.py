"""Have ngspice simulate one period of the circuit from a given state."""

import re
from collections.abc import Sequence

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import Element
from afeflow._spice.ngspice.stepping import operating_point, starting_point, transient
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.events import HALF_WIDTH, Landings, unlocated
from afeflow.periodic._orbit.orbit import Orbit

STEPS_A_PERIOD = 100
STEPS_A_CYCLE = 64  # of the fastest source
TRUNCATION = 7e-3  # reltol x trtol, which sets the step size
# Newton's tolerance at each time point: reltol, vntol and abstol. What it leaves is charge lost,
# and slow modes magnify that, so the first is tight. The others are for when ngspice gives up.
_TOLERANCES = ((1e-6, 1e-8, 1e-12), (1e-5, 1e-6, 1e-10), (1e-3, 1e-6, 1e-9))
_DEFAULT_TOLERANCES = (1e-3, 1e-6, 1e-12)
_KEPT_OPTIONS = ("pivrel", "pivtol", "itl1", "itl2", "gminsteps", "srcsteps")
_LOCATING_RUNS = 12
_MAX_EVENTS = 4000
_LEVEL_SCALE = 1e-20  # so that a level never holds up ngspice's convergence test
_TIME = re.compile(r"(?<![\w.])(?<!v\()time\b")


class Integrator:
    """Runs periods of one circuit.

    Attributes:
        breakpoints: The times at which a source bends.
        runs: How many periods ngspice has simulated.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.runs = 0
        sources = circuit.sources.values()
        breakpoints = np.concatenate(
            [np.empty(0), *(each.breakpoints(circuit.period) for each in sources)]
        )
        self.breakpoints = np.unique((breakpoints - circuit.start) % circuit.period)
        cycles = max([1, *(abs(source.cycles) for source in sources)])
        self.max_step = circuit.period / max(STEPS_A_PERIOD, STEPS_A_CYCLE * cycles)
        self._landings = Landings(circuit)
        self._tolerance = 0
        netlist = circuit.netlist
        self._models = list(
            dict.fromkeys(
                model.text for each in netlist.elements for model in netlist.models_of(each)
            )
        )
        # No .ic reaches a compiled model's inner nodes, which `uic` would start at 0 V.
        self._settles = any(each.kind == "n" for each in netlist.elements)
        self._vectors = [
            *circuit.nodes,
            *(f"{name}#branch" for name in circuit.branches),
            *(f"afeflow_twin{index}" for index in range(len(circuit.switches))),
            *(f"afeflow_level{index}" for index in range(len(circuit.conditions))),
        ]

    def at_rest(self, hints: Sequence[str], *, exact: bool = False) -> Orbit:
        """Return the operating point with the clock held, given these .ic and .nodeset cards.

        Unless it must be `exact`, whatever ngspice ends on will do.
        """
        options = self._options(*(_TOLERANCES[0] if exact else _DEFAULT_TOLERANCES), frozen=False)
        deck = self._deck([*self._cards(None, None), *hints, options])
        if exact:
            values = operating_point(deck, self._vectors)
        else:
            values = starting_point(deck, self._vectors, self.circuit.period * 1e-9)
        times = np.linspace(0, self.circuit.period, STEPS_A_PERIOD // 4 + 1)
        return self._orbit(times, np.tile(values, (len(times), 1)))

    def run(self, state: Array, before: Orbit | None = None, grid: Array | None = None) -> Orbit:
        """Run from a state, with the switches as they were at the end of `before`.

        On a given `grid` ngspice takes no steps of its own, so the run's end is a smooth
        function of its start.
        """
        cards = self._cards(state, before)
        volts = zip(self.circuit.nodes, state.tolist(), strict=False)
        cards += [f".ic v({node})={value!r}" for node, value in volts]
        for attempt in range(_LOCATING_RUNS):
            stops = self._landings.stops(np.empty(0) if grid is None else grid, self.breakpoints)
            times, values = self._simulate(cards, stops, frozen=grid is not None)
            orbit = self._orbit(np.append(0.0, times), np.vstack([values[0], values]))
            orbit.states[0] = state
            if not 0 < len(unlocated(orbit)) < _MAX_EVENTS:
                break
            self._landings.update(orbit, attempt)
        return orbit

    def _orbit(self, times: Array, values: Array) -> Orbit:
        circuit = self.circuit
        states, ohms, levels = np.hsplit(values, np.cumsum([circuit.size, len(circuit.switches)]))
        times[-1] = circuit.period
        return Orbit(
            times,
            np.column_stack([states, np.zeros(len(times))]),
            1 / np.abs(ohms),
            levels / _LEVEL_SCALE,
            np.array([condition.stairs for condition in circuit.conditions], bool),
        )

    def _cards(self, state: Array | None, before: Orbit | None) -> list[str]:
        circuit = self.circuit
        cards, held = {}, []
        for element in circuit.netlist.elements:
            tail = element.tail
            if element.name in circuit.sources:
                tail = circuit.sources[element.name].text(circuit.start, circuit.period)
                tail += f" m={element.settings['m']}" if "m" in element.settings else ""
            elif element.kind == "l" and state is not None:
                amps = float(state[circuit.branch(element.name, element)[0]])
                tail += f" ic={amps!r}"
                if self._settles:
                    held += _holding_current(element, amps)
                    continue
            cards[element.name] = " ".join([element.name, *element.nodes, tail])
        for index, switch in enumerate(circuit.switches):
            element = switch.element
            tail = element.tail
            if before:
                is_closed = abs(before.switches[-1, index] * switch.on_resistance - 1) < 1e-3
                tail = re.sub(r" (on|off)$", "", tail) + (" on" if is_closed else " off")
            cards[element.name] = " ".join([element.name, *element.nodes, tail])
            # A twin that carries 1 A shows the switch's resistance, hysteresis and all.
            twin = f"afeflow_twin{index}"
            cards[twin] = " ".join([element.kind + twin, twin, "0", *element.nodes[2:], tail])
            cards[f"i{twin}"] = f"i{twin} 0 {twin} 1"
        for index, condition in enumerate(circuit.conditions):
            node = f"afeflow_level{index}"
            cards[node] = f"b{node} {node} 0 v={_LEVEL_SCALE}*({condition.text})"
        # ngspice rounds the numbers in an expression to 11 digits, but not a source's.
        cards["start"] = f"vafeflow_start afeflow_start 0 {circuit.time_origin!r}"
        now = "(time + v(afeflow_start))"
        return [_TIME.sub(now, card) if card[0] == "b" else card for card in cards.values()] + held

    def _deck(self, cards: Sequence[str]) -> str:
        return "\n".join(["orbit", *self._models, *cards, ".end"])

    def _simulate(self, cards: list[str], stops: list[float], frozen: bool) -> tuple[Array, Array]:
        first_error = None
        for level in range(self._tolerance, len(_TOLERANCES)):
            self.runs += 1
            try:
                times, values = transient(
                    self._deck([*cards, self._options(*_TOLERANCES[level], frozen)]),
                    self._vectors,
                    max_step=self.max_step,
                    stops=stops,
                    only_stops=frozen,
                    settles=self._settles,
                )
            except SimulationError as error:
                first_error = first_error or error
                continue
            if not np.isfinite(values).all():
                raise SimulationError("the circuit is unstable: it overflows within one period")
            return times, values
        raise SimulationError(f"one period could not be simulated. {first_error}")

    def _options(self, reltol: float, vntol: float, abstol: float, frozen: bool) -> str:
        circuit = self.circuit
        given = circuit.netlist.options
        kept = " ".join(f"{name}={given[name]}" for name in _KEPT_OPTIONS if name in given)
        # In the shortest steps, rounding alone makes a current in a large capacitor.
        farads = [
            abs(value) for row, _, value in circuit.capacitances if row[0] < len(circuit.nodes)
        ]
        abstol = max(abstol, 1e-14 * max(farads, default=0) / (HALF_WIDTH * circuit.period))
        trtol = 1e30 if frozen else TRUNCATION / reltol
        return (
            f".options {circuit.options} pivtol=1e-25 pivrel=1e-6 {kept} noinit method=gear "
            f"reltol={reltol} vntol={vntol} abstol={abstol} chgtol=1e-14 trtol={trtol} itl4=40 "
            f"minbreak={circuit.period * 1e-12!r}"
        )


def _holding_current(inductor: Element, amps: float) -> list[str]:
    """Return an inductor whose current is held in the operating point, and free after it."""
    name, (first, second) = inductor.name, inductor.nodes
    held, wanted = f"afeflow_{name}_held", f"afeflow_{name}_amps"
    return [
        f"{name} {first} {held} {inductor.tail}",
        f"v{wanted} {wanted} 0 {amps!r}",
        f"b{held} {held} {second} v=(time > 0) ? 0 : 1e12*(i({name}) - v({wanted}))",
    ]
