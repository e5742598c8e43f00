"""Pairs the nets of two circuits by their place in the graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import klayout.db as db


@dataclass(frozen=True)
class Element:
    """A device in the graph. Elements pair only if their `kind` is the same.

    `swappable` holds the indices of two terminals that may change places.
    """

    kind: str
    nets: tuple[str, ...]
    swappable: tuple[int, int]


def pair_nets(
    first: Sequence[Element], second: Sequence[Element], known: Mapping[str, str]
) -> dict[str, str]:
    """The net of `second` for each net of `first` that has one, starting from `known` pairs.

    Where the circuits differ this is a best guess. It proves nothing: the caller compares.
    """
    netlists = [_netlist(elements, [*first, *second]) for elements in (first, second)]
    circuits = [netlist.circuit_by_name("top") for netlist in netlists]
    comparer = db.NetlistComparer()
    comparer.dont_consider_net_names = True
    for one, other in known.items():
        nets = circuits[0].net_by_name(one), circuits[1].net_by_name(other)
        if nets[0] and nets[1]:
            comparer.same_nets(circuits[0], circuits[1], nets[0], nets[1], False)
    reference = db.NetlistCrossReference()
    comparer.compare(netlists[0], netlists[1], reference)

    pairs = dict(known)
    for pair in reference.each_net_pair(circuits[0]):
        a, b = pair.first(), pair.second()
        if a and b and a.name not in pairs and b.name not in pairs.values():
            pairs[a.name] = b.name
    return pairs


def _netlist(elements: Sequence[Element], kinds: Sequence[Element]) -> db.Netlist:
    netlist = db.Netlist()
    netlist.case_sensitive = True
    classes = {}
    for kind, example in {element.kind: element for element in kinds}.items():
        device_class = classes[kind] = db.DeviceClass()
        device_class.name = kind
        for terminal in range(len(example.nets)):
            device_class.add_terminal(db.DeviceTerminalDefinition(f"t{terminal}", ""))
        device_class.equivalent_terminal_id(*example.swappable)
        netlist.add(device_class)
    circuit = db.Circuit()
    circuit.name = "top"
    netlist.add(circuit)
    for element in elements:
        device = circuit.create_device(classes[element.kind])
        for terminal, name in enumerate(element.nets):
            device.connect_terminal(terminal, circuit.net_by_name(name) or circuit.create_net(name))
    return netlist
