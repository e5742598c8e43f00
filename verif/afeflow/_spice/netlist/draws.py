"""Replace a netlist's random functions with seeded numbers.

ngspice draws from a generator that depends on the order of the cards and on its version. Here a
draw is a hash of the seed, the sample and the instance's path, so a device keeps its mismatch in
every bench, on every machine.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from statistics import NormalDist
from typing import Literal, NamedTuple

from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import (
    Card,
    bare,
    called_subcircuit,
    join_assignments,
    split_assignments,
)
from afeflow._spice.netlist.macros import separated
from afeflow._spice.netlist.netlist import FUNCTION, Item, Netlist, Subcircuit, all_cards

_RANDOM = re.compile(r"(?i)(?<![\w.])(agauss|gauss|aunif|unif|limit)\s*\(")
_LARGE = 5000  # characters
_ARGUMENT_COUNTS = {"agauss": 3, "gauss": 3, "aunif": 2, "unif": 2, "limit": 2}
_KINDS: dict[str, Literal["normal", "uniform", "sign"]] = {
    "agauss": "normal",
    "gauss": "normal",
    "aunif": "uniform",
    "unif": "uniform",
    "limit": "sign",
}
# Noise that ngspice makes itself, in a source or in a control block.
# The first begins with plain letters, which `re` finds far sooner in a PDK's long cards than \b.
_OWN_NOISE = re.compile(r"tr(?<!\wtr)(noise|random)\b")
_OWN_DRAW = re.compile(r"(?i)\b(sgauss|sunif|rnd|poisson|exponential)\s*\(|\b(gauss|unif)=")


class Draw(NamedTuple):
    """One random number of a netlist.

    Attributes:
        kind: A standard normal one, one between -1 and 1, or either of those two ends.
        scope: The path of the instance that it can change, or "" if it can change any.
    """

    name: str
    kind: Literal["normal", "uniform", "sign"]
    scope: str = ""

    @property
    def sigma(self) -> float:
        return 3**-0.5 if self.kind == "uniform" else 1.0

    @property
    def instance(self) -> str:
        """Its scope or, for one that can change any instance, its parameter or model."""
        return self.scope or self.name.partition("#")[0].removeprefix(".param.")


@dataclass(frozen=True)
class Sample:
    """One Monte Carlo sample: a source of named, repeatable draws."""

    seed: int
    index: int

    def value(self, draw: Draw) -> float:
        if draw.kind == "normal":
            return self.normal(draw.name)
        even = self.uniform(draw.name)
        return even if draw.kind == "uniform" else 1 if even > 0 else -1

    def uniform(self, name: str) -> float:
        """Return this sample's draw for `name`, between -1 and 1."""
        digest = hashlib.sha256(f"{self.seed}/{self.index}/{name}".encode()).digest()
        return (int.from_bytes(digest[:6]) + 0.5) / 2**47 - 1

    def ngspice_seed(self) -> int:
        """Return the seed for the noise that ngspice makes itself."""
        return 1 + int((self.uniform("ngspice") + 1) * 2**29)

    def normal(self, name: str) -> float:
        """Return this sample's standard normal draw for `name`."""
        return round(NormalDist().inv_cdf((self.uniform(name) + 1) / 2), 10)


def has_draws(items: Iterable[Item]) -> bool:
    return any(_may_draw(item.text) and _is_random(c) for item in items for c in all_cards([item]))


def has_own_noise(netlist: Netlist) -> bool:
    """Tell whether ngspice draws numbers while it runs the netlist."""
    in_sources = any(_OWN_NOISE.search(item.text.lower()) for item in netlist.items)
    in_control = any(_OWN_DRAW.search(card.text) for card in netlist.control)
    return in_sources or in_control or _draws_again(netlist)


def _draws_again(netlist: Netlist) -> bool:
    """Tell whether a control block is a Monte Carlo loop itself, whose draws are ngspice's."""
    commands = {card.keyword for card in netlist.control}
    is_loop = bool(commands & {"while", "dowhile", "repeat", "foreach"})
    reloads = "mc_source" in commands or (is_loop and "reset" in commands)
    sweeps = "alterparam" in commands and "mc_source" not in commands
    return reloads and not sweeps and has_draws(netlist.items)


def seeded(netlist: Netlist, sample: Sample) -> Netlist:
    return replace(netlist, settings=(*netlist.settings, f"setseed {sample.ngspice_seed()}"))


