"""What each draw changes in the circuit's equations, along the orbit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import FlatCircuit
from afeflow._spice.netlist.draws import Draw
from afeflow._spice.ngspice.devices import probe
from afeflow._spice.ngspice.devices.charges import currents_and_charges
from afeflow._spice.ngspice.devices.probe import BUSES
from afeflow._spice.ngspice.nudges import STEP, Nudge
from afeflow.periodic._circuit.equations import GROUND, TIME, Circuit, Device
from afeflow.periodic._circuit.stamps import Port
from afeflow.periodic._linearisation.readings import plan
from afeflow.periodic._orbit.orbit import Orbit

_TOLERANCE = 2e-3
_SHIFT = 2e-5  # volts on a semiconductor's pin, and of its size for what a B source reads
_NOWHERE = GROUND, GROUND


class Flow(NamedTuple):
    """The change of a port's I + jQ for a draw of 1, by sample."""

    draw: Draw
    port: Port
    values: Array


class Slope(NamedTuple):
    """The change of G + jC between some ports, by sample, for a draw of 1 or a volt on a port."""

    cause: Draw | Port
    outputs: tuple[Port, ...]
    inputs: tuple[Port, ...]
    values: Array

    @classmethod
    def padded(
        cls, cause: Draw | Port, outputs: Sequence[Port], inputs: Sequence[Port], values: Array
    ) -> "Slope":
        table = np.zeros((len(values), BUSES, BUSES), np.complex64)
        table[:, : len(outputs), : len(inputs)] = values
        rows, columns = ((*ports, *[_NOWHERE] * BUSES)[:BUSES] for ports in (outputs, inputs))
        return cls(cause, rows, columns, table)


class _Changed(NamedTuple):
    draw: Draw
    old: Device
    new: Device


