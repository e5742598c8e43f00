"""A process file: layers, design rules, devices and the figures for extraction."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TypeVar

import yaml

from afeflow._base.errors import InputError, suggest
from afeflow.layout._klayout.model import (
    Antenna,
    DeviceType,
    Entry,
    GdsLayer,
    Resistance,
    Rule,
    Wiring,
)

_BUILT_IN = Path(__file__).parent
_T = TypeVar("_T")


class Layer(Entry):
    gds: GdsLayer
    fill: GdsLayer | None = None
    colour: str = ""

    @property
    def datatypes(self) -> tuple[GdsLayer, ...]:
        return (self.gds, self.fill) if self.fill else (self.gds,)


class Density(Entry):
    layer: str
    share: float


class Junction(Entry):
    layer: str
    model: str


class Sidewall(Entry):
    k: float
    offset: float


class Level(Entry):
    """The capacitance of one wiring level. The process file gives the units."""

    down: Mapping[str, tuple[float, float]]
    up: float
    sidewall: Sidewall


class Capacitance(Entry):
    permittivity: float
    reach: float
    ground: tuple[str, ...]
    diffusion: tuple[str, ...]
    device_plates: Mapping[str, str]
    levels: Mapping[str, Level]


class Technology(Entry):
    """All that the checks know about a process."""

    name: str
    grid: float
    database_unit: float
    layers: Mapping[str, Layer]
    unsupported: Mapping[str, GdsLayer]
    derived: Mapping[str, str]
    wiring: Wiring
    devices: Mapping[str, DeviceType]
    unrecognised: str
    junctions: Mapping[str, Junction]
    resistance: Resistance
    capacitance: Capacitance
    deck_switches: Mapping[str, str]
    density: Mapping[str, Density]
    antenna: Antenna
    rules: Mapping[str, Rule]

    def snap(self, length: float) -> float:
        return round(round(length / self.grid) * self.grid, 6)

    def device_model(self, name: str) -> str | None:
        """The model that a netlist means by `name`, if it is a device of this process."""
        found = (m for m, device in self.devices.items() if name in (m, *device.aliases))
        return next(found, None)


@cache
def load_technology(name: str) -> Technology:
    known = {file.stem: file for file in _BUILT_IN.glob("*.yaml")}
    if name not in known:
        raise InputError(f'there are no layout rules for "{name}". {suggest(name, known)}')
    return Technology.model_validate(yaml.safe_load(known[name].read_text()))


class Process:
    """The layers and rule values of a process, for generators. Lengths are in micrometres.

    Attributes:
        name: As given.
        grid: The manufacturing grid.

    Raises:
        InputError: The process, or a layer or rule asked of it, is unknown.

    Example:
        >>> process = Process("gf180mcu")
        >>> process.layer("metal1"), process.rule("M1.1")
        ((34, 0), 0.23)
    """

    def __init__(self, name: str = "gf180mcu") -> None:
        self._technology = load_technology(name)
        self.name = name
        self.grid = self._technology.grid

    def layer(self, name: str) -> tuple[int, int]:
        """The GDS layer and datatype of a mask layer."""
        return self._look_up("layer", name, self._technology.layers).gds

    def label_layer(self, name: str) -> tuple[int, int]:
        """The GDS layer and text type of the labels that name nets on a wiring layer."""
        return self._look_up("label layer", name, self._technology.wiring.labels)

    def rule(self, name: str) -> float:
        """The value of a design rule, by the foundry's name for it."""
        return self._look_up("rule", name, self._technology.rules).value

    def snap(self, length: float) -> float:
        """The nearest length on the manufacturing grid."""
        return self._technology.snap(length)

    def _look_up(self, what: str, name: str, table: Mapping[str, _T]) -> _T:
        if name not in table:
            process = self._technology.name
            raise InputError(f'{process} has no {what} "{name}". {suggest(name, table)}')
        return table[name]
