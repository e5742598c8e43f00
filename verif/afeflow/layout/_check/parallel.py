"""Devices in parallel, gathered into one: the unit in which layout and netlist are compared."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from afeflow.layout._cell.schematic import Device
from afeflow.layout._check.findings import around
from afeflow.layout._klayout.model import DrawnDevice, Outline
from afeflow.layout._process.technology import Technology

# Drain and source may change places, and so may the ends of a capacitor or resistor.
SWAPPABLE = {"mos": (0, 2), "capacitor": (0, 1), "resistor": (0, 1)}

Place = tuple[str, tuple[str, ...]]  # a model, and its nets in a fixed order


@dataclass
class Parallel:
    """All devices of one model on the same nets."""

    kind: str
    sizes: Counter[tuple[float, float]] = field(default_factory=Counter)
    cards: list[str] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)

    def agrees_with(self, other: "Parallel", grid: float) -> bool:
        """Transistors may be folded in any way. Other devices must have the same units."""
        if self.kind != "mos":
            return self.sizes == other.sizes
        mine, theirs = self._widths(), other._widths()
        rounding = grid / 2 * max(self.sizes.total(), other.sizes.total()) + 1e-9
        return mine.keys() == theirs.keys() and all(
            abs(width - theirs[length]) <= rounding for length, width in mine.items()
        )

    def describe(self) -> str:
        if self.kind == "mos":
            parts = [f"W/L = {w:g}/{length:g} um" for length, w in sorted(self._widths().items())]
        else:
            parts = [f"{n} of {w:g} x {h:g} um" for (w, h), n in sorted(self.sizes.items())]
        return " and ".join(parts)

    def _widths(self) -> dict[float, float]:
        widths: dict[float, float] = {}
        for (width, length), count in self.sizes.items():
            widths[length] = round(widths.get(length, 0.0) + width * count, 6)
        return widths


def is_dummy(nets: Iterable[object]) -> bool:
    """A device with every terminal on one net does nothing."""
    return len(set(nets)) == 1


def place_of(model: str, nets: Iterable[str], technology: Technology) -> Place:
    ordered = list(nets)
    first, second = SWAPPABLE[technology.devices[model].kind]
    ordered[first], ordered[second] = sorted((ordered[first], ordered[second]))
    return model, tuple(ordered)


def from_netlist(devices: Iterable[Device], technology: Technology) -> dict[Place, Parallel]:
    groups: dict[Place, Parallel] = {}
    for device in devices:
        if not is_dummy(device.nets):
            place = place_of(device.model, device.nets, technology)
            group = groups.setdefault(place, Parallel(device.kind))
            group.sizes[_size(device, technology)] += device.fingers * device.copies
            group.cards.append(device.name)
    return groups


def from_layout(
    devices: Iterable[DrawnDevice], names: Mapping[int, str], technology: Technology
) -> dict[Place, Parallel]:
    groups: dict[Place, Parallel] = {}
    for device in devices:
        if not is_dummy(device.nets):
            place = place_of(device.model, (names[net] for net in device.nets), technology)
            group = groups.setdefault(place, Parallel(technology.devices[device.model].kind))
            group.sizes[_size(device, technology)] += 1
            group.outlines.append(device_outline(device))
    return groups


def device_outline(device: DrawnDevice) -> Outline:
    """A square on the device, since extraction does not tell which way it is turned."""
    side = min(device.width, device.length)
    return around(device.position, side, side)


def _size(device: Device | DrawnDevice, technology: Technology) -> tuple[float, float]:
    width, length = technology.snap(device.width), technology.snap(device.length)
    if technology.devices[device.model].kind == "capacitor":
        return min(width, length), max(width, length)
    return width, length
