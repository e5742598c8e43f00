"""The tree of instances in a netlist."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import (
    Card,
    bare,
    called_subcircuit,
    join_assignments,
    split_assignments,
)
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit, all_cards

MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 64
# The kinds of element that can stand for several in parallel.
MULTIPLIED = "rcldqjmzgfixbn"

_Definitions = Mapping[str, Subcircuit]


@dataclass(frozen=True)
class Instance:
    """One X card where it stands in the tree.

    Attributes:
        path: Such as "x1.x2".
        nets: The net on each pin, by the name that ngspice gives it.
    """

    path: str
    card: Card
    definition: Subcircuit
    nets: dict[str, str]

    @cached_property
    def params(self) -> dict[str, str]:
        return {name.lower(): value for name, value in split_assignments(self.card.text)[1]}


def _visible(items: tuple[Item, ...], outer: _Definitions) -> _Definitions:
    own = {item.name: item for item in reversed(items) if isinstance(item, Subcircuit)}
    return {**outer, **own} if own else outer


def _calls(items: tuple[Item, ...], known: _Definitions) -> Iterator[tuple[Card, Subcircuit]]:
    for item in items:
        if isinstance(item, Subcircuit) or item.text[0] not in "xX":
            continue
        if definition := known.get(called_subcircuit(item)):
            yield item, definition


def instances(netlist: Netlist) -> Iterator[Instance]:
    """Yield each instance ahead of those in it. Both sides of an .if count."""
    cards = (card for card in all_cards(netlist.items) if card.text[:7].lower() == ".global")
    common = {"0", *(name for card in cards for name in card.text.lower().split()[1:])}
    ground = "" if netlist.setting("no_auto_gnd") is not None else "gnd"

    def walk(
        items: tuple[Item, ...], outer: _Definitions, prefix: str, pins: dict[str, str]
    ) -> Iterator[Instance]:
        known = _visible(items, outer)
        for card, definition in _calls(items, known):
            head = split_assignments(card.text)[0].lower().removesuffix("params:")
            nodes = ("0" if n == ground else n for n in re.sub("[(),]", " ", head).split()[1:-1])
            nets = [node if node in common else pins.get(node, prefix + node) for node in nodes]
            by_pin = dict(zip(definition.pins, nets, strict=False))
            yield Instance(prefix + card.keyword, card, definition, by_pin)
            yield from walk(definition.body, known, f"{prefix}{card.keyword}.", by_pin)

    return walk(netlist.items, {}, "", {})


def expandable(netlist: Netlist) -> Netlist:
    """Return a whole netlist as ngspice should get it: without what is unused, and not endless."""
    netlist = netlist.pruned()
    _check_size(netlist)
    return _multiplied(netlist)


def _check_size(netlist: Netlist) -> None:
    """Refuse a tree that ngspice would expand until the memory is gone."""
    sizes: dict[int, int] = {}

    def size(items: tuple[Item, ...], outer: _Definitions, chain: tuple[int, ...]) -> int:
        known = _visible(items, outer)
        total = sum(isinstance(item, Card) and item.text[0] != "." for item in items)
        for card, definition in _calls(items, known):
            if id(definition) in chain:
                raise InputError(f"{card.place}: subcircuit {definition.name} contains itself")
            if len(chain) >= MAX_DEPTH:
                raise InputError(f"{card.place}: subcircuits nest more than {MAX_DEPTH} deep")
            if id(definition) not in sizes:
                sizes[id(definition)] = size(definition.body, known, (*chain, id(definition)))
            total += sizes[id(definition)]
            if total > MAX_ELEMENTS:
                raise InputError(
                    f"{card.place}: with its instances expanded, the circuit has more than the "
                    f"limit of {MAX_ELEMENTS:,} elements"
                )
        return total

    size(netlist.items, {}, ())


def _multiplied(netlist: Netlist) -> Netlist:
    """Make nested multipliers multiply. ngspice puts an instance's m in place of those inside it.

    It leaves alone a subcircuit that declares m, so those that would lose one declare it here.
    """
    given: set[int] = set()

    def spread(items: tuple[Item, ...], outer: _Definitions, inherits: bool) -> None:
        known = _visible(items, outer)
        for card, definition in _calls(items, known):
            gets = (inherits or _own_m(card) is not None) and "m" not in definition.params
            if (id(definition), gets) not in visited:
                visited.add((id(definition), gets))
                given.update([id(definition)] * gets)
                spread(definition.body, known, gets)

    def edit(item: Item) -> Item:
        if isinstance(item, Card):
            return item
        body = tuple(map(edit, item.body))
        if id(item) in given and any(isinstance(each, Card) and _is_lost(each) for each in body):
            header = item.header.rewritten(f"{item.header.text} m=1")
            return Subcircuit(header, tuple(map(_times_m, body)))
        is_same = all(new is old for new, old in zip(body, item.body, strict=True))
        return item if is_same else Subcircuit(item.header, body)

    visited: set[tuple[int, bool]] = set()
    spread(netlist.items, {}, False)
    return replace(netlist, items=tuple(map(edit, netlist.items))) if given else netlist


def _own_m(card: Card) -> str | None:
    pairs = split_assignments(card.text)[1] if card.keyword[0] in MULTIPLIED else []
    return next((value for name, value in reversed(pairs) if name.lower() == "m"), None)


def _is_lost(card: Card) -> bool:
    own = _own_m(card)
    return own is not None and parse_spice_number(own) != 1 and own.strip("{}' ").lower() != "m"


def _times_m(item: Item) -> Item:
    if isinstance(item, Subcircuit) or item.keyword[0] not in MULTIPLIED:
        return item
    head, pairs = split_assignments(item.text)
    if item.keyword[0] == "b" and pairs and pairs[0][0].lower() == "v":
        return item
    if (own := _own_m(item)) is None:
        return item.rewritten(f"{item.text} m={{m}}")
    if re.search(r"(?i)(?<![\w.])m\b", own):
        return item
    others = [pair for pair in pairs if pair[0].lower() != "m"]
    return item.rewritten(join_assignments(head, [*others, ("m", f"{{m*{bare(own)}}}")]))
