"""Nodes that are cut off from ground, for good or while switches are open."""

from collections.abc import Iterable

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.circuit.flat import Element, FlatCircuit

_TRACE = 1e-8  # of the capacitor that it anchors
_LEAK = 1e9  # ohms


def check_grounded(netlist: FlatCircuit) -> None:
    """Refuse a node with no connection to ground at all, which ngspice would quietly tie down."""
    islands = _islands(netlist, (each for each in netlist.elements if each.kind != "i"))
    if adrift := [node for node, island in islands.items() if island != islands["0"]]:
        raise InputError(f'the node "{adrift[0]}" has no connection to ground.')


def anchor_floating_capacitors(netlist: FlatCircuit) -> None:
    """Give a trace of capacitance to ground to each capacitor that switches can cut loose.

    Only their leakage would set its level then, and rounding swamps that in a short step.
    """
    islands = _islands(netlist, filter(_always_ties, netlist.elements))
    anchored = {islands["0"]}
    capacitors = [element for element in netlist.elements if element.kind == "c"]
    for capacitor in sorted(capacitors, key=lambda each: -float(each.tail)):
        node = capacitor.nodes[0]
        if islands[node] not in anchored:
            anchored.add(islands[node])
            trace = repr(_TRACE * float(capacitor.tail))
            netlist.elements.append(Element(f"{capacitor.name}_anchor", (node, "0"), trace))


def _always_ties(element: Element) -> bool:
    is_leak = element.kind == "r" and (parse_spice_number(element.tail) or 0) > _LEAK
    return element.kind not in "swdigf" and not is_leak


def _islands(netlist: FlatCircuit, ties: Iterable[Element]) -> dict[str, str]:
    """Name each node by the group that these elements join it to. Control pins join nothing."""
    leader = {node: node for each in netlist.elements for node in each.nodes} | {"0": "0"}

    def head(node: str) -> str:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    for each in ties:
        for node in each.nodes[1 : 2 if each.kind in "egs" else None]:
            leader[head(node)] = head(each.nodes[0])
    return {node: head(node) for node in leader}
