"""A drawn part, as the router sees it, and what all generators of one cell share."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import gdstk

from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._draw.canvas import Canvas
from afeflow.layout._process.technology import Process, Technology, load_technology

# Enough between two wells at different potentials, or two areas of thick oxide.
TILE_GAP = 2.0


class Pin(NamedTuple):
    """The end of an upright Metal2 wire, on a tile's top edge or on its bottom edge.

    Attributes:
        longest: How far the wire may go on before it is an antenna to the gate behind it.
    """

    net: str
    x: float
    is_below: bool = False
    longest: float = math.inf


class Exposure(NamedTuple):
    """What the antenna rules see of a net: areas of gate and diode, and outlines of metal.

    The first three are what is joined to the pins once Metal3 is made.
    """

    near_gate: float = 0.0
    near_diode: float = 0.0
    metal3: float = 0.0
    gate: float = 0.0
    diode: float = 0.0
    metal4: float = 0.0
    metal5: float = 0.0


def summed(parts: Iterable[tuple[str, Exposure]]) -> dict[str, Exposure]:
    totals: dict[str, Exposure] = {}
    for net, exposure in parts:
        totals[net] = Exposure(*map(sum, zip(totals.get(net, Exposure()), exposure, strict=True)))
    return totals


@dataclass(frozen=True)
class Tile:
    """It spans from its origin to the right and downwards.

    Attributes:
        uses: How many devices' terminals it holds, by net.
        is_tall: It has metal above Metal2, so no wire can pass over it.
    """

    cell: gdstk.Cell
    width: float
    height: float
    pins: tuple[Pin, ...]
    exposure: Mapping[str, Exposure]
    uses: Counter[str] = field(default_factory=Counter)
    is_tall: bool = False


@dataclass
class Job:
    """One cell being drawn.

    Attributes:
        twins: Each net that faces another across an axis, and that other.
    """

    subcircuit: Subcircuit
    process: Process
    ground: str
    supplies: frozenset[str]
    shielded: frozenset[str]
    clocks: frozenset[str]
    twins: dict[str, str] = field(default_factory=dict)
    _count: int = 0

    def canvas(self, kind: str) -> Canvas:
        self._count += 1
        return Canvas(f"{self.subcircuit.name}_{kind}{self._count}", self.process)

    @cached_property
    def technology(self) -> Technology:
        return load_technology(self.process.name)

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(net for device in self.subcircuit.devices for net in device.nets)

    def is_whole(self, net: str, uses: Counter[str]) -> bool:
        """Whether these terminals are all that the net joins."""
        return net not in self.subcircuit.pins and uses[net] >= self._uses[net]

    def pair_up(self, first: Iterable[str], second: Iterable[str]) -> None:
        for one, other in zip(first, second, strict=True):
            if one != other and not {one, other} & (self.twins.keys() | self.supplies):
                self.twins |= {one: other, other: one}
