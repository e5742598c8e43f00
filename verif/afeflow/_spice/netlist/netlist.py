"""A self-contained netlist and the edits that the flow makes to it."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card, join_assignments, split_assignments

# A deck carries its settings as comments, which is how `Session.load` and the reader get them back.
SETTING = "* spiceinit: "
ANALYSES = {"op", "dc", "ac", "tran", "noise", "tf", "pz", "sens", "disto", "sp", "pss"}

FUNCTION = re.compile(r"(?i)\.(?:func|param)\s+(\w+)\s*\(")

_NAME = re.compile(r"[a-z_]\w*")
_WORD = re.compile(r"[^\s=(),{}']+")
_BIN = re.compile(r"\.\d+$")
_SETS_TEMPERATURE = re.compile(r"(options?|set)\b.*\btemp\s*=", re.IGNORECASE)


@dataclass(frozen=True)
class Subcircuit:
    """A definition: its .subckt card and all that stands before its .ends."""

    header: Card
    body: tuple["Card | Subcircuit", ...]

    @cached_property
    def name(self) -> str:
        return self.header.text.split()[1].lower()

    @cached_property
    def pins(self) -> list[str]:
        head = split_assignments(self.header.text)[0].lower()
        return head.removesuffix("params:").split()[2:]

    @cached_property
    def params(self) -> dict[str, str]:
        """The parameters that an instance can set, with their defaults as written."""
        cards = [self.header, *(c for c in self.body if c.text[:6].lower() == ".param")]
        return {name.lower(): v for card in cards for name, v in split_assignments(card.text)[1]}

    @cached_property
    def text(self) -> str:
        return "\n".join([self.header.text, *(item.text for item in self.body), ".ends"])


Item = Card | Subcircuit


def attachment_name(content: bytes, suffix: str = ".txt") -> str:
    """Name a data file by its content, so that a netlist's text changes with the file."""
    return f"data_{hashlib.sha256(content).hexdigest()[:24]}{suffix}"


def all_cards(items: Iterable[Item]) -> Iterator[Card]:
    """Yield every card, those inside definitions included."""
    for item in items:
        if isinstance(item, Subcircuit):
            yield item.header
            yield from all_cards(item.body)
        else:
            yield item