def dead_draws(netlist: Netlist) -> Iterator[tuple[Card, str]]:
    """Yield each relative draw about a mean of 0, but for those that a factor switches."""
    for card in all_cards(item for item in netlist.items if _may_draw(item.text)):
        for match in _RANDOM.finditer(card.text):
            arguments, end = _arguments(card.text, match.end())
            is_switched = "*" in (
                card.text[: match.start()].rstrip()[-1:],
                card.text[end:].lstrip()[:1],
            )
            is_dead = (
                match[1].lower() in ("gauss", "unif")
                and parse_spice_number("".join(arguments[:1])) == 0
            )
            if is_dead and not is_switched:
                yield card, match[1].lower()


def at_mean(netlist: Netlist) -> Netlist:
    """Give every random function its mean."""

    def settle(item: Item) -> Item:
        if not _may_draw(item.text):
            return item
        if isinstance(item, Subcircuit):
            header = _substitute(item.header, _mean)
            return Subcircuit(header, tuple(map(settle, item.body)))
        return _substitute(item, _mean)

    if _draws_again(netlist):
        return netlist
    return replace(netlist, items=tuple(map(settle, netlist.items)))


def drawn(netlist: Netlist, sample: Sample) -> Netlist:
    """Give every random function its draw. Each instance gets its own copy of a subcircuit."""
    if _draws_again(netlist):
        return netlist
    items = _Drawer(sample).block(separated(netlist.items, _is_random), "", [])
    return at_mean(replace(netlist, items=items)).pruned()


_Scope = tuple[dict[str, Subcircuit], list[Item]]  # the definitions there, and copies to add


class _Drawer:
    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._copies = count()
        self._varies: dict[int, bool] = {}
        self._shared: dict[int, tuple[str, list[Draw]]] = {}
        self._slots: list[Draw] | None = None  # the draws of a shared copy being made

    def block(self, items: tuple[Item, ...], path: str, outer: list[_Scope]) -> tuple[Item, ...]:
        copies: list[Item] = []
        scopes = [*outer, (_definitions(items), copies)]
        result: list[Item] = []
        for item in items:
            if isinstance(item, Card):
                item = self._card(item, path)
                if item.keyword[0] == "x":
                    item = self._instance(item, f"{path}{item.keyword}.", scopes)
            result.append(item)
        return (*result, *copies)

    def _instance(self, card: Card, path: str, scopes: list[_Scope]) -> Card:
        definition, visible = _find(called_subcircuit(card), scopes)
        if not definition or not self._is_varying(definition, visible):
            return card
        head, pairs = split_assignments(card.text)
        pins = head.lower().removesuffix("params:").split()[:-1]
        if id(definition) in self._shared or self._can_share(definition, visible):
            name, slots = self._shared_copy(definition, visible)
            draws = (
                self._number(Draw(path + own.name, own.kind, (path + own.scope).rstrip(".")))
                for own in slots
            )
            pairs += [(f"afeflow_draw{index}", draw) for index, draw in enumerate(draws)]
            return card.rewritten(join_assignments(" ".join([*pins, name]), pairs))
        name = f"{definition.name}_mc{next(self._copies)}"
        words = self._card(definition.header, path).text.split(None, 2)
        header = definition.header.rewritten(" ".join([".subckt", name, *words[2:]]))
        visible[-1][1].append(Subcircuit(header, self.block(definition.body, path, visible)))
        return card.rewritten(join_assignments(" ".join([*pins, name]), pairs))

    def _can_share(self, definition: Subcircuit, visible: list[_Scope]) -> bool:
        """A device that holds its own models is too large to copy, so it gets draws as .params."""
        if len(visible) > 1 or len(definition.text) < _LARGE or _is_random(definition.header):
            return False
        cards = [item for item in definition.body if isinstance(item, Card)]
        calls = (_find(called_subcircuit(c), visible) for c in cards if c.keyword[0] == "x")
        is_flat = len(cards) == len(definition.body)
        return is_flat and not any(
            inner and self._is_varying(inner, where) for inner, where in calls
        )

    def _shared_copy(self, definition: Subcircuit, visible: list[_Scope]) -> tuple[str, list[Draw]]:
        if id(definition) not in self._shared:
            slots: list[Draw] = []
            self._slots = slots
            body = self.block(definition.body, "", visible)
            self._slots = None
            name, words = (
                f"{definition.name}_mc{next(self._copies)}",
                definition.header.text.split(None, 2),
            )
            defaults = (f"afeflow_draw{index}=0" for index in range(len(slots)))
            header = definition.header.rewritten(" ".join([".subckt", name, *words[2:], *defaults]))
            visible[-1][1].append(Subcircuit(header, body))
            self._shared[id(definition)] = name, slots
        return self._shared[id(definition)]

    def _number(self, draw: Draw) -> str:
        """Return a draw for a spread of 1, or the parameter that will hold it."""
        if self._slots is not None:
            self._slots.append(draw)
            return f"afeflow_draw{len(self._slots) - 1}"
        value = self._sample.value(draw)
        return f"{value:.10f}" if draw.kind == "uniform" else str(value)

    def _is_varying(self, definition: Subcircuit, visible: list[_Scope]) -> bool:
        if id(definition) not in self._varies:
            self._varies[id(definition)] = False
            scopes = [*visible, (_definitions(definition.body), [])]
            cards = list(all_cards([definition]))
            calls = [_find(called_subcircuit(c), scopes) for c in cards if c.keyword[0] == "x"]
            self._varies[id(definition)] = any(map(_is_random, cards)) or any(
                inner and self._is_varying(inner, where) for inner, where in calls
            )
        return self._varies[id(definition)]

    def _card(self, card: Card, path: str) -> Card:
        if not _is_random(card):
            return card
        uses: dict[str, int] = {}

        def draw(function: str, arguments: list[str], before: str) -> str:
            mean, spread = arguments[:2]
            words = card.text.lower().split()
            owner = words[1] if card.keyword == ".model" else words[0]
            owner = macro[1].lower() if (macro := FUNCTION.match(card.text)) else owner
            assigned = re.findall(r"(\w+)\s*=(?!=)", before.lower())[-1:]
            name = ".".join([path + owner, *assigned])
            uses[name] = uses.get(name, 0) + 1
            name = f"{name}#{uses[name]}"
            divisor = f"/{_sigmas(arguments[2])}" if function.endswith("gauss") else ""
            scope = path.rstrip(".") if card.keyword[0] == "." else path + owner
            number = self._number(Draw(name, _KINDS[function], scope))
            deviation = f"({spread}){divisor}*({number})"
            relative = function in ("gauss", "unif")
            return f"(({mean})*(1+{deviation}))" if relative else f"(({mean})+{deviation})"

        return _substitute(card, draw)


