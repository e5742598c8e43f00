"""A flat circuit as equations: d/dt(C x) + G x = u, with x the node voltages and branch currents.

Linear elements are stamped here. Every other one becomes a `Device` for ngspice to measure.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from afeflow._base.errors import InputError, suggest
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import SEMICONDUCTORS, Element, FlatCircuit, label
from afeflow._spice.ngspice.devices.probe import BUSES, Specimen
from afeflow.periodic._circuit.atlas import Atlas
from afeflow.periodic._circuit.conditions import find_conditions
from afeflow.periodic._circuit.islands import anchor_floating_capacitors, check_grounded
from afeflow.periodic._circuit.passives import BOLTZMANN, reduce_passives
from afeflow.periodic._circuit.rewrite import expose
from afeflow.periodic._circuit.sources import Waveform, quiet_start, waveform
from afeflow.periodic._circuit.stamps import Entry, Port, Stamps

GROUND = -1  # vectors of unknowns carry one last entry that stays zero
TIME = -2  # in place of an unknown, for a behavioural source that reads the time
_PERIODS_ON = 4
_SMALL = 60  # unknowns

_Number = TypeVar("_Number", float, Array)

_READING = re.compile(r"\b([vi]) ?\(([^()]*)\)|\btime\b")
_TRAILING_SETTINGS = re.compile(r"( [a-z]\w*=[^\s=]+)+$")
_SIGNAL = re.compile(r"([vi])\(([^(),]+)(?:,([^(),]+))?\)")


@dataclass(frozen=True)
class Device:
    """An element that ngspice measures: what it reads at each pin, and where its currents go."""

    element: Element
    specimens: tuple[Specimen, ...]
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]

    @property
    def signals(self) -> tuple[Port, ...]:
        """The inputs that the specimens excite, in their order."""
        return tuple(port for port in self.inputs if port[0] != TIME)


@dataclass(frozen=True)
class Threshold:
    """A condition in a B source: its level as text, and as a device for its gradient."""

    text: str
    stairs: bool
    device: Device


@dataclass(frozen=True)
class Switch:
    element: Element
    port: Port
    control: Port
    threshold: float
    hysteresis: float
    on_resistance: float


class Circuit:
    """The unknowns, constant stamps, devices, switches and sources of a flat netlist."""

    def __init__(self, netlist: FlatCircuit, period: float) -> None:
        self._owners = expose(netlist)
        check_grounded(netlist)
        self._noise = reduce_passives(netlist)
        anchor_floating_capacitors(netlist)
        self.netlist = netlist
        self.period = period
        self.elements = {element.name: element for element in netlist.elements}
        nodes = dict.fromkeys(node for each in netlist.elements for node in each.nodes)
        self.nodes = [node for node in nodes if node != "0"]
        self.branches = [each.name for each in netlist.elements if _has_branch(each)]
        self.size = len(self.nodes) + len(self.branches)
        self.is_small = self.size < _SMALL  # so that time points are cheap, and many are taken
        self._node = {"0": GROUND} | {node: index for index, node in enumerate(self.nodes)}
        self._branch = {name: len(self.nodes) + index for index, name in enumerate(self.branches)}
        self.kelvin = netlist.option("temp", 27.0) + 273.15
        self.options = netlist.physics
        self.atlas = Atlas()
        self.conductances: list[Entry] = []
        self.capacitances: list[Entry] = []
        self.resistors: list[tuple[Element, Port, float]] = []  # with their noise, A^2/Hz
        self.devices: list[Device] = []
        self.switches: list[Switch] = []
        self.conditions: list[Threshold] = []
        self.sources: dict[str, Waveform] = {}
        self.entries: dict[str, tuple[list[Entry], list[Entry]]] = {}  # in G and C, by element
        for element in netlist.elements:
            first, second = len(self.conductances), len(self.capacitances)
            self._add(element)
            self.entries[element.name] = self.conductances[first:], self.capacitances[second:]
        # Fast modes must have died at the start, and an event that moves must not pass it.
        late = 0.98 if self.has_moving_events else 0.6
        self.start = quiet_start(list(self.sources.values()), period, late)
        # A B source's time is taken some periods on, past any delay that it has.
        self.time_origin = self.start + _PERIODS_ON * period
        self.reads_time = any((TIME, GROUND) in device.inputs for device in self.devices)
        self.is_driven = self.reads_time or any(each.cycles for each in self.sources.values())

    @cached_property
    def stamps(self) -> Stamps:
        pairs = [
            [(o, each.inputs[i]) for s in each.specimens for o in each.outputs for i in s.excited]
            for each in self.devices
        ]
        constants = self.conductances, self.capacitances
        return Stamps(self.size, constants, [each.port for each in self.switches], pairs)

    @cached_property
    def has_moving_events(self) -> bool:
        """Whether a switch or a condition reads anything but nodes that sources hold."""
        held = {GROUND, TIME}
        sources = [self.port(self.elements[name]) for name in self.sources if name[0] == "v"]
        while reached := {node for port in sources if held & {*port} for node in port} - held:
            held |= reached
        ports = [switch.control for switch in self.switches]
        ports += [port for each in self.conditions for port in each.device.inputs]
        return any(not held.issuperset(port) for port in ports)

    def name(self, unknown: int) -> str:
        count = len(self.nodes)
        if unknown < count:
            return f"v({self.nodes[unknown]})"
        return f"i({label(self.branches[unknown - count])})"

    def owner(self, element: Element) -> str:
        """Return the name of the netlist's device that an element is, or is a part of."""
        return self._owners.get(element.name, element.label)

    def voltage_cards(self, keyword: str, state: Array) -> list[str]:
        """Return an .ic or a .nodeset card for each node."""
        volts = zip(self.nodes, state.tolist(), strict=False)
        return [f"{keyword} v({node})={value!r}" for node, value in volts]

    def signal(self, text: str) -> Array:
        """Return the weights that pick "v(a)", "v(a,b)" or "i(vsource)" from the unknowns."""
        written = "".join(text.lower().split())
        found = _SIGNAL.fullmatch(written if "(" in written else f"v({written})")
        if not found or (found[1] == "i" and found[3]):
            raise InputError(f'the output "{text}" must be v(NODE), v(NODE,NODE) or i(VSOURCE).')
        known = self._node | {"gnd": GROUND}
        if found[1] == "i":
            known = {label(name): index for name, index in self._branch.items()} | self._branch
        weights = np.zeros(self.size + 1)
        for name, sign in ((found[2], 1), (found[3], -1)):
            if name and name not in known:
                kind = "node" if found[1] == "v" else "voltage source"
                raise InputError(f'{text}: there is no {kind} "{name}". {suggest(name, known)}')
            weights[known[name] if name else GROUND] += sign
        if not weights[:-1].any():
            raise InputError(f'the output "{text}" is always zero. Name two different nodes.')
        return weights[:-1]

    def source(self, source: str) -> Element:
        known = {label(name): name for name in self.sources} | {name: name for name in self.sources}
        if source.lower() not in known:
            hint = suggest(source, map(label, self.sources))
            raise InputError(f'the input "{source}" is not an independent V or I source. {hint}')
        return self.elements[known[source.lower()]]

    def excitation(self, source: str) -> Array:
        """Return u for a unit signal on an independent source."""
        element = self.source(source)
        vector = np.zeros(self.size + 1)
        if element.kind == "v":
            vector[self._branch[element.name]] = -1
        else:
            np.add.at(vector, list(self.port(element)), np.array([-1, 1]) * element.setting("m", 1))
        return vector[:-1]

    def thermal_noise(self, conductance: _Number) -> _Number:
        """Return the density of a conductance's noise current, in A^2/Hz."""
        return 4 * BOLTZMANN * self.kelvin * conductance

    def port(self, element: Element, first: int = 0) -> Port:
        return self._node[element.nodes[first]], self._node[element.nodes[first + 1]]

    def branch(self, name: str, user: Element) -> Port:
        if name not in self._branch:
            raise user.refusal(f'it reads the current of "{name}", which is no voltage source')
        return self._branch[name], GROUND

    def _add(self, element: Element) -> None:
        kind = element.kind
        if kind in SEMICONDUCTORS:
            self._add_device(element)
            return
        if kind == "k":
            self._add_coupling(element)
            return
        port = row = self.port(element)
        if element.name in self._branch:
            row = self.branch(element.name, element)
            self.conductances += [(port, row, 1.0), (row, port, -1.0)]
        if kind in "vi":
            self.sources[element.name] = waveform(element, self.period)
        elif kind == "b":
            self._add_behavioural(element, row)
        elif kind in "sw":
            self._add_switch(element, port)
        elif kind in "efgh":
            self._add_controlled(element, row)
        elif kind in "lc":
            self.capacitances.append((row, row, float(element.tail)))
        elif element.name in self._noise:
            self.conductances.append((port, port, 1 / float(element.tail)))
            self.resistors.append((element, port, self._noise[element.name]))
        else:
            self._add_device(element)

    def _add_switch(self, element: Element, port: Port) -> None:
        models = self.netlist.models_of(element)
        if not models:
            raise element.refusal("its model is missing")
        by_voltage = element.kind == "s"
        control = self.port(element, 2) if by_voltage else self.branch(element.words[0], element)
        threshold, hysteresis = (
            models[0].values.get(("v" if by_voltage else "i") + key, 0.0) for key in "th"
        )
        ohms = models[0].values.get("ron", 1.0)
        self.switches.append(Switch(element, port, control, threshold, hysteresis, ohms))

    def _add_controlled(self, element: Element, row: Port) -> None:
        by_voltage = element.kind in "eg"
        words = element.words
        if len(words) != (1 if by_voltage else 2) or element.settings.keys() - {"m"}:
            raise element.refusal("only a plain gain is supported here. Write it as a B source")
        control = self.port(element, 2) if by_voltage else self.branch(words[0], element)
        gain = element.number(words[-1]) * element.setting("m", 1.0)
        self.conductances.append((row, control, gain))

    def _add_coupling(self, element: Element) -> None:
        *names, factor = element.words or [""]
        if "k" in element.settings or "coefficient" in element.settings:
            names, factor = [*element.words], next(iter(element.settings.values()))
        if len(names) != 2 or any(name not in self.elements for name in names):
            raise element.refusal("a coupling needs two inductors and a factor")
        first, second = (self.branch(name, element) for name in names)
        product = math.prod(float(self.elements[name].tail) for name in names)
        mutual = element.number(factor) * math.sqrt(abs(product))
        self.capacitances += [(first, second, mutual), (second, first, mutual)]

    def _add_device(self, element: Element) -> None:
        nodes = [self._node[node] for node in element.nodes]
        if element.kind == "q" and len(nodes) == 3:
            nodes.append(GROUND)
        common = min(2, len(nodes) - 1)  # the source, emitter or cathode
        ports = tuple(dict.fromkeys((n, nodes[common]) for n in nodes if n != nodes[common]))
        if not ports:
            return
        # Pins on one node share one probe pin.
        pins = [
            "0" if n == nodes[common] else f"<{ports.index((n, nodes[common]))}>" for n in nodes
        ]
        models = self.netlist.models_of(element)
        every = tuple(range(len(ports)))
        card = " ".join([f"{element.kind}@", *pins, self.netlist.quick_tail(element)])
        specimen = Specimen(card, tuple(model.text for model in models), len(ports), every, every)
        self.devices.append(Device(element, (specimen,), ports, ports))

    def _add_behavioural(self, element: Element, row: Port) -> None:
        expression = element.tail.partition("=")[2]
        if found := re.search(r"\b(ddt|hertz)\b", expression):
            raise element.refusal(f"{found[1]} in a B source is not supported. Use a C or an L")
        self.devices.append(self._expression(element, expression, row))
        # Node names may hold the characters of operators, so they are masked for the search.
        readings = [reading[0] for reading in _READING.finditer(expression)]
        masked = _READING.sub(lambda reading: f"#{readings.index(reading[0])}#", expression)
        for level, stairs in find_conditions(_TRAILING_SETTINGS.sub("", masked)):
            if "#" in level:
                text = re.sub(r"#(\d+)#", lambda mask: readings[int(mask[1])], level)
                self.conditions.append(
                    Threshold(text, stairs, self._expression(element, text, row))
                )

    def _expression(self, element: Element, expression: str, row: Port) -> Device:
        inputs: dict[Port, int] = {}

        def pin(reading: re.Match[str]) -> str:
            names = (reading[2] or "").replace(",", " ").split()
            if reading[1] == "i":
                port = self.branch(names[0], element)
            elif reading[1] and (missing := set(names) - self._node.keys() - {"gnd"}):
                raise element.refusal(f'it reads the node "{min(missing)}", which nothing drives')
            elif reading[1]:
                port = self._node.get(names[0], GROUND), self._node.get([*names, "0"][1], GROUND)
            else:
                port = TIME, GROUND
            return f"v(<{inputs.setdefault(port, len(inputs))}>)"

        expression = _READING.sub(pin, expression)
        count = len(inputs)
        signals = [index for port, index in inputs.items() if port[0] != TIME]
        card = f"b@ <{count}> 0 i={expression}"
        specimens = tuple(
            Specimen(card, (), count + 1, tuple(signals[first : first + BUSES]), (count,))
            for first in range(0, max(len(signals), 1), BUSES)
        )
        return Device(element, specimens, tuple(inputs), (row,))


def _has_branch(element: Element) -> bool:
    return element.kind in "vehl" or (element.kind == "b" and element.tail.startswith("v"))
