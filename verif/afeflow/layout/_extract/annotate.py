"""Writes subcircuits again, with the parasitics of their wiring added.

Each stays as it was written, so that its parameters, mismatch and node names still apply. Wiring
resistance puts some devices on new nodes. The instances above such a device get copies of their
subcircuits, with a pin more for each new node.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from afeflow._spice.netlist import netlist as spice
from afeflow._spice.netlist.cards import Card, join_assignments, split_assignments
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._extract.model import Parasitics

_BULK = {"mos": 3, "resistor": 2, "capacitor": None}

Moves = Mapping[str, Mapping[int, str]]  # by a device's path, the new node of some terminals


def annotated(
    netlist: spice.Netlist,
    cell: Subcircuit,
    parasitics: Parasitics,
    path: Sequence[str] = (),
    replaced: Collection[str] = (),
) -> str:
    """The cell, or the subcircuit of its instance at `path`.

    `replaced` are all subcircuits that get such a text. Inside this one they are copied as
    written, so that no wire counts twice.
    """
    part = cell
    for instance in path:
        part = part.instances[instance]
    prefix = "".join(f"{instance}." for instance in path)
    aliases = _aliases(cell, part, prefix)
    local = {net: names[0] for net, names in aliases.items()}
    # A net that comes in by two pins stays whole, for a bench may put a source between them.
    wires = {net: wire for net, wire in parasitics.wires.items() if len(aliases.get(net, ())) == 1}
    nodes = {
        net: [local[net], *(f"wiring{number}_{node}" for node in range(1, wire.nodes))]
        for number, (net, wire) in enumerate(wires.items())
    }
    moves: dict[str, dict[int, str]] = defaultdict(dict)
    for device in cell.devices:
        for terminal, net in enumerate(device.nets):
            node = wires[net].moved.get(device.name) if net in wires else None
            if node and terminal != _BULK[device.kind] and device.name.startswith(prefix):
                moves[device.name.removeprefix(prefix)][terminal] = nodes[net][node]

    ground = local.get(parasitics.substrate, "0")
    resistors = [
        f"{nodes[net][a]} {nodes[net][b]} {ohms:.5g}"
        for net, wire in wires.items()
        for a, b, ohms in wire.resistors
    ]
    diodes = [
        f"{ground} {local[net]} {model} area={area:.5g}p pj={perimeter:.5g}u"
        for net, model, area, perimeter in parasitics.junctions
        if net in local
    ]
    added = {"c": list(_capacitors(parasitics, local, nodes, ground)), "r": resistors, "d": diodes}
    definition, copier = netlist.subcircuits[part.name], _Copier(part.name, replaced)
    lines = [
        f"* {part.name} with its wiring, as drawn in {cell.name}.",
        definition.header.text,
        *copier.body(definition, part, moves, netlist.subcircuits),
        *(
            f"{kind}wiring{number} {rest}"
            for kind, cards in added.items()
            for number, rest in enumerate(cards, 1)
        ),
        f".ends {part.name}",
        *copier.copies,
    ]
    return "\n".join([*lines, ""])


def _aliases(cell: Subcircuit, part: Subcircuit, prefix: str) -> dict[str, list[str]]:
    """The names that the part has for each of the cell's nets."""
    if part is cell:
        return {net: [net] for net in (*cell.pins, *(n for d in cell.devices for n in d.nets))}
    outer = {device.name: device.nets for device in cell.devices}
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for device in part.devices:
        for net, name in zip(outer[prefix + device.name], device.nets, strict=True):
            found[net][name] = None
    return {net: list(names) for net, names in found.items()}


def _capacitors(
    parasitics: Parasitics, local: Mapping[str, str], nodes: Mapping[str, list[str]], ground: str
) -> Iterator[str]:
    """What lies outside the part counts as ground. A net's nodes share its load equally."""
    loads: dict[str, float] = defaultdict(float)
    for one, other, farads in parasitics.capacitors:
        inside = [net for net in (one, other) if net in local and net != parasitics.substrate]
        if len(inside) == 2:
            yield f"{local[one]} {local[other]} {farads * 1e15:.5g}f"
        elif inside:
            loads[inside[0]] += farads
    for net, farads in loads.items():
        own = nodes.get(net, [local[net]])
        yield from (f"{node} {ground} {farads / len(own) * 1e15:.5g}f" for node in own)


class _Copier:
    def __init__(self, name: str, replaced: Collection[str]) -> None:
        self.copies: list[str] = []
        self._name = name
        self._replaced = replaced
        self._count = 0

    def body(
        self,
        definition: spice.Subcircuit,
        part: Subcircuit,
        moves: Moves,
        outer: Mapping[str, spice.Subcircuit],
        nested: Collection[str] = (),
    ) -> Iterator[str]:
        own = {item.name: item for item in definition.body if not isinstance(item, Card)}
        visible, nested = {**outer, **own}, {*nested, *own}
        for item in definition.body:
            if not isinstance(item, Card):
                yield item.text
            elif item.keyword in moves:
                words = item.text.split()
                for terminal, node in moves[item.keyword].items():
                    words[1 + terminal] = node
                yield " ".join(words)
            elif child := part.instances.get(item.keyword):
                below = {
                    path.partition(".")[2]: move
                    for path, move in moves.items()
                    if path.partition(".")[0] == item.keyword
                }
                if not below and not self._holds_replaced(child):
                    yield item.text
                    continue
                self._count += 1
                name, callee = f"{self._name}_wired{self._count}", visible[child.name]
                pins = sorted({node for move in below.values() for node in move.values()})
                words, values = _split(callee.header)
                header = join_assignments(" ".join([".subckt", name, *words[2:], *pins]), values)
                copy = "\n".join(
                    [header, *self.body(callee, child, below, visible, nested), ".ends"]
                )
                if nested:
                    yield copy  # only here does it see the definitions around it
                else:
                    self.copies.append(copy)
                words, values = _split(item)
                yield join_assignments(" ".join([*words[:-1], *pins, name]), values)
            else:
                yield item.text

    def _holds_replaced(self, part: Subcircuit) -> bool:
        return part.name in self._replaced or any(
            map(self._holds_replaced, part.instances.values())
        )


def _split(card: Card) -> tuple[list[str], list[tuple[str, str]]]:
    head, values = split_assignments(card.text)
    return [word for word in head.split() if word.lower() != "params:"], list(values)
