"""A flat circuit beside the netlist that it came from: what the checks look at."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from afeflow._spice.circuit.flat import Element, FlatCircuit
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.hierarchy import Instance, instances
from afeflow._spice.netlist.netlist import Netlist


@dataclass(frozen=True)
class Built:
    """A netlist, what ngspice made of it, and what is then done with it.

    Attributes:
        analyses: The commands and cards that run, without their dot: "tran 1u 1m uic".
        read: Patterns for the nets that something outside the circuit reads.
        driven: Patterns for the nets that Verilog drives.
        version: ngspice's major version, or 0 if it is unknown.
    """

    netlist: Netlist
    circuit: FlatCircuit
    analyses: tuple[str, ...] = ()
    read: frozenset[str] = frozenset()
    driven: frozenset[str] = frozenset()
    version: int = 0

    @cached_property
    def nets(self) -> dict[str, list[tuple[Element, int]]]:
        return self.circuit.nets

    @cached_property
    def instances(self) -> dict[str, Instance]:
        """The instances that are in the circuit, by path."""
        paths = {element.instance for element in self.circuit.elements}
        alive = {path.rsplit(".", n)[0] for path in paths for n in range(path.count(".") + 1)}
        return {each.path: each for each in instances(self.netlist) if each.path in alive}

    def runs(self, analysis: str) -> list[str]:
        return [text for text in self.analyses if text.split()[0] == analysis]

    def card_of(self, label: str) -> Card | None:
        """Return the card that was written for an element such as "x1.r1"."""
        path, _, name = label.rpartition(".")
        inside = self.instances.get(path)
        items: Iterable[object] = inside.definition.body if inside else self.netlist.items
        return next((c for c in items if isinstance(c, Card) and c.keyword == name), None)

    def named(self, label: str) -> str:
        """Return "FILE:LINE: x1.r1"."""
        card = self.card_of(label)
        return f"{card.place}: {label}" if card and card.file else label
