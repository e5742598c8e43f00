"""Cards: the logical lines of a netlist."""

import re
from typing import NamedTuple

_INLINE_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)\$(?!\S)|(?<=\s)\$|(?<=\s)//)""")
_CONTROL_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)\$(?!\S))""")
_MICRO = re.compile(r"(?<=[0-9.])[µμ]")
_ASSIGNMENT = re.compile(r"""'[^']*'|"[^"]*"|[({]|[)}]|([a-zA-Z_][\w.]*)\s*=(?!=)""")


class Card(NamedTuple):
    """One statement with its continuation lines joined, and where it was written."""

    text: str
    file: str = ""
    line: int = 0

    @property
    def keyword(self) -> str:
        """The first word in lower case: a dot command, or an element's name."""
        return self.text.split(None, 1)[0].lower()

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    def rewritten(self, text: str) -> "Card":
        return Card(text, self.file, self.line)


def split_cards(text: str, file: str, first_line: int = 1) -> list[Card]:
    """Drop comments and join continuation lines."""
    cards: list[tuple[list[str], int]] = []
    comment = _INLINE_COMMENT
    for number, raw in enumerate(text.split("\n"), first_line):
        line = raw.strip()
        if not line or line[0] in "*#":
            continue
        if ";" in line or "$" in line or "//" in line:
            start = next((m.start() for m in comment.finditer(line) if m[1]), len(line))
            line = line[:start].rstrip()
        if not line:
            continue
        if line[0] == "+":
            if cards:
                cards[-1][0].append(line[1:].strip())
            continue
        if cards and cards[-1][0][-1].endswith("\\\\"):
            cards[-1][0][-1:] = [cards[-1][0][-1][:-2], line]
            continue
        cards.append(([line], number))
        if line[:8].lower() in (".control", ".endc"):
            # In a control block "$name" is a variable.
            comment = _INLINE_COMMENT if line.lower() == ".endc" else _CONTROL_COMMENT
    return [Card(_plain(" ".join(parts)), file, number) for parts, number in cards]


def _plain(text: str) -> str:
    if text.isascii() or text[:4].lower() in (".inc", ".lib"):
        return text
    return _MICRO.sub("u", text).replace("−", "-")


def split_assignments(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Split "x1 a b amp w = 2u l={k * 2}" into its head and its (name, value) pairs."""
    depth = 0
    names = []
    for match in _ASSIGNMENT.finditer(text):
        if match[1] and depth == 0:
            names.append(match)
        depth += {"(": 1, "{": 1, ")": -1, "}": -1}.get(match[0], 0)
    ends = [match.start() for match in names] + [len(text)]
    pairs = [
        (match[1], text[match.end() : end].strip().rstrip(","))
        for match, end in zip(names, ends[1:], strict=True)
    ]
    return text[: ends[0]].strip(), pairs


def join_assignments(head: str, pairs: list[tuple[str, str]]) -> str:
    return " ".join([head, *(f"{name}={value}" for name, value in pairs)])


def called_subcircuit(card: Card) -> str:
    """Return the name of the subcircuit that an X card calls, in lower case."""
    words = split_assignments(card.text)[0].lower().removesuffix("params:").split()
    return words[-1]
