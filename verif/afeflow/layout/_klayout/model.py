"""What the engine is asked and what it answers, free of KLayout's own types."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Point = tuple[float, float]
Outline = tuple[Point, ...]
GdsLayer = tuple[int, int]
Rectangles = NDArray[np.float64]  # one row of left, bottom, right, top for each


class Entry(BaseModel):
    """A row of a process file."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Rule(Entry):
    """A design rule. `layer`, `other` and `but` are expressions; `rules.py` has the checks."""

    check: Literal[
        "width",
        "width_between",
        "size",
        "space",
        "space_between_nets",
        "separation",
        "enclosure",
        "extension",
        "line_end",
        "adjacent_sides",
        "area",
        "max_area",
        "max_shared_area",
        "hole",
        "forbidden",
        "corner",
        "isolation",
        "clearance",
        "overlap",
        "exact_width",
        "marked_length",
        "source_implant",
        "tap_implant",
        "butting_space",
        "gate_end_space",
        "butted_length",
        "one_net_under",
        "links",
    ]
    layer: str
    other: str = ""
    but: str = ""
    value: float = 0.0
    below: float = 0.0
    branch: float = 0.0
    text: str = ""


class AntennaRule(Entry):
    layer: str
    oxide: str
    ratio: float
    thickness: float = 0.0
    per_diode: float = 0.0


class AntennaStep(Entry):
    joins: tuple[tuple[str, str], ...]
    rules: Mapping[str, AntennaRule]


class Antenna(Entry):
    """The process file says what these mean."""

    diode: str
    oxides: Mapping[str, str]
    steps: tuple[AntennaStep, ...]


class Cut(Entry):
    ohms: float
    side: float
    joins: tuple[str, str]


class Resistance(Entry):
    front: tuple[str, ...]
    sheets: Mapping[str, float]
    cuts: Mapping[str, Cut]


class DeviceType(Entry):
    """How to recognise a device, and which conductor each of its terminals lands on."""

    kind: Literal["mos", "capacitor", "resistor"]
    body: str
    terminals: tuple[str, ...]
    markers: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    foundry_name: str = ""


class Wiring(Entry):
    """Which layers conduct, which of them join where they meet, and which carry labels."""

    joins: tuple[tuple[str, ...], ...]
    substrate_tap: str
    labels: Mapping[str, GdsLayer]

    @property
    def conductors(self) -> list[str]:
        return list(dict.fromkeys(layer for chain in self.joins for layer in chain))


@dataclass(frozen=True)
class Label:
    """A text of the top cell, and the net under it if there is one."""

    text: str
    position: Point
    layer: str
    net: int | None


@dataclass(frozen=True)
class DrawnDevice:
    """One finger, plate or resistor body.

    Attributes:
        nets: In the order of the SPICE card.
        landings: A point on each terminal but the bulk, in that order.
    """

    model: str
    nets: tuple[int, ...]
    width: float
    length: float
    position: Point
    landings: tuple[Point, ...]


@dataclass(frozen=True)
class Extraction:
    """The nets and devices of a cell. A net is its index in `shapes`.

    Attributes:
        channels: The gates of the transistors.
        floating: Shapes that touch nothing, such as fill. They are no nets.
        malformed: Bodies that gave no device, such as a gate with diffusion on one side only.
    """

    shapes: tuple[Mapping[str, Rectangles], ...]
    devices: tuple[DrawnDevice, ...]
    labels: tuple[Label, ...]
    substrate: int | None
    channels: Rectangles
    floating: Mapping[str, Rectangles]
    malformed: tuple[Outline, ...] = ()


@dataclass(frozen=True)
class Marker:
    """Something to look at in the layout."""

    category: str
    description: str
    outlines: tuple[Outline, ...] = ()


def box_outline(left: float, bottom: float, right: float, top: float) -> Outline:
    return ((left, bottom), (left, top), (right, top), (right, bottom))
