"""The deck in which ngspice runs a period, and how it is set to a state."""

import re
import uuid
from collections.abc import Iterator, Sequence

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import Element
from afeflow._spice.ngspice.session import session
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.sources import Constant
from afeflow.periodic._circuit.supported import BSIM_LEVELS
from afeflow.periodic._orbit.orbit import Orbit

LEVEL_SCALE = 1e-20  # so that a level never holds up ngspice's convergence test
_TIME = re.compile(r"(?<![\w.])(?<!v\()time\b")
# `alter` sets the state of these, or they have none. It does not reach a diode's or a switch's.
_ALTERABLE = set("mclrvibefghk")


class Deck:
    """Loads a circuit into ngspice, once if `alter` can set its state: BSIM's cards load slowly.

    Attributes:
        vectors: The unknowns, then a resistance for each switch, then each condition's level.
        is_bsim: Whether its only semiconductors are BSIM's and diodes, and it has no switch.
        settles: Whether a run must begin with an operating point, as no .ic reaches the inner
            nodes of a compiled model.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        netlist = circuit.netlist
        models = dict.fromkeys(m for each in netlist.elements for m in netlist.models_of(each))
        self._models = [model.text for model in models]
        kinds = {each.kind for each in netlist.elements}
        levels = {m.values.get("level") for m in models if m.kind not in ("r", "c", "l", "d")}
        self.is_bsim = "m" in kinds and kinds <= {*_ALTERABLE, "d"} and levels <= BSIM_LEVELS
        self._is_alterable = self.is_bsim and "d" not in kinds
        self._name = uuid.uuid4().hex
        self.settles = "n" in kinds
        self.vectors = [
            *circuit.nodes,
            *(f"{name}#branch" for name in circuit.branches),
            *(f"afeflow_twin{index}" for index in range(len(circuit.switches))),
            *(f"afeflow_level{index}" for index in range(len(circuit.conditions))),
        ]

    def at_rest(self, cards: Sequence[str]) -> str:
        return self._text([*self._cards(None, None), *cards])

    def held(self, state: Array, before: Orbit, options: str) -> str:
        """Return the deck that runs from a state, with each source held as the period starts."""
        cards = self._cards(state, before, is_held=True)
        return self._text([*cards, *self._circuit.voltage_cards(".ic", state), options])

    def load(self, state: Array, before: Orbit | None, options: str, tolerances: str) -> None:
        """Make ngspice ready to run from a state, with the switches as `before` left them."""
        spice = session()
        if spice.resume(self._name):
            spice.commands(map(str.encode, [*self._alterations(state), f"option {tolerances}"]))
            return
        cards = [*self._cards(state, before), *self._circuit.voltage_cards(".ic", state)]
        text = self._text([*cards, f"{options} {tolerances}"])
        if self._is_alterable:
            spice.keep(self._name, text)
        else:
            spice.load(text)

    def _alterations(self, state: Array) -> Iterator[str]:
        circuit, values = self._circuit, state.tolist()
        for element in circuit.netlist.elements:
            if element.kind == "l":
                amps = values[circuit.branch(element.name, element)[0]]
                yield f"alter @{element.name}[ic]=[ {amps!r} ]"
            elif element.kind == "c":
                plus, minus = circuit.port(element)
                yield f"alter @{element.name}[ic]=[ {values[plus] - values[minus]!r} ]"
            elif element.kind == "m":
                drain, gate, source, body = (
                    values[pin] for pin in (*circuit.port(element), *circuit.port(element, 2))
                )
                biases = " ".join(repr(volts - source) for volts in (drain, gate, body))
                yield f"alter @{element.name}[ic]=[ {biases} ]"

    def _text(self, cards: Sequence[str]) -> str:
        return "\n".join(["orbit", *self._models, *cards, ".end"])

    def _cards(self, state: Array | None, before: Orbit | None, is_held: bool = False) -> list[str]:
        circuit = self._circuit
        cards, held = {}, []
        for element in circuit.netlist.elements:
            tail = circuit.netlist.quick_tail(element)
            if element.name in circuit.sources:
                source = circuit.sources[element.name]
                if is_held:
                    source = Constant(source.at(np.array([circuit.start]), circuit.period).item())
                tail = source.text(circuit.start, circuit.period)
                tail += f" m={element.settings['m']}" if "m" in element.settings else ""
            elif element.kind == "l" and state is not None:
                amps = float(state[circuit.branch(element.name, element)[0]])
                tail += f" ic={amps!r}"
                if self.settles:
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
            cards[node] = f"b{node} {node} 0 v={LEVEL_SCALE}*({condition.text})"
        # ngspice rounds the numbers in an expression to 11 digits, but not a source's.
        cards["start"] = f"vafeflow_start afeflow_start 0 {circuit.time_origin!r}"
        now = "(time + v(afeflow_start))"
        return [_TIME.sub(now, card) if card[0] == "b" else card for card in cards.values()] + held


def _holding_current(inductor: Element, amps: float) -> list[str]:
    """Return an inductor whose current is held in the operating point, and free after it."""
    name, (first, second) = inductor.name, inductor.nodes
    held, wanted = f"afeflow_{name}_held", f"afeflow_{name}_amps"
    return [
        f"{name} {first} {held} {inductor.tail}",
        f"v{wanted} {wanted} 0 {amps!r}",
        f"b{held} {held} {second} v=(time > 0) ? 0 : 1e12*(i({name}) - v({wanted}))",
    ]
