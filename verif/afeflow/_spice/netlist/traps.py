"""Things in a netlist that ngspice takes without a word, and reads as nobody meant them."""

import re
from collections import Counter

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card, split_assignments
from afeflow._spice.netlist.netlist import Netlist, all_cards

_AMPERE_OR_ATTO = re.compile(r"(?i)(?<![\w.])[0-9.]+(?:e[-+]?\d+)?a(?![\w.])")
_DIGITS_AFTER_SUFFIX = re.compile(r"(?i)(\d+)(meg|[fpnumkgr,])(\d+)([a-z]*)")
_LOST_SYMBOL = re.compile(r"(?m)^\*.*IS MISSING !!!!")
# A term in braces that holds an operator, unless it is a whole value.
_BRACED_TERM = re.compile(r"=\s*\{[^{}]*\}(?=\s*$|\s+\w+\s*=)|\{([^{}]*[-+*/^?<>][^{}]*)\}")


def check_text(text: str, file: str) -> None:
    if "IS MISSING" in text and (lost := _LOST_SYMBOL.search(text)):
        line = text.count("\n", 0, lost.start()) + 1
        raise InputError(
            f"{file}:{line}: xschem left this instance out, as it did not find its symbol. "
            "Mend the library path and write the netlist again."
        )


def check_card(card: Card) -> None:
    keyword, words = card.keyword, card.text.split(None, 3)
    if keyword == ".step":
        raise InputError(f"{card.place}: ngspice has no .step. Sweep it as a corner variable.")
    if keyword == ".param":
        pairs = split_assignments(card.text)[1]
        if len(words) > 1 and not pairs and "=" not in card.text:
            raise InputError(f"{card.place}: write .param NAME=VALUE, with the = sign")
        for _, value in pairs:
            _check_value(card, value)
    if keyword[0] in "rcl":
        if len(words) < 4:
            raise InputError(f"{card.place}: {words[0]} needs two nodes and a value")
        _check_value(card, words[3].split()[0])
    if keyword[0] in "ic" and len(words) == 4 and (found := _AMPERE_OR_ATTO.search(words[3])):
        number = found[0][:-1]
        raise InputError(
            f'{card.place}: "{found[0]}" is {number} on ngspice 39 and {number}e-18 on later '
            "versions. Write the number without the A."
        )


def _check_value(card: Card, value: str) -> None:
    if found := _DIGITS_AFTER_SUFFIX.fullmatch(value):
        whole, middle, fraction, tail = found.groups()
        suffix = tail if middle in ",rR" else middle
        raise InputError(
            f'{card.place}: ngspice would misread "{value}". Write {whole}.{fraction}{suffix}.'
        )


def grouped(card: Card) -> Card:
    """In a B source ngspice drops braces, and would read x/{a*b} as x/a*b."""
    if card.text[0] not in "bB" or "{" not in card.text:
        return card
    return card.rewritten(_BRACED_TERM.sub(lambda m: f"({m[0]})" if m[1] else m[0], card.text))


def loose_ends(netlist: Netlist) -> list[str]:
    """Warn of each top-level R, C or L with a node that nothing else names: mostly a typo."""
    text = " ".join(card.text for card in (*netlist.cards, *netlist.control))
    uses = Counter(re.findall(r"[^\s=(),]+", text.lower()))
    return [
        f"node {node} of {card.keyword} is connected to nothing else."
        for card in netlist.cards
        if card.text[0] in "rclRCL"
        for node in card.text.lower().split()[1:3]
        if uses[node] == 1 and node not in ("0", "gnd")
    ]


def check_title(netlist: Netlist, name: str) -> None:
    """Refuse a first line that is plainly a card, since ngspice would drop it unseen."""
    words = netlist.title.lower().replace("(", " ").split()
    if re.match(r"\.[a-z]+$", words[0] if words else ""):
        is_card = words[0] != ".title"
    elif len(words) >= 4 and words[0][0] in "rclvi":
        has_value = parse_spice_number(words[3]) is not None or words[3].startswith(
            ("{", "'", "dc", "ac", "sin", "pulse", "pwl")
        )
        known = (word for card in all_cards(netlist.items) for word in card.text.lower().split())
        is_card = has_value and set(words[1:3]) <= {"0", *known}
    else:
        is_card = False
    if is_card:
        raise InputError(
            f"{name}:1: the first line of a deck is its title, so ngspice would ignore "
            f'"{netlist.title}". Put a title line above it.'
        )
