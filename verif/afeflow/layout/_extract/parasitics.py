"""Extracts a cell that has passed LVS: capacitance, resistance and junctions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from afeflow._verify.design.layout import Reduction
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._check.parallel import Place, from_netlist, is_dummy, place_of
from afeflow.layout._extract.capacitance import extract_capacitance
from afeflow.layout._extract.model import Junction, Parasitics, Wire
from afeflow.layout._extract.reduce import reduce_network
from afeflow.layout._klayout.model import Extraction
from afeflow.layout._klayout.nets import Nets
from afeflow.layout._klayout.resistance import Landing, resistor_network
from afeflow.layout._process.technology import Technology

_SMALLEST = 1e-18


@dataclass(frozen=True)
class Extractor:
    """`names` gives the netlist's name for each drawn net that has one."""

    nets: Nets
    drawn: Extraction
    names: Mapping[int, str]
    subcircuit: Subcircuit
    technology: Technology

    def parasitics(self, default_substrate: str, reduction: Reduction) -> Parasitics:
        """The substrate is the net of its taps, else the default."""
        number = len(self.drawn.shapes) if self.drawn.substrate is None else self.drawn.substrate
        substrate = self.names.get(number, default_substrate)
        pairs: dict[tuple[str, str], float] = defaultdict(float)
        found = extract_capacitance(self.drawn, self.technology.capacitance, number)
        for nets, farads in found.items():
            named = (self.names.get(net, substrate) for net in nets)
            first, second = sorted(named, key=lambda name: (name == substrate, name))
            if first != second:
                pairs[first, second] += farads
        grounded: dict[str, float] = defaultdict(float)
        for pair in [p for p in pairs if p[1] != substrate and pairs[p] < reduction.coupling]:
            farads = pairs.pop(pair)
            for net in pair:
                pairs[net, substrate] += farads
                grounded[net] += farads
        largest_first = sorted(pairs.items(), key=lambda item: (-float(f"{item[1]:.5g}"), item[0]))
        return Parasitics(
            substrate,
            tuple((*pair, farads) for pair, farads in largest_first if farads >= _SMALLEST),
            dict(sorted(self._wires(reduction), key=lambda item: item[0])),
            tuple(sorted(junction for junction in self._junctions() if junction.net != substrate)),
            max(grounded.values(), default=0.0),
        )

    def _junctions(self) -> Iterator[Junction]:
        for conductor, junction in self.technology.junctions.items():
            for net, sizes in self.nets.areas(junction.layer, conductor).items():
                if net in self.names:
                    yield Junction(self.names[net], junction.model, *sizes)

    def _wires(self, reduction: Reduction) -> Iterator[tuple[str, Wire]]:
        groups = from_netlist(self.subcircuit.devices, self.technology)
        own_limits = {net.lower(): ohms for net, ohms in reduction.resistance_of.items()}
        table, dbu = self.technology.resistance, self.technology.database_unit
        for net, terminals in self._terminals().items():
            if len(terminals) < 2:
                continue
            landings = [landing for own in terminals.values() for landing in own]
            owners = [index for index, own in enumerate(terminals.values()) for _ in own]
            network = resistor_network(self.nets, net, landings, table, dbu)
            least_ohms = own_limits.get(self.names[net], reduction.resistance)
            nodes, resistors, longest, shorted = reduce_network(network, owners, least_ohms)
            moved = {
                card: node
                for place, node in zip(terminals, nodes, strict=True)
                if place and node
                for card in groups[place].cards
            }
            yield self.names[net], Wire(moved, resistors, longest, shorted)

    def _terminals(self) -> dict[int, dict[Place | None, list[Landing]]]:
        """Where each net lands on its pin, under None and first, and on devices in parallel."""
        found: dict[int, dict[Place | None, list[Landing]]] = defaultdict(lambda: defaultdict(list))
        for label in self.drawn.labels:
            if label.net is not None and label.text.lower() in self.subcircuit.pins:
                found[label.net][None].append((label.layer, label.position))
        for device in self.drawn.devices:
            if not is_dummy(device.nets):
                named = (self.names[net] for net in device.nets)
                place = place_of(device.model, named, self.technology)
                layers = self.technology.devices[device.model].terminals
                for net, layer, point in zip(device.nets, layers, device.landings, strict=False):
                    found[net][place].append((layer, point))
        return found