@dataclass(frozen=True)
class Netlist:
    """A netlist with every include read in. Edits return a new one.

    Attributes:
        items: The top-level cards and subcircuit definitions.
        control: The commands of its .control blocks.
        attachments: Data files that its models read, by the name that the cards now use.
        settings: Commands for ngspice to run before it reads the deck, as in a .spiceinit.
        kit_parts: The files and sections of the PDK that it asked for, and that are not read in.
        doubts: The warnings from reading it.
    """

    title: str = "* afeflow"
    items: tuple[Item, ...] = ()
    control: tuple[Card, ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    settings: tuple[str, ...] = ()
    kit_parts: tuple[tuple[Path, str | None], ...] = ()
    doubts: tuple[str, ...] = ()

    def text(self) -> str:
        """Return a deck that runs in plain ngspice."""
        lines = [self.title, *(SETTING + command for command in self.settings)]
        lines += [item.text for item in self.items]
        if self.control:
            lines += [".control", *(card.text for card in self.control), ".endc"]
        return "\n".join([*lines, ".end\n"])

    @cached_property
    def cards(self) -> list[Card]:
        """The top-level cards."""
        return [item for item in self.items if isinstance(item, Card)]

    @cached_property
    def subcircuits(self) -> dict[str, Subcircuit]:
        """The top-level definitions by lower-case name."""
        return {item.name: item for item in self.items if isinstance(item, Subcircuit)}

    @cached_property
    def params(self) -> dict[str, str]:
        """The top-level .param values as written, by lower-case name."""
        return {
            name.lower(): value
            for card in self.cards
            if card.text[:6].lower() == ".param"
            for name, value in split_assignments(card.text)[1]
        }

    def numeric_params(self) -> dict[str, float]:
        """Return those top-level parameters that are plain numbers, and `temp` if it is set."""
        texts = dict(self.params)
        for card in self.cards:
            if card.text[:6].lower() == ".temp ":
                texts["temp"] = card.text.split()[-1]
        values = {name: parse_spice_number(text.strip("{}'()")) for name, text in texts.items()}
        return {name: value for name, value in values.items() if value is not None}

    @cached_property
    def analyses(self) -> list[Card]:
        """The cards such as .op and .tran."""
        return [c for c in self.cards if c.text[0] == "." and c.keyword[1:] in ANALYSES]

    @cached_property
    def analysis_commands(self) -> list[Card]:
        return [card for card in self.control if card.keyword in ANALYSES]

    def unpack(self) -> None:
        """Write its attachments into the current folder. One that is there may be in use."""
        for name, content in self.attachments.items():
            if not Path(name).exists():
                Path(name).write_bytes(content)

    def setting(self, name: str) -> str | None:
        """Return the value of one of ngspice's variables, "" if it has none, or None if unset."""
        value = None
        for command in self.settings:
            verb, _, rest = command.partition(" ")
            if rest.partition("=")[0] == name:
                value = rest.partition("=")[2] if verb == "set" else None
        return value

    def after(self, library: "Netlist") -> "Netlist":
        """Return this netlist with a library's content ahead of its own."""
        # Of a file that both include, only the parameters count twice: the last value holds.
        known = {card for card in library.cards if card.text[:6].lower() != ".param"}
        own = [item for item in self.items if not isinstance(item, Card) or item not in known]
        return Netlist(
            self.title,
            (*library.items, *own),
            library.control + self.control,
            {**library.attachments, **self.attachments},
            library.settings + self.settings,
            library.kit_parts + self.kit_parts,
            library.doubts + self.doubts,
        )

    def without(self, cards: Iterable[Card]) -> "Netlist":
        """Return this netlist less some top-level cards."""
        gone = set(cards)
        kept = (item for item in self.items if not isinstance(item, Card) or item not in gone)
        return replace(self, items=tuple(kept)) if gone else self

    def with_params(self, values: Mapping[str, float | str]) -> "Netlist":
        """Override top-level parameters. Names that the netlist lacks are ignored."""
        new = {name.lower(): str(value) for name, value in values.items()}

        def edit(item: Item) -> Item:
            if isinstance(item, Subcircuit) or item.text[:6].lower() != ".param":
                return item
            head, pairs = split_assignments(item.text)
            if not any(name.lower() in new for name, _ in pairs):
                return item
            pairs = [(name, new.get(name.lower(), value)) for name, value in pairs]
            return item.rewritten(join_assignments(head, pairs))

        return replace(self, items=tuple(map(edit, self.items))) if new else self

    def saving(self, signals: Iterable[str]) -> "Netlist":
        """Have ngspice keep these signals too."""
        saves = [
            c.text.lower() for c in (*self.cards, *self.control) if c.keyword in (".save", "save")
        ]
        new = [signal for signal in signals if not any(signal in text for text in saves)]
        card = Card(" ".join([".save", *["all"] * (not saves), *new]))
        return replace(self, items=(*self.items, card)) if new else self

    def at_temperature(self, celsius: float) -> "Netlist":
        """Set the temperature, in place of any that the netlist sets."""
        for card in self.control:
            if _SETS_TEMPERATURE.match(card.text):
                raise InputError(
                    f"{card.place}: this command would override the corner's temp. Remove it."
                )
        items: list[Item] = []
        for item in self.items:
            start = item.text[:5].lower()
            if isinstance(item, Card) and start.startswith(".opt"):
                text = re.sub(r"(?i)\btemp\s*=\s*(\{[^}]*\}|'[^']*'|\S+)", "", item.text)
                items.append(item.rewritten(text))
            elif start != ".temp":
                items.append(item)
        return replace(self, items=(*items, Card(f".temp {celsius}")))

    def replacing(self, other: "Netlist") -> "Netlist":
        """Return this netlist with `other`'s subcircuits in place of those of the same name."""
        for name, new in other.subcircuits.items():
            old = self.subcircuits.get(name)
            if old and old.pins != new.pins:
                raise InputError(
                    f"{new.header.place}: the pins of {name} differ from those at "
                    f"{old.header.place}, which it replaces"
                )
        kept = [i for i in self.items if isinstance(i, Card) or i.name not in other.subcircuits]
        return replace(self, items=tuple(kept)).after(other)

    def without_idle_params(self, library: "Netlist", keep: Iterable[str]) -> "Netlist":
        """Drop those of a library's parameters that nothing leads to. A kit has thousands."""
        own = {
            card
            for card in library.cards
            if card.text[:6].lower() == ".param" and not FUNCTION.match(card.text)
        }
        values: dict[str, list[str]] = {}
        pairs = {card: split_assignments(card.text)[1] for card in own}
        for name, value in (pair for each in pairs.values() for pair in each):
            values.setdefault(name.lower(), []).append(value)
        pending = [
            i.text
            for i in (*self.items, *self.control)
            if isinstance(i, Subcircuit) or i not in own
        ]
        used: set[str] = set()
        pending += keep
        while pending:
            found = set(_NAME.findall(" ".join(pending).lower())) & values.keys() - used
            used |= found
            pending = [value for name in found for value in values[name]]
        kept: list[Item] = []
        for item in self.items:
            if isinstance(item, Subcircuit) or item not in own:
                kept.append(item)
            elif left := [pair for pair in pairs[item] if pair[0].lower() in used]:
                kept.append(item.rewritten(join_assignments(".param", left)))
        return replace(self, items=tuple(kept))

    def pruned(self) -> "Netlist":
        """Drop the subcircuits and models that nothing uses. A PDK then loads much faster."""
        definitions: dict[str, list[Item]] = {}
        pending: list[Item] = list(self.control)
        for item in self.items:
            name = defined_name(item)
            (definitions.setdefault(name, []) if name else pending).append(item)
        is_conditional = any(card.text[:3].lower() == ".if" for card in self.cards)
        used: set[str] = set()
        while pending:
            item = pending.pop()
            if item.text[:6].lower() != ".model":
                words = set(_WORD.findall(item.text.lower()))
                found = {_BIN.sub("", word) for word in words} & definitions.keys() - used
                used |= found
                pending += [definition for name in found for definition in definitions[name]]
        kept: list[Item] = []
        models: set[str] = set()
        first: dict[str, Subcircuit] = {}
        for item in self.items:
            if (name := defined_name(item)) and name not in used:
                continue
            if isinstance(item, Subcircuit) and item.name in first:
                _check_same(first[item.name], item)
                continue
            if isinstance(item, Subcircuit):
                first[item.name] = item
            elif name and not is_conditional:
                if item.text in models:
                    continue
                models.add(item.text)
            kept.append(item)
        return replace(self, items=tuple(kept))


def defined_name(item: Item) -> str | None:
    """Return the name of a subcircuit or a model, without the number of its bin."""
    if isinstance(item, Subcircuit):
        return _BIN.sub("", item.name)
    if item.text[:6].lower() == ".model" and len(words := item.text.split(None, 2)) > 1:
        return _BIN.sub("", words[1].lower())
    return None


def _check_same(first: Subcircuit, second: Subcircuit) -> None:
    if first.text != second.text:
        raise InputError(
            f"{second.header.place}: subcircuit {first.name} is also defined at "
            f"{first.header.place}, and ngspice would quietly use that one. Keep one of them."
        )
