"""A flat circuit: its cards, split into nodes, values and models."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number

SEMICONDUCTORS = "dqmjzn"
_NODE_COUNTS = {
    **dict.fromkeys("rclvibfhwd", 2),
    **dict.fromkeys("qmjzu", 3),
    **dict.fromkeys("egsto", 4),
    **{"k": 0, "y": 4, "n": 1, "p": 4},
}
# These have as many nodes as stand before their model's name.
_ENDED_BY_MODEL = "dqmjznp"
_PORT_TYPE = re.compile(r"%\w+|[][()~,<>]|\bnull\b")
# The options that change what a device does, as against how ngspice solves.
_PHYSICAL = ("temp", "tnom", "gmin", "scale", "defl", "defw", "defad", "defas", "badmos3", "wnflag")
_ASSIGNMENT = re.compile(r"([a-z_]\w*+) ?= ?([^\s=]+)")
_BRACKETS = str.maketrans("(),", "   ")
_BOUND = re.compile(r"[ (,]([lw]m(?:in|ax)) ?= ?([^\s=(),]+)")


@lru_cache(maxsize=20_000)  # many elements have the same tail
def _parts(tail: str) -> tuple[list[str], dict[str, str]]:
    return _ASSIGNMENT.sub("", tail).split(), dict(_ASSIGNMENT.findall(tail))


@dataclass(frozen=True)
class Element:
    """One flat card: its name, its nodes and all that follows them."""

    name: str
    nodes: tuple[str, ...]
    tail: str

    @property
    def kind(self) -> str:
        return self.name[0]

    @property
    def label(self) -> str:
        """The name as a person would write it: "x1.m0" for ngspice's "m.x1.m0"."""
        return label(self.name)

    @property
    def card(self) -> str:
        return " ".join([self.name, *self.nodes, self.tail])

    @property
    def instance(self) -> str:
        """The path of the instance that holds it, such as "x1.x2", or "" at the top."""
        return self.label.rpartition(".")[0]

    @property
    def ac_magnitude(self) -> float:
        """That of an independent source."""
        found = self.kind in "vi" and re.search(
            r"\bac(?:mag)?\b[ =(]*([-+.\d][^\s,)]*)?", self.tail
        )
        return (parse_spice_number(found[1] or "1") or 0.0) if found else 0.0

    @property
    def dc_value(self) -> float | None:
        """That of an independent source, if it has one."""
        found = self.kind in "vi" and re.search(r"(?:^|\bdc\b[ =(]*)([-+.\d][^\s,)]*)", self.tail)
        return parse_spice_number(found[1]) if found else None

    @property
    def words(self) -> Sequence[str]:
        """The words that are no part of an assignment."""
        return _parts(self.tail)[0]

    @property
    def settings(self) -> Mapping[str, str]:
        return _parts(self.tail)[1]

    @cached_property
    def size(self) -> tuple[str | None, ...]:
        """All that chooses a bin."""
        return *self.words, *map(self.settings.get, ("w", "l", "nf", "wnflag"))

    def number(self, text: str) -> float:
        value = parse_spice_number(text)
        if value is None:
            raise self.refusal(f'"{text}" is not a plain number')
        return value

    def setting(self, name: str, default: float) -> float:
        return self.number(self.settings[name]) if name in self.settings else default

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.label}: {reason}.")


@lru_cache(maxsize=200)  # each bench of a corner has the same long cards
def _values(card: str) -> dict[str, float]:
    pairs = _ASSIGNMENT.findall(card.translate(_BRACKETS))
    numbers = {key: parse_spice_number(text) for key, text in pairs}
    return {key: value for key, value in numbers.items() if value is not None}


@dataclass(frozen=True)
class Model:
    name: str
    kind: str
    text: str

    @classmethod
    def parse(cls, card: str) -> "Model":
        _, name, kind, *_ = re.split(r"[\s(]+", card, maxsplit=3)
        return cls(name, kind, card)

    @cached_property
    def values(self) -> Mapping[str, float]:
        return _values(self.text)

    @cached_property
    def sizes(self) -> dict[str, float]:
        """The bounds of a bin. Most bins go unused, and reading all their values is slow."""
        numbers = {key: parse_spice_number(text) for key, text in _BOUND.findall(self.text)}
        return {key: value for key, value in numbers.items() if value is not None}

    def changed(self, name: str, **values: float) -> "Model":
        """Return a copy under a new name. Of two values for a parameter, ngspice takes the last."""
        rest = re.sub(r"[()]", " ", self.text).split(None, 2)[2]
        extra = " ".join(f"{key}={value!r}" for key, value in values.items())
        return Model.parse(f".model {name} {rest} {extra}")


