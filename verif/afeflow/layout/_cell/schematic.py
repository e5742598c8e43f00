"""A subcircuit's devices with their sizes worked out: what generators draw and LVS expects."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from afeflow._base.errors import InputError, suggest
from afeflow._spice.netlist import netlist as spice
from afeflow._spice.netlist.cards import Card, split_assignments
from afeflow._spice.netlist.draws import at_mean
from afeflow.layout._cell.parameters import Scope
from afeflow.layout._process.technology import Technology

_MAX_DEPTH = 64
_PIN_COUNTS = {"mos": 4, "capacitor": 2, "resistor": 3}
_WIDTHS = ("w", "c_width", "r_width")
_LENGTHS = ("l", "c_length", "r_length")
_MICROMETRES = 1e6


@dataclass(frozen=True)
class Device:
    """A card of the netlist that names a device of the process. Lengths are in micrometres.

    Attributes:
        name: Its path from the subcircuit, such as "xleft.xm".
        kind: What it is.
        model: The process's name for it, in lower case.
        nets: In the card's order: drain, gate, source, bulk; top, bottom; or end, end, substrate.
        width: Of one finger.
        length: Of one finger.
        fingers: In each copy (nf).
        copies: In parallel (m, times that of the instances above).
    """

    name: str
    kind: Literal["mos", "capacitor", "resistor"]
    model: str
    nets: tuple[str, ...]
    width: float
    length: float
    fingers: int = 1
    copies: int = 1


@dataclass(frozen=True)
class Subcircuit:
    """A subcircuit with its parameters applied. All names are in lower case.

    Attributes:
        name: As on its .subckt card.
        pins: As on its .subckt card.
        devices: Every device in it, at any depth. A nested net is named like "xleft.tail".
        instances: The subcircuits that it calls, by instance name, each with its own net names.
        unsupported: The place and name of each element, at any depth, that is not such a device.
    """

    name: str
    pins: tuple[str, ...]
    devices: tuple[Device, ...]
    instances: Mapping[str, "Subcircuit"]
    unsupported: tuple[str, ...]


class Schematic:
    """The subcircuits of a netlist."""

    def __init__(self, netlist: spice.Netlist, technology: Technology, source: str) -> None:
        self.netlist = netlist
        self._source = source
        self._technology = technology
        settled = at_mean(netlist)
        self._definitions = settled.subcircuits
        self._globals = Scope()
        _define_parameters(settled.cards, self._globals)
        shared = (c.text.lower().split()[1:] for c in settled.cards if c.keyword == ".global")
        self._global_nets = {"0", "gnd", *(net for nets in shared for net in nets)}

    def subcircuit(self, name: str) -> Subcircuit:
        """The subcircuit with its default parameters."""
        if name.lower() not in self._definitions:
            hint = suggest(name, self._definitions)
            raise InputError(f'{self._source}: there is no subcircuit "{name}". {hint}')
        definition = self._definitions[name.lower()]
        return self._expand(definition, _scope(definition, self._globals), self._definitions, 0)

    def called(self, name: str) -> Iterator[Card]:
        """Each X card of the netlist that calls the subcircuit."""
        for card in spice.all_cards(self.netlist.items):
            if card.keyword[0] == "x" and _split(card)[0][-1] == name.lower():
                yield card

    def _expand(
        self,
        definition: spice.Subcircuit,
        scope: Scope,
        visible: Mapping[str, spice.Subcircuit],
        depth: int,
    ) -> Subcircuit:
        if depth > _MAX_DEPTH:
            raise InputError(f"{definition.header.place}: {definition.name} contains itself")
        local = {item.name: item for item in definition.body if not isinstance(item, Card)}
        visible = {**visible, **local}
        devices: list[Device] = []
        instances: dict[str, Subcircuit] = {}
        unsupported: list[str] = []
        for card in definition.body:
            if not isinstance(card, Card) or (card.keyword[0] == "." and card.keyword[:3] != ".if"):
                continue
            words, values = _split(card)
            if device := self._device(card, words, values, scope):
                devices.append(device)
            elif card.keyword[0] == "x" and (callee := visible.get(words[-1])):
                inner = _scope(callee, scope)
                for name, text in values.items():
                    inner.define(name, text, card, scope)
                child = instances[card.keyword] = self._expand(callee, inner, visible, depth + 1)
                # A subcircuit that declares m passes it on by itself.
                multiplied = "m" not in _split(callee.header)[1]
                copies = _count("m", values, card, scope) if multiplied else 1
                devices += self._lifted(child, card, words[1:-1], copies)
                unsupported += child.unsupported
            elif not _is_void(card, words, scope):
                unsupported.append(f"{card.place}: {card.keyword}")
        pins = tuple(definition.pins)
        return Subcircuit(definition.name, pins, tuple(devices), instances, tuple(unsupported))

    def _lifted(self, child: Subcircuit, card: Card, nets: list[str], copies: int) -> list[Device]:
        """The devices of an instance, named as its caller sees them."""
        if len(nets) != len(child.pins):
            raise InputError(
                f"{card.place}: {child.name} has {len(child.pins)} pins, and this gives {len(nets)}"
            )
        outer = {net: net for net in self._global_nets} | dict(zip(child.pins, nets, strict=True))
        return [
            replace(
                device,
                name=f"{card.keyword}.{device.name}",
                nets=tuple(outer.get(net, f"{card.keyword}.{net}") for net in device.nets),
                copies=device.copies * copies,
            )
            for device in child.devices
        ]

    def _device(
        self, card: Card, words: list[str], values: Mapping[str, str], scope: Scope
    ) -> Device | None:
        model = self._technology.device_model(words[-1]) if card.keyword[0] in "xmcr" else None
        if model is None:
            return None
        kind = self._technology.devices[model].kind
        nets = tuple(words[1:-1])
        # A plain C or R card may give a value before the model.
        if card.keyword[0] in "cr":
            nets = nets[: _PIN_COUNTS[kind]]
        if len(nets) != _PIN_COUNTS[kind]:
            raise InputError(f"{card.place}: {words[-1]} takes {_PIN_COUNTS[kind]} nodes")
        fingers = _count("nf", values, card, scope)
        width = _size(_WIDTHS, values, card, scope) / fingers
        length = _size(_LENGTHS, values, card, scope) * _count("s", values, card, scope)
        copies = _count("m", values, card, scope)
        return Device(card.keyword, kind, model, nets, width, length, fingers, copies)


def _is_void(card: Card, words: list[str], scope: Scope) -> bool:
    """A capacitor of 0 F, such as one that only holds mismatch, is nothing to draw."""
    if card.keyword[0] != "c" or len(words) < 4:
        return False
    try:
        return scope.evaluate(" ".join(words[3:]), card) == 0
    except InputError:
        return False


def _split(card: Card) -> tuple[list[str], dict[str, str]]:
    head, pairs = split_assignments(card.text.lower())
    return head.removesuffix("params:").split(), dict(pairs)


def _scope(definition: spice.Subcircuit, caller: Scope) -> Scope:
    scope = Scope(caller)
    for name, text in _split(definition.header)[1].items():
        scope.define(name, text, definition.header)
    _define_parameters((item for item in definition.body if isinstance(item, Card)), scope)
    return scope


def _define_parameters(cards: Iterable[Card], scope: Scope) -> None:
    for card in cards:
        if card.keyword == ".func":
            scope.define_function(card)
        elif card.keyword.startswith(".param"):
            for name, text in _split(card)[1].items():
                scope.define(name, text, card)


def _size(names: tuple[str, ...], values: Mapping[str, str], card: Card, scope: Scope) -> float:
    name = next((name for name in names if name in values), None)
    if name is None:
        raise InputError(f"{card.place}: {card.keyword} needs one of {', '.join(names)}.")
    size = round(scope.evaluate(values[name], card) * _MICROMETRES, 9)
    if not 0 < size < _MICROMETRES / 10:
        raise InputError(
            f"{card.place}: {name} of {card.keyword} is {size / _MICROMETRES:g} m. "
            "Write sizes in metres, like 2u."
        )
    return size


def _count(name: str, values: Mapping[str, str], card: Card, scope: Scope) -> int:
    count = scope.evaluate(values.get(name, "1"), card)
    if round(count) < 1 or abs(count - round(count)) > 1e-6:
        raise InputError(
            f"{card.place}: {name} of {card.keyword} is {count:g}. "
            "Only a whole number of devices can be drawn."
        )
    return round(count)


def foundry_name(path: str) -> str:
    """The foundry's LVS deck takes a word with a dot in it for a number."""
    return path.replace(".", "/")
