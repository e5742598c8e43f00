"""Read netlists as people and schematic editors save them, with all that they include."""

import os
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._base.text import read_bytes, read_text
from afeflow._spice.netlist import traps
from afeflow._spice.netlist.cards import Card, split_cards
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit, attachment_name

MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 10_000

_ARGUMENT = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_SECTION_EDGE = re.compile(r"(?im)^[ \t]*\.(?:lib[ \t]+([^\s'\"]+)[ \t]*(?:[;$*].*)?$|endl\b)")
_DATA_FILE = re.compile(r'(?i)\b((?:input_|state_)?file)\s*=\s*"([^"]+)"')
_IGNORED = {".end", ".title", ".backanno"}


def read_netlist(path: Path) -> Netlist:
    """Read a deck, whose first line is its title."""
    return parse_netlist(read_text(path), path.parent, str(path))


def parse_netlist(text: str, folder: Path = Path(), name: str = "netlist") -> Netlist:
    """Read a deck from text. Its includes are relative to `folder`."""
    traps.check_text(text, name)
    title, _, body = text.partition("\n")
    reader = _Reader()
    reader.add(split_cards(body, name, first_line=2), folder, ())
    netlist = reader.finish(title.strip() or "*")
    traps.check_title(netlist, name)
    return netlist


def read_library(files: Iterable[Path | tuple[Path, str]]) -> Netlist:
    """Read files that have no title line: whole, or one .lib section of each."""
    reader = _Reader()
    for file in files:
        path, section = file if isinstance(file, tuple) else (file, None)
        reader.include(path, section, ())
    return reader.finish("*")


_Source = tuple[Path, str | None]


class _Reader:
    def __init__(self) -> None:
        # One entry for the top level and one for each open .subckt.
        self._scopes: list[tuple[Card | None, list[Item], set[_Source]]] = [(None, [], set())]
        self._control: list[Card] = []
        self._open_control: Card | None = None
        self._attachments: dict[str, bytes] = {}
        self._texts: dict[Path, str] = {}
        self._includes = 0

    def finish(self, title: str) -> Netlist:
        header, items, _ = self._scopes[-1]
        if header:
            raise InputError(f"{header.place}: this .subckt has no .ends")
        if self._open_control:
            raise InputError(f"{self._open_control.place}: this .control has no .endc")
        return Netlist(title, tuple(items), tuple(self._control), self._attachments)

    def add(self, cards: Iterable[Card], folder: Path, chain: tuple[_Source, ...]) -> None:
        for card in cards:
            keyword = card.keyword
            if keyword in (".control", ".endc"):
                self._open_control = card if keyword == ".control" else None
            elif self._open_control:
                self._control.append(card)
            elif keyword in (".include", ".inc", ".lib"):
                self._follow(card, folder, chain)
            elif keyword == ".subckt":
                if len(card.text.split()) < 2:
                    raise InputError(f"{card.place}: this .subckt has no name")
                self._scopes.append((card, [], set()))
            elif keyword == ".ends":
                header, body, _ = self._scopes[-1]
                if not header:
                    raise InputError(f"{card.place}: this .ends has no .subckt")
                self._scopes.pop()
                self._scopes[-1][1].append(Subcircuit(header, tuple(body)))
            elif keyword not in _IGNORED:
                traps.check_card(card)
                self._scopes[-1][1].append(self._attach(traps.grouped(card), folder))

    def _follow(self, card: Card, folder: Path, chain: tuple[_Source, ...]) -> None:
        arguments = ["".join(groups) for groups in _ARGUMENT.findall(card.text)[1:]]
        if not arguments:
            raise InputError(f"{card.place}: {card.keyword} names no file")
        # Unquoted paths may hold spaces, and LTspice's .lib names no section.
        path, section = _locate(" ".join(arguments), folder), None
        if card.keyword == ".lib" and len(arguments) > 1 and not os.path.isfile(path):  # noqa: PTH113
            path, section = _locate(" ".join(arguments[:-1]), folder), arguments[-1]
        self.include(path, section, chain, f"{card.place}: ")

    def include(
        self, path: Path, section: str | None, chain: tuple[_Source, ...], blame: str = ""
    ) -> None:
        source = (Path(os.path.realpath(path)), section and section.lower())
        if source in chain:
            names = [f"{file.name} {part or ''}".strip() for file, part in (*chain, source)]
            raise InputError(f"{blame}include cycle: {' -> '.join(names[chain.index(source) :])}")
        if len(chain) >= MAX_INCLUDE_DEPTH:
            raise InputError(f"{blame}includes nest more than {MAX_INCLUDE_DEPTH} deep")
        seen = self._scopes[-1][2]
        if source in seen:
            return
        seen.add(source)
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise InputError(f"{blame}the netlist makes more than {MAX_INCLUDES} includes")
        try:
            if source[0] not in self._texts:
                self._texts[source[0]] = read_text(source[0])
            cards = _cards_of(self._texts[source[0]], str(source[0]), source[1])
        except InputError as error:
            raise InputError(f"{blame}{error}") from None
        self.add(cards, path.parent, (*chain, source))

    def _attach(self, card: Card, folder: Path) -> Card:
        """Carry a model's data file with the netlist."""

        def carry(match: re.Match[str]) -> str:
            try:
                content = read_bytes(_locate(match[2], folder))
            except InputError as error:
                raise InputError(f"{card.place}: {error}") from None
            name = attachment_name(content)
            self._attachments[name] = content
            return f'{match[1]}="{name}"'

        return card.rewritten(_DATA_FILE.sub(carry, card.text)) if '"' in card.text else card


def _locate(written: str, folder: Path) -> Path:
    return folder / os.path.expanduser(os.path.expandvars(written.replace("\\", "/")))  # noqa: PTH111


@lru_cache(maxsize=8)
def _sections(text: str) -> dict[str, tuple[int, int]]:
    spans, name, start = {}, None, 0
    for edge in _SECTION_EDGE.finditer(text):
        if edge[1]:
            name, start = edge[1].lower(), edge.end()
        elif name:
            spans[name], name = (start, edge.start()), None
    return spans


@lru_cache(maxsize=256)
def _cards_of(text: str, file: str, section: str | None) -> list[Card]:
    traps.check_text(text, file)
    sections = _sections(text)
    if section is None:
        if sections:
            raise InputError(
                f"{file} is a library of sections ({', '.join(list(sections)[:5])}). "
                "Name one: .lib FILE SECTION"
            )
        return split_cards(text, file)
    if section not in sections:
        raise InputError(f'{file} has no section "{section}". {suggest(section, sections)}')
    start, end = sections[section]
    return split_cards(text[start:end], file, text.count("\n", 0, start) + 1)