def _definitions(items: tuple[Item, ...]) -> dict[str, Subcircuit]:
    return {item.name: item for item in items if isinstance(item, Subcircuit)}


def _find(name: str, scopes: list[_Scope]) -> tuple[Subcircuit | None, list[_Scope]]:
    for depth in range(len(scopes), 0, -1):
        if name in scopes[depth - 1][0]:
            return scopes[depth - 1][0][name], scopes[:depth]
    return None, []


def _sigmas(text: str) -> str:
    """Return the divisor for a third argument of gauss(), of which 0 switches the draw off."""
    if (parse_spice_number(text) or 0) > 0:
        return f"({text})"
    return f"(({text})+(({text})<=0))*(({text})>0)"


def _mean(function: str, arguments: list[str], before: str) -> str:
    return f"({arguments[0]})"


def _may_draw(text: str) -> bool:
    lower = text.lower()  # far quicker than the pattern, on megabytes of models
    return ("gauss" in lower or "unif" in lower or "limit" in lower) and bool(_RANDOM.search(text))


def _is_random(card: Card) -> bool:
    return _may_draw(card.text) and _substitute(card, _mean) != card


def _substitute(card: Card, value: Callable[[str, list[str], str], str]) -> Card:
    text = card.text
    for match in reversed(list(_RANDOM.finditer(text))):
        arguments, end = _arguments(text, match.end())
        function, before = match[1].lower(), text[: match.start()]
        # limit() with three arguments clamps, and is not random.
        if len(arguments) == _ARGUMENT_COUNTS[function]:
            text = before + value(function, arguments, before) + text[end:]
    if card.keyword == ".param" and text != card.text and not FUNCTION.match(text):
        # ngspice takes "{a} + agauss()" as one expression, but not what is left of it.
        head, pairs = split_assignments(text)
        is_mixed = re.compile(r"[^{']+[{']|\{[^}]*\}.|'[^']*'.").match
        text = join_assignments(
            head, [(k, f"{{{bare(v)}}}" if is_mixed(v) else v) for k, v in pairs]
        )
    return card.rewritten(text)


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    arguments, depth = [], 0
    for index in range(start, len(text)):
        letter = text[index]
        if depth == 0 and letter in ",)":
            arguments.append(text[start:index].strip())
            start = index + 1
            if letter == ")":
                return arguments, start
        depth += {"(": 1, ")": -1}.get(letter, 0)
    return [], len(text)
