"""Cards: the logical lines of a netlist."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

# PSpice's nodes $D_HI, $G_VDD and $N_0001 start no comment.
_INLINE_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)\$(?!\S)|(?<=\s)\$(?![DGNdgn]_)|(?<=\s)//)""")
_CONTROL_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)\$(?!\S))""")
# ngspice runs a comment that starts with *# as a command. Most such lines are banners.
_HIDDEN_COMMAND = re.compile(
    r"(?i)\*#\s*((?:run|op|ac|dc|tran|noise|let|set|option|alter\w*|reset|meas|save)(?:\s.*)?)"
)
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


def split_cards(text: str, file: str, first_line: int = 1, in_control: bool = False) -> list[Card]:
    """Drop comments and join continuation lines."""
    cards: list[tuple[list[str], int]] = []
    for number, raw in enumerate(text.split("\n"), first_line):
        line = raw.strip()
        if line[:1] == "+" and cards and not (";" in line or "$" in line or "//" in line):
            cards[-1][0].append(line[1:].lstrip())  # most of a kit
            continue
        if line[:2] == "*#" and (command := _HIDDEN_COMMAND.fullmatch(line)):
            block = [command[1]] if in_control else [".control", command[1], ".endc"]
            cards += [([each], number) for each in block]
        if not line or line[0] in "*#":
            continue
        if ";" in line or "$" in line or "//" in line:
            # In a control block and in a path, "$name" is a variable.
            has_variables = in_control or re.match(r"(?i)\.(inc\w*|lib)\s+\$", line)
            comment = _CONTROL_COMMENT if has_variables else _INLINE_COMMENT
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
            in_control = line.lower() != ".endc"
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


@lru_cache(maxsize=4096)
def called_subcircuit(card: Card) -> str:
    """Return the name of the subcircuit that an X card calls, in lower case."""
    words = split_assignments(card.text)[0].lower().removesuffix("params:").split()
    return words[-1]


def bare(value: str) -> str:
    """Return a parameter's value as a term for a larger expression: "{a+b}" gives "(a+b)"."""
    inner = re.sub(r"'([^']*)'", r"(\1)", value).replace("{", "(").replace("}", ")")
    return f"({inner})"


def names_read(text: str) -> set[str]:
    """Return the words of a card that can be parameters: in braces or quotes, or after =."""
    text = re.sub(r"\b[vi]\w{0,2}\s*\([^()]*\)", "", text.lower())
    values = re.findall(r"\{[^}]*\}|'[^']*'|=\s*[a-z_]\w*", text)
    return set(re.findall(r"(?<![\w.])[a-z_]\w*", " ".join(values)))


def nodes_in(text: str) -> list[str]:
    """Return the nodes that a text such as "v(a,b)" reads. A lone word is a node too."""
    return re.split(r"[\s(),]+", text.lower())


def located(written: str, folder: Path) -> Path:
    """Return the file that a card names, as written on any system."""
    return folder / os.path.expanduser(os.path.expandvars(written.replace("\\", "/")))  # noqa: PTH111
