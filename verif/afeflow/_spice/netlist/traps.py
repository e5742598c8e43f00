"""Things in a netlist that ngspice takes without a word, and reads as nobody meant them."""

import re

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card, split_assignments
from afeflow._spice.netlist.netlist import Netlist, all_cards, defined_name

_AMPERE_OR_ATTO = re.compile(r"(?i)(?<![\w.])[0-9.]+(?:e[-+]?\d+)?a(?![\w.])")
_DIGITS_AFTER_SUFFIX = re.compile(r"(?i)(\d+)(meg|[fpnumkgrv,])(\d+)([a-z]*)")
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


def checked(card: Card) -> Card:
    """Return a card as it is meant, or refuse it. The built circuit shows none of these."""
    keyword, words = card.keyword, card.text.split(None, 3)
    if keyword == ".step":
        raise InputError(f"{card.place}: ngspice has no .step. Sweep it as a corner variable.")
    if keyword in (".param", ".subckt") or keyword[0] == "x":
        pairs = split_assignments(card.text)[1]
        if keyword == ".param" and len(words) > 1 and "=" not in card.text:
            raise InputError(f"{card.place}: write .param NAME=VALUE, with the = sign")
        for _, value in pairs:
            if cause := misreading(value.strip("{}'")):
                raise InputError(f"{card.place}: {cause}")
    if keyword[0] in "rcl" and len(words) < 4:
        raise InputError(f"{card.place}: {words[0]} needs two nodes and a value")
    if keyword[0] in "ic" and len(words) == 4 and (found := _AMPERE_OR_ATTO.search(words[3])):
        if keyword[0] == "i" and found[0][-1] == "A":
            words[3] = _AMPERE_OR_ATTO.sub(lambda each: each[0].removesuffix("A"), words[3])
            return checked(card.rewritten(" ".join(words)))
        number = found[0][:-1]
        raise InputError(
            f'{card.place}: "{found[0]}" is {number} on ngspice 39 and {number}e-18 on later '
            "versions. Write the number without the A."
        )
    if keyword[0] == "b" and "{" in card.text:
        # In a B source ngspice drops braces, and would read x/{a*b} as x/a*b.
        return card.rewritten(_BRACED_TERM.sub(lambda m: f"({m[0]})" if m[1] else m[0], card.text))
    return card


def misreading(text: str) -> str | None:
    """Say what is wrong with a number such as 4k7, of which ngspice reads only the first part."""
    if not (found := _DIGITS_AFTER_SUFFIX.fullmatch(text)):
        return None
    whole, middle, fraction, tail = found.groups()
    suffix = tail if middle in ",rRvV" else middle
    return f'ngspice would misread "{text}". Write {whole}.{fraction}{suffix}.'


def check_title(netlist: Netlist, name: str) -> None:
    """Refuse a first line that is plainly a card, since ngspice would drop it unseen."""
    words = netlist.title.lower().replace("(", " ").split()
    if re.match(r"\.[a-z]+$", words[0] if words else ""):
        is_card = words[0] not in (".title", ".probe", ".print", ".plot")
    else:
        is_card = _is_element(words, netlist)
    if is_card:
        raise InputError(
            f"{name}:1: the first line of a deck is its title, so ngspice would ignore "
            f'"{netlist.title}". Put a title line above it.'
        )


def _is_element(words: list[str], netlist: Netlist) -> bool:
    """Tell whether words name the netlist's nodes and then a value, a model or a subcircuit."""
    pins = 1 if words and words[0][0] == "x" else 2
    if len(words) < pins + 2 or not re.fullmatch(r"[a-z]\w*", words[0]):
        return False
    text = " ".join(card.text for card in all_cards(netlist.items) if card.text[:6] != ".model")
    if not set(words[1 : pins + 1]) <= {"0", *re.split(r"[\s(),]+", text.lower())}:
        return False
    value = words[pins + 1]
    if words[0][0] in "rclvi":
        starts = ("{", "'", "dc", "ac", "sin", "pulse", "pwl", "r=", "c=", "l=")
        return parse_spice_number(value) is not None or value.startswith(starts)
    names = set(map(defined_name, netlist.items))
    is_numbered = words[0][0] in "efghk" and parse_spice_number(words[-1]) is not None
    return is_numbered or any(word in names or "=" in word for word in words[pins + 1 :])