@dataclass
class FlatCircuit:
    """What ngspice made of a deck.

    Attributes:
        doubts: What ngspice warned of while it built the circuit.
    """

    cards: list[str] = field(default_factory=list)  # as they came
    elements: list[Element] = field(default_factory=list)
    models: dict[str, list[Model]] = field(default_factory=dict)  # the bins of each name
    options: dict[str, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)  # .ic and .nodeset cards
    doubts: list[str] = field(default_factory=list)
    _fitting: dict[tuple[str | None, ...], list[Model]] = field(default_factory=dict, compare=False)

    def add_model(self, model: Model) -> None:
        is_bin = model.kind in ("nmos", "pmos")
        family = re.sub(r"\.\d+$", "", model.name) if is_bin else model.name
        self.models.setdefault(family, []).append(model)

    @property
    def physics(self) -> str:
        """The options that every deck made from this netlist must carry."""
        given = [name for name in _PHYSICAL if name in self.options]
        return " ".join(f"{name}={self.options[name]}".rstrip("=") for name in given)

    def option(self, name: str, default: float) -> float:
        value = parse_spice_number(self.options.get(name, ""))
        return default if value is None else value

    @property
    def nets(self) -> dict[str, list[tuple[Element, int]]]:
        """The elements on each net, with the number of the pin."""
        nets: dict[str, list[tuple[Element, int]]] = {}
        for element in self.elements:
            for pin, node in enumerate(element.nodes):
                nets.setdefault(node, []).append((element, pin))
        return nets

    def models_of(self, element: Element) -> list[Model]:
        """Return an element's model or, of binned ones, those that ngspice might choose."""
        if element.kind in "vibefghk":
            return []
        bins = next((self.models[word] for word in element.words if word in self.models), [])
        if len(bins) < 2 or not {"w", "l"} <= element.settings.keys():
            return bins
        if (key := element.size) not in self._fitting:
            self._fitting[key] = self._covering(element, bins)
        return self._fitting[key]

    def settle_bin(self, element: Element, name: str) -> None:
        """Note the bin that ngspice chose for all of this size. On a bound, its versions differ."""
        bins = self.models_of(element)
        self._fitting[element.size] = [model for model in bins if model.name == name] or bins

    def quick_tail(self, element: Element) -> str:
        """Return an element's tail with its bin named, as ngspice is slow to look for that."""
        models = self.models_of(element)
        if element.kind != "m" or len(models) != 1:
            return element.tail
        return element.tail.replace(element.words[0], models[0].name, 1)

    def _covering(self, element: Element, bins: list[Model]) -> list[Model]:
        scale = self.option("scale", 1.0)
        length, width = (element.setting(name, 0.0) * scale for name in "lw")
        widths = (width, width / element.setting("nf", 1.0))

        def covers(model: Model, axis: str, size: float) -> bool:
            low, high = model.sizes.get(f"{axis}min", 0), model.sizes.get(f"{axis}max", 1)
            return low - 2e-9 <= size <= high + 2e-9

        fitting = [
            model
            for model in bins
            if covers(model, "l", length) and any(covers(model, "w", each) for each in widths)
        ]
        return fitting or bins


def label(name: str) -> str:
    return name[2:] if name[1:3] == ".x" else name


def parse_flat(cards: Iterable[str]) -> FlatCircuit:
    """Sort flat cards into elements, models, options and hints."""
    netlist = FlatCircuit(list(cards))
    instances = []
    for card in netlist.cards:
        if card.startswith(".model"):
            netlist.add_model(Model.parse(card))
        elif card.startswith(".opt"):
            words = re.sub(r" ?= ?", "=", card).split()[1:]
            netlist.options |= {word.partition("=")[0]: word.partition("=")[2] for word in words}
        elif card.startswith((".ic", ".nodeset")):
            netlist.hints.append(card)
        elif card[0] != ".":
            instances.append(card)
    netlist.elements = [_element(card, netlist) for card in instances]
    return netlist


def _element(card: str, netlist: FlatCircuit) -> Element:
    name, *words = (re.sub(r"[(),]", " ", card) if card[0] in "efghsw" else card).split()
    if name[0] == "a":
        ports = _PORT_TYPE.sub(" ", " ".join(words[:-1]))
        return Element(name, tuple(ports.split()), " ".join(words))
    count = _NODE_COUNTS.get(name[0], 0)
    if name[0] in _ENDED_BY_MODEL:
        count = next((i for i in range(count, len(words)) if words[i] in netlist.models), count)
    return Element(name, tuple(words[:count]), " ".join(words[count:]))
