"""One period of the circuit, simulated by ngspice from a given state."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._periodic.circuit import TIME, Circuit, Port
from afeflow._simulators.ngspice.stepping import transient

STEPS_A_PERIOD = 100
STEPS_A_CYCLE = 64  # of the fastest source
TRUNCATION = 7e-3  # reltol x trtol, which sets the step size
# Newton's tolerance at each time point: reltol, vntol and abstol. What it leaves is charge lost,
# and slow modes magnify that, so the first is tight. The others are for when ngspice gives up.
_TOLERANCES = ((1e-6, 1e-8, 1e-12), (1e-5, 1e-6, 1e-10), (1e-3, 1e-6, 1e-9))
_KEPT_OPTIONS = ("pivrel", "pivtol", "itl1", "itl2", "gminsteps", "srcsteps")


@dataclass(frozen=True)
class Orbit:
    """Samples of one period, timed from `Circuit.start`.

    Attributes:
        states: By sample and unknown, with a last column of zeros for ground.
        switches: The conductance of each switch, by sample.
    """

    times: Array
    states: Array
    switches: Array

    @cached_property
    def flips(self) -> Array:
        """Which switches change in each interval."""
        return np.asarray(np.abs(np.diff(np.log(self.switches), axis=0)) > 1e-3)

    def across(self, ports: Sequence[Port], start: float = 0.0) -> Array:
        """Return what each port reads, by sample."""
        plus, minus = np.array(ports, int).reshape(-1, 2).T
        values = self.states[:, plus] - self.states[:, minus]
        values[:, plus == TIME] = (self.times + start)[:, None]
        return np.asarray(values)

    def only(self, samples: Array) -> "Orbit":
        return Orbit(self.times[samples], self.states[samples], self.switches[samples])


class Integrator:
    """Runs periods of one circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.runs = 0
        self._tolerance = 0
        cycles = max([1, *(abs(source.cycles) for source in circuit.sources.values())])
        steps = max(STEPS_A_PERIOD, STEPS_A_CYCLE * cycles) if circuit.is_driven else 8
        self.max_step = circuit.period / steps
        models = {
            model.text: None
            for element in circuit.netlist.elements
            for model in circuit.netlist.models_of(element)
        }
        self._models = list(models)
        self._vectors = [
            *circuit.nodes,
            *(f"{name}#branch" for name in circuit.branches),
            *(f"afeflow_witness{index}" for index in range(len(circuit.switches))),
        ]

    def operating_point(self, hints: Sequence[str]) -> Array:
        """Return ngspice's state with the clock held, given these .ic and .nodeset cards."""
        cards = [*self._cards(None, None), *hints, self._options(1e-3, 1e-6, 1e-12, frozen=False)]
        instant = self.circuit.period * 1e-9
        _, values = transient(
            "\n".join(["start", *self._models, *cards, ".end"]),
            self._vectors,
            stop=instant,
            max_step=instant,
            from_ic=False,
        )
        return np.append(values[0, : self.circuit.size], 0.0)

    def run(
        self,
        state: Array,
        closed: Array | None = None,
        stops: Sequence[float] = (),
        *,
        frozen: bool = False,
    ) -> Orbit:
        """Run from a state. `closed` tells which switches start closed.

        The run lands on each of `stops`. If `frozen`, it takes no other steps, so that its end
        is a smooth function of its start.
        """
        cards = self._cards(state, closed)
        volts = zip(self.circuit.nodes, state.tolist(), strict=False)
        cards += [f".ic v({node})={value!r}" for node, value in volts]
        return self._run(cards, state, stops, frozen)

    def closed_at_end(self, orbit: Orbit) -> Array:
        closed = []
        for switch, conductance in zip(self.circuit.switches, orbit.switches[-1], strict=True):
            values = self.circuit.netlist.models_of(switch.element)[0].values
            closed.append(abs(conductance * values.get("ron", 1.0) - 1) < 1e-3)
        return np.array(closed, bool)

    def _cards(self, state: Array | None, closed: Array | None) -> list[str]:
        circuit = self.circuit
        cards = {}
        for element in circuit.netlist.elements:
            tail = element.tail
            if element.name in circuit.sources:
                tail = circuit.sources[element.name].text(circuit.start, circuit.period)
                tail += f" m={element.settings['m']}" if "m" in element.settings else ""
            elif element.kind == "b":
                tail = re.sub(r"(?<![\w.])(?<!v\()time\b", f"(time + {circuit.start!r})", tail)
            elif element.kind == "l" and state is not None:
                tail += f" ic={float(state[circuit.branch(element.name, element)[0]])!r}"
            cards[element.name] = " ".join([element.name, *element.nodes, tail])
        for index, switch in enumerate(circuit.switches):
            element = switch.element
            tail = element.tail
            if closed is not None:
                tail = re.sub(r" (on|off)$", "", tail) + (" on" if closed[index] else " off")
            cards[element.name] = " ".join([element.name, *element.nodes, tail])
            # A twin that carries 1 A shows the switch's resistance, hysteresis and all.
            twin = f"afeflow_witness{index}"
            cards[twin] = " ".join([element.kind + twin, twin, "0", *element.nodes[2:], tail])
            cards[f"i{twin}"] = f"i{twin} 0 {twin} 1"
        return list(cards.values())

    def _run(self, cards: list[str], state: Array, stops: Sequence[float], frozen: bool) -> Orbit:
        circuit = self.circuit
        self.runs += 1
        for level in range(self._tolerance, len(_TOLERANCES)):
            options = self._options(*_TOLERANCES[level], frozen)
            try:
                times, values = transient(
                    "\n".join(["orbit", *self._models, *cards, options, ".end"]),
                    self._vectors,
                    stop=circuit.period,
                    max_step=self.max_step,
                    stops=stops,
                    only_stops=frozen,
                )
                break
            except SimulationError:
                if level == len(_TOLERANCES) - 1:
                    raise
        if not np.isfinite(values).all():
            raise SimulationError("the circuit's state overflowed within one period")
        states = np.column_stack([values[:, : circuit.size], np.zeros(len(times))])
        switches = 1 / np.abs(values[:, circuit.size :])
        later = (times > 0) & (np.diff(times, append=np.inf) > 0)
        orbit = Orbit(
            np.append(0.0, times[later]),
            np.vstack([state, states[later]]),
            np.vstack([switches[0], switches[later]]),
        )
        orbit.times[-1] = circuit.period
        return orbit

    def _options(self, reltol: float, vntol: float, abstol: float, frozen: bool) -> str:
        given = self.circuit.netlist.options
        kept = " ".join(f"{name}={given[name]}" for name in _KEPT_OPTIONS if name in given)
        trtol = 1e30 if frozen else TRUNCATION / reltol
        return (
            f".options {self.circuit.options} pivtol=1e-25 pivrel=1e-6 {kept} noinit method=gear "
            f"reltol={reltol} vntol={vntol} abstol={abstol} chgtol=1e-14 trtol={trtol} itl4=40 "
            f"minbreak={self.circuit.period * 1e-12!r}"
        )