@dataclass
class Effects:
    """Call `add` with each nudged circuit, and then `measure`.

    Attributes:
        missed: The draws whose effect cannot be told from this orbit, such as that on a threshold.
    """

    circuit: Circuit
    orbit: Orbit
    wants_gains: bool

    def __post_init__(self) -> None:
        self.flows: list[Flow] = []
        self.slopes: list[Slope] = []
        self.missed: set[Draw] = set()
        self._changed: list[_Changed] = []

    def add(self, nudges: Iterable[Nudge], prepare: Callable[[FlatCircuit], Circuit]) -> None:
        old = self.circuit
        for nudge in nudges:
            new = prepare(nudge.circuit)
            is_alike = (old.nodes, old.branches, old.options, list(old.elements), old.start) == (
                (new.nodes, new.branches, new.options, list(new.elements), new.start)
            )
            # A gain would also follow how each event's timing changes, which is not worked out.
            if not is_alike or (self.wants_gains and self._has_flips and old.has_moving_events):
                self.missed.update(nudge.draws.values())
            else:
                self._compare(new, nudge)

    @property
    def _has_flips(self) -> bool:
        return bool(self.orbit.jumps.any())

    def _compare(self, new: Circuit, nudge: Nudge) -> None:
        old = self.circuit
        devices = {a.element.name: (a, b) for a, b in zip(old.devices, new.devices, strict=True)}
        timed = {each.device.element.name for each in old.conditions if self._has_flips}
        switches = {a.element.name: (a, b) for a, b in zip(old.switches, new.switches, strict=True)}
        for name, element in old.elements.items():
            before, after = devices.get(name, (None, None))
            is_same = old.entries[name] == new.entries[name] and element == new.elements[name]
            if name in switches:
                models = old.netlist.models_of(element), new.netlist.models_of(element)
                is_same &= models[0] == models[1]
            if is_same and (not before or not after or before.specimens == after.specimens):
                continue
            draw = nudge.cause(old.owner(element))
            if not draw:
                self.missed.update(nudge.draws.values())
            elif name in switches or name in timed:
                self.missed.add(draw)
            elif before and after:
                self._changed.append(_Changed(draw, before, after))
            elif name in old.sources:
                self._add_source(draw, name, new)
            else:
                self._add_entries(draw, name, new)

    def _add_entries(self, draw: Draw, name: str, new: Circuit) -> None:
        for unit, before, after in zip(
            (1, 1j), self.circuit.entries[name], new.entries[name], strict=True
        ):
            for (row, column, low), (*_, high) in zip(before, after, strict=True):
                if change := unit * (high - low) / STEP:
                    self.flows.append(Flow(draw, row, change * self.orbit.across([column])[:, 0]))
                    values = np.full((len(self.orbit.times), 1, 1), change)
                    self.slopes.append(Slope.padded(draw, [row], [column], values))

    def _add_source(self, draw: Draw, name: str, new: Circuit) -> None:
        old, element = self.circuit, self.circuit.elements[name]
        before, after = old.sources[name], new.sources[name]
        is_retimed = not np.array_equal(
            before.breakpoints(old.period), after.breakpoints(old.period)
        )
        tones = {each.elements[name].tail.partition(" ac ")[2] for each in (old, new)}
        if is_retimed or (self.wants_gains and (self._has_flips or len(tones) > 1)):
            self.missed.add(draw)
            return
        times = self.orbit.times + old.start
        change = (after.at(times, old.period) - before.at(times, old.period)) / STEP
        port = old.branch(name, element) if element.kind == "v" else old.port(element)
        self.flows.append(Flow(draw, port, change * element.setting("m", 1) + 0j))

    def measure(self) -> None:
        circuit, changed = self.circuit, [c for c in self._changed if c.draw not in self.missed]
        devices = list(dict.fromkeys(each.old for each in changed))
        for each, (change, *_) in zip(
            changed, self._differences(devices, changed, currents_and_charges), strict=True
        ):
            self.flows += (
                Flow(each.draw, port, values)
                for port, values in zip(each.old.outputs, change.T, strict=True)
            )
        if not self.wants_gains:
            return
        for each, changes in zip(
            changed, self._differences(devices, changed, probe.admittances), strict=True
        ):
            self.slopes += _slopes(each.draw, each.old, changes)
        self.slopes += _curvatures(circuit, self.orbit)

    def _differences(
        self,
        devices: list[Device],
        changed: list[_Changed],
        read: Callable[[list[probe.Job], str], list[Array]],
    ) -> Iterator[list[Array]]:
        """Yield by specimen what a draw of 1 changes in each device's readings."""
        both = [*devices, *(each.new for each in changed)]
        jobs, readings = plan(self.circuit, both, self.orbit, _TOLERANCE, digits=8)
        tables = read(jobs, self.circuit.options)
        places = {device: index for index, device in enumerate(devices)}
        for each, after in zip(changed, readings[len(devices) :], strict=True):
            yield [
                (high.of(tables[high.job]) - low.of(tables[low.job])) / STEP
                for low, high in zip(readings[places[each.old]], after, strict=True)
            ]


def _slopes(cause: Draw | Port, device: Device, changes: list[Array]) -> Iterator[Slope]:
    for specimen, values in zip(device.specimens, changes, strict=True):
        if values.any():
            inputs = [device.inputs[pin] for pin in specimen.excited]
            yield Slope.padded(cause, device.outputs, inputs, values)


def _curvatures(circuit: Circuit, orbit: Orbit) -> Iterator[Slope]:
    """Yield how each device's G and C change with the bias of each of its pins."""
    jobs, readings = plan(circuit, circuit.devices, orbit, _TOLERANCE, digits=8)
    base = probe.admittances(jobs, circuit.options)
    for pin in range(max((len(each.inputs) for each in circuit.devices), default=0)):
        shifted, shifts = [], []
        for specimen, biases in jobs:
            moved = biases.copy()[: len(biases) * (pin < specimen.pins)]
            column = moved[:, min(pin, specimen.pins - 1)]
            size = np.abs(column).max(initial=1e-3) / 20 if specimen.card[0] == "b" else 1.0
            # Away from 0 V, where drain and source reverse and BSIM's capacitances jump.
            shifts.append(np.where(column < 0, -_SHIFT, _SHIFT) * size)
            column += shifts[-1]
            shifted.append((specimen, moved))
        tables = [
            (table - low[: len(table)]) / shift[:, None, None]
            for table, low, shift in zip(
                probe.admittances(shifted, circuit.options), base, shifts, strict=True
            )
        ]
        for device, found in zip(circuit.devices, readings, strict=True):
            if pin < len(device.inputs) and device.inputs[pin][0] != TIME:
                changes = [each.of(tables[each.job]) for each in found]
                yield from _slopes(device.inputs[pin], device, changes)
