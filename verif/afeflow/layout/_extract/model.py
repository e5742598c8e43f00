"""What extraction finds, by the netlist's names."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Junction(NamedTuple):
    """A diode from the substrate to a net. Sizes are in micrometres."""

    net: str
    model: str
    area: float
    perimeter: float


@dataclass(frozen=True)
class Wire:
    """The resistance of one net, between a few nodes. Node 0 keeps the net's name.

    Attributes:
        moved: The node of each device that is not on node 0.
        resistors: Two nodes, and the ohms between them.
        longest: The most ohms between two of its devices or its pin, as drawn.
        shorted: The most ohms between two that now share a node.
    """

    moved: Mapping[str, int]
    resistors: tuple[tuple[int, int, float], ...]
    longest: float
    shorted: float

    @property
    def nodes(self) -> int:
        return 1 + max((max(a, b) for a, b, _ in self.resistors), default=0)


@dataclass(frozen=True)
class Parasitics:
    """The wiring of a cell.

    Attributes:
        capacitors: Two nets and the farads between them, largest first. `substrate` is second.
        grounded: The largest capacitance that one net has had moved from other nets to the
            substrate.
    """

    substrate: str
    capacitors: tuple[tuple[str, str, float], ...]
    wires: Mapping[str, Wire]
    junctions: tuple[Junction, ...]
    grounded: float

    @cached_property
    def pairs(self) -> dict[tuple[str, str], float]:
        return {(one, other): farads for one, other, farads in self.capacitors}

    def by_net(self) -> dict[str, tuple[float, float]]:
        """For each net, its capacitance to the substrate and to all other nets."""
        totals: dict[str, list[float]] = {}
        for one, other, farads in self.capacitors:
            for net in {one, other} - {self.substrate}:
                totals.setdefault(net, [0.0, 0.0])[other != self.substrate] += farads
        return {net: (ground, rest) for net, (ground, rest) in sorted(totals.items())}
