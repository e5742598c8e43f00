"""Give each use of a random parameter or function a definition of its own, and so its own draw.

That is how ngspice has it: after `.param r=agauss(1k,100,1)`, two resistors of `{r}` differ. To
share a draw, a netlist passes it through a second parameter, `.param shared={r}`.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from afeflow._base.errors import InputError
from afeflow._spice.netlist.cards import Card, bare, join_assignments, split_assignments
from afeflow._spice.netlist.netlist import FUNCTION, Item, Subcircuit

_MAX_COPIES = 200_000
_MAX_DEPTH = 32
# A word that is read, and not a node in v() or a name that is being set.
_WORD = re.compile(r"(?i)\b[vi]\s*\([^()]*\)|(?<![\w.])([a-z_]\w*)\b(?!\s*=(?!=))")

_Macros = Mapping[str, Card]


def separated(items: tuple[Item, ...], is_random: Callable[[Card], bool]) -> tuple[Item, ...]:
    return _Separator(is_random).block(items, {}, {})


class _Separator:
    def __init__(self, is_random: Callable[[Card], bool]) -> None:
        self._is_random = is_random
        self._copies = 0

    def block(
        self, items: tuple[Item, ...], outer: _Macros, hidden: Iterable[str]
    ) -> tuple[Item, ...]:
        macros = {name: card for name, card in outer.items() if name not in set(hidden)}
        own = self._defined(items, macros)
        if not own and not macros:
            return tuple(self._inside(item, {}) for item in items)
        # A parameter that one card of its own scope reads needs no copy, and keeps its draw.
        for name in _read_once(items, own):
            del own[name]
        macros |= own
        copies: list[Card] = []
        names: Counter[str] = Counter()
        body = [
            self._inside(item, macros)
            if isinstance(item, Subcircuit) or FUNCTION.match(item.text)
            else self._renamed(item, macros, copies, names, 0)
            for item in items
        ]
        return (*copies, *body)

    def _inside(self, item: Item, macros: _Macros) -> Item:
        if isinstance(item, Card) or not (macros or "(" in item.text):
            return item
        body = self.block(item.body, macros, item.params if macros else ())
        header = _written_out(item.header, macros)
        return item if (header, body) == (item.header, item.body) else Subcircuit(header, body)

    def _defined(self, items: tuple[Item, ...], outer: _Macros) -> dict[str, Card]:
        """Return the random parameters, and the functions that lead to a draw."""
        found: dict[str, Card] = {}
        functions: dict[str, Card] = {}
        for card in (item for item in items if isinstance(item, Card)):
            if function := FUNCTION.match(card.text):
                functions[function[1].lower()] = card
            elif card.keyword == ".param" and (found or self._is_random(card)):
                for name, value in split_assignments(card.text)[1]:
                    found.pop(name.lower(), None)
                    if self._is_random(single := card.rewritten(f".param {name}={value}")):
                        found[name.lower()] = single
        while more := {
            name: card
            for name, card in functions.items()
            if name not in found
            and (self._is_random(card) or any(w in found or w in outer for w in _words(card)))
        }:
            found |= more
        return found

    def _renamed(
        self, card: Card, macros: _Macros, copies: list[Card], names: Counter[str], depth: int
    ) -> Card:
        start = _start(card)
        words = card.text.lower().replace("=", " ").replace("(", " ").split()
        user = re.sub(r"\W", "_", words[1] if card.text[0] == "." and words[1:] else words[0])

        def copy(match: re.Match[str]) -> str:
            if (name := (match[1] or "").lower()) not in macros:
                return match[0]
            self._copies += 1
            if depth > _MAX_DEPTH or self._copies > _MAX_COPIES:
                raise InputError(f"{card.place}: {name} uses itself, or makes too many draws")
            names[stem := f"{name}__{user}"] += 1
            unique, macro = f"{stem}_{names[stem]}", macros[name]
            text = re.sub(r"^(\S+\s+)\w+", rf"\g<1>{unique}", macro.text)
            copies.append(self._renamed(macro.rewritten(text), macros, copies, names, depth + 1))
            return unique

        return card.rewritten(card.text[:start] + _WORD.sub(copy, card.text[start:]))


def _written_out(header: Card, macros: _Macros) -> Card:
    """A subcircuit's defaults cannot read its own parameters, so they get the expression itself."""

    def expression(match: re.Match[str]) -> str:
        macro = macros.get((match[1] or "").lower())
        return (
            bare(macro.text.partition("=")[2])
            if macro and not FUNCTION.match(macro.text)
            else match[0]
        )

    head, pairs = split_assignments(header.text)
    new = [(name, _WORD.sub(expression, value)) for name, value in pairs]
    braced = [(name, f"{{{bare(value)}}}") for name, value in new]
    return header if new == pairs else header.rewritten(join_assignments(head, braced))


def _start(card: Card) -> int:
    """Return where a card's values can begin: past its name and its nodes."""
    if function := FUNCTION.match(card.text):
        return function.end()
    plain = re.match(r"(?i)[rclvi]\S*\s+\S+\s+\S+|\.if", card.text)
    found = plain or re.search(r"(?=[={'])", card.text)
    return found.end() if found else len(card.text)


def _words(card: Card) -> list[str]:
    return [word.lower() for word in _WORD.findall(card.text[_start(card) :]) if word]


def _read_once(items: tuple[Item, ...], macros: _Macros) -> list[str]:
    uses: Counter[str] = Counter()
    for item in items:
        if isinstance(item, Subcircuit):
            uses.update(2 * [name for name in macros if name in item.text.lower()])
        else:
            is_macro = FUNCTION.match(item.text) or any(m[1:] == item[1:] for m in macros.values())
            uses.update([word for word in _words(item) if word in macros] * (1 + bool(is_macro)))
    return [name for name in macros if uses[name] <= 1]
