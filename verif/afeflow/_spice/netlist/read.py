"""Read netlists as people and schematic editors save them, with all that they include."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._base.text import read_bytes, read_text
from afeflow._spice.netlist import traps
from afeflow._spice.netlist.cards import Card, located, split_cards
from afeflow._spice.netlist.netlist import SETTING, Item, Netlist, Subcircuit, attachment_name
from afeflow._spice.netlist.settings import loading_osdi

MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 10_000
MAX_BYTES = 128 << 20
MAX_LINES = 2_000_000

_ARGUMENT = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_SECTION_EDGE = re.compile(r"(?im)^[ \t]*\.(?:lib[ \t]+([^\s'\"]+)[ \t]*(?:[;$*].*)?$|endl\b)")
_DATA_FILE = re.compile(r'(?i)\b((?:input_|state_)?file)\s*=\s*"([^"]+)"')
_CARRIED_SETTING = re.compile(
    rf"(?m)^{re.escape(SETTING)}((?:un)?set \w+(?:=\S+)?|setseed \d+|osdi \./data_\w+\.osdi)$"
)
_IGNORED = {".end", ".title", ".backanno"}
_READS_FILE = {"source", "load", "codemodel", "pre_codemodel"}
# Of these the last holds, so they count again where a file is included again.
_REPEATED = (".param", ".opt", ".temp")

Part = tuple[Path, str | None]  # a file, or one .lib section of it
# Given a part that a netlist names, returns the PDK's own if it is one of the PDK's.
KitParts = Callable[[Part], Part | None]


def read_netlist(path: Path, kit: KitParts | None = None) -> Netlist:
    """Read a deck, whose first line is its title."""
    return parse_netlist(read_text(path, MAX_BYTES), path.parent, str(path), kit)


def parse_netlist(
    text: str, folder: Path = Path(), name: str = "netlist", kit: KitParts | None = None
) -> Netlist:
    """Read a deck from text. Its includes are relative to `folder`."""
    reader = _Reader(kit)
    reader.count(text, name)
    traps.check_text(text, name)
    title, _, body = text.partition("\n")
    reader.add(split_cards(body, name, first_line=2), folder, ())
    netlist = reader.finish(title.strip() or "*")
    traps.check_title(netlist, name)
    return replace(netlist, settings=(*_CARRIED_SETTING.findall(text), *netlist.settings))


def read_library(files: Iterable[Path | Part], kit: KitParts | None = None) -> Netlist:
    """Read files that have no title line: whole, or one .lib section of each."""
    reader = _Reader(kit)
    for file in files:
        reader.include(file if isinstance(file, tuple) else (file, None), ())
    return reader.finish("*")


@dataclass
class _Scope:
    """The top level, or an open .subckt.

    Attributes:
        branches: The .if, .elseif or .else card of each open condition.
        read: For each part, the branches that it was read in and the cards that count again.
    """

    header: Card | None
    items: list[Item] = field(default_factory=list)
    branches: list[Card] = field(default_factory=list)
    read: dict[Part, list[tuple[list[Card], list[Card]]]] = field(default_factory=dict)

    def follow_condition(self, card: Card) -> None:
        word = card.keyword.partition("(")[0]
        if word in (".elseif", ".else", ".endif"):
            if not self.branches:
                raise InputError(f"{card.place}: this {word} has no .if")
            self.branches.pop()
        if word in (".if", ".elseif", ".else"):
            self.branches.append(card)

    def close(self) -> tuple[Item, ...]:
        if self.branches:
            raise InputError(f"{self.branches[-1].place}: this condition has no .endif")
        return tuple(self.items)


class _Reader:
    def __init__(self, kit: KitParts | None) -> None:
        self._kit = kit
        self._kit_parts: list[Part] = []
        self._settings: tuple[str, ...] = ()
        self._scopes = [_Scope(None)]
        self._control: list[Card] = []
        self._open_control: Card | None = None
        self._attachments: dict[str, bytes] = {}
        self._texts: dict[Path, str] = {}
        self._includes = self._bytes = self._lines = 0

    def finish(self, title: str) -> Netlist:
        scope = self._scopes[-1]
        if scope.header:
            raise InputError(f"{scope.header.place}: this .subckt has no .ends")
        if self._open_control:
            raise InputError(f"{self._open_control.place}: this .control has no .endc")
        control, parts = tuple(self._control), tuple(self._kit_parts)
        return Netlist(title, scope.close(), control, self._attachments, self._settings, parts)

    def count(self, text: str, name: str) -> None:
        self._bytes += len(text)
        self._lines += text.count("\n")
        if self._bytes > MAX_BYTES or self._lines > MAX_LINES:
            limits = f"{MAX_BYTES >> 20} MiB and {MAX_LINES:,} lines"
            raise InputError(
                f"{name}: too large: a netlist with its includes is limited to {limits}"
            )

    def add(self, cards: Iterable[Card], folder: Path, chain: tuple[Part, ...]) -> None:
        for card in cards:
            keyword, scope = card.keyword, self._scopes[-1]
            if keyword in (".control", ".endc"):
                self._open_control = card if keyword == ".control" else None
            elif keyword in (".include", ".inc", ".lib"):
                self._follow(card, folder, chain)
            elif self._open_control and keyword in ("osdi", "pre_osdi"):
                self._load_osdi(card, folder)
            elif self._open_control:
                self._control.append(_anchored(card, folder) if keyword in _READS_FILE else card)
            elif keyword == ".subckt":
                if len(card.text.split()) < 2:
                    raise InputError(f"{card.place}: this .subckt has no name")
                self._scopes.append(_Scope(card))
            elif keyword == ".ends":
                if not scope.header:
                    raise InputError(f"{card.place}: this .ends has no .subckt")
                self._scopes.pop()
                self._scopes[-1].items.append(Subcircuit(scope.header, scope.close()))
            elif keyword not in _IGNORED:
                if keyword[:3] in (".if", ".el", ".en"):
                    scope.follow_condition(card)
                scope.items.append(self._attach(traps.checked(card), folder))

    def _follow(self, card: Card, folder: Path, chain: tuple[Part, ...]) -> None:
        arguments = ["".join(groups) for groups in _ARGUMENT.findall(card.text)[1:]]
        if not arguments:
            raise InputError(f"{card.place}: {card.keyword} names no file")
        # Unquoted paths may hold spaces, and LTspice's .lib names no section.
        path, section = located(" ".join(arguments), folder), None
        if card.keyword == ".lib" and len(arguments) > 1 and not os.path.isfile(path):  # noqa: PTH113
            path, section = located(" ".join(arguments[:-1]), folder), arguments[-1].lower()
        if self._kit and (part := self._kit((path, section))):
            self._kit_parts.append(part)
        else:
            self.include((path, section), chain, f"{card.place}: ")

    def include(self, part: Part, chain: tuple[Part, ...], blame: str = "") -> None:
        folder, part = (
            part[0].parent,
            (Path(os.path.realpath(part[0])), part[1] and part[1].lower()),
        )
        if part in chain:
            names = [f"{file.name} {section or ''}".strip() for file, section in (*chain, part)]
            raise InputError(f"{blame}include cycle: {' -> '.join(names[chain.index(part) :])}")
        if len(chain) >= MAX_INCLUDE_DEPTH:
            raise InputError(f"{blame}includes nest more than {MAX_INCLUDE_DEPTH} deep")
        scope = self._scopes[-1]
        # ngspice would refuse the elements that stand twice.
        for branches, repeated in () if self._open_control else scope.read.get(part, ()):
            if branches == scope.branches[: len(branches)]:
                scope.items += repeated
                return
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise InputError(f"{blame}the netlist makes more than {MAX_INCLUDES} includes")
        try:
            if part[0] not in self._texts:
                self._texts[part[0]] = read_text(part[0], MAX_BYTES)
            text, first_line = _text_of(self._texts[part[0]], str(part[0]), part[1])
            self.count(text, str(part[0]))
        except InputError as error:
            raise InputError(f"{blame}{error}") from None
        start, cards = (
            len(scope.items),
            _cards(text, str(part[0]), first_line, bool(self._open_control)),
        )
        self.add(cards, folder, (*chain, part))
        added = (item for item in reversed(scope.items[start:]) if isinstance(item, Card))
        last = dict.fromkeys(card for card in added if card.text[:6].lower().startswith(_REPEATED))
        scope.read.setdefault(part, []).append(([*scope.branches], [*reversed(last)]))

    def _load_osdi(self, card: Card, folder: Path) -> None:
        path = located(card.text.partition(" ")[2].strip("'\" "), folder)
        if self._kit and self._kit((path, None)):
            return
        try:
            compiled = loading_osdi(path)
        except InputError as error:
            raise InputError(f"{card.place}: {error}") from None
        self._attachments |= compiled.attachments
        self._settings += compiled.settings

    def _attach(self, card: Card, folder: Path) -> Card:
        """Carry a model's data file with the netlist."""

        def carry(match: re.Match[str]) -> str:
            try:
                content = read_bytes(located(match[2], folder), MAX_BYTES)
            except InputError as error:
                raise InputError(f"{card.place}: {error}") from None
            name = attachment_name(content)
            self._attachments[name] = content
            return f'{match[1]}="{name}"'

        return card.rewritten(_DATA_FILE.sub(carry, card.text)) if '"' in card.text else card


def _anchored(command: Card, folder: Path) -> Card:
    """A job runs in an empty folder, so a command's file beside the bench needs its whole path."""
    word, _, written = command.text.partition(" ")
    path = located(written.strip().strip("'\"").replace("$inputdir", "."), folder).absolute()
    return command.rewritten(f"{word} '{path}'") if os.path.isfile(path) else command  # noqa: PTH113


def sections_of(path: Path) -> list[str]:
    return list(_sections(read_text(path, MAX_BYTES)))


@lru_cache(maxsize=8)
def _sections(text: str) -> dict[str, tuple[int, int]]:
    spans, name, start = {}, None, 0
    for edge in _SECTION_EDGE.finditer(text):
        if edge[1]:
            name, start = edge[1].lower(), edge.end()
        elif name:
            spans[name], name = (start, edge.start()), None
    return spans


_cards = lru_cache(maxsize=256)(split_cards)
_check_text = lru_cache(maxsize=8)(traps.check_text)


def _text_of(text: str, file: str, section: str | None) -> tuple[str, int]:
    """Return a file's text or one section of it, and the number of its first line."""
    _check_text(text, file)
    sections = _sections(text)
    if section is None:
        if sections:
            raise InputError(
                f"{file} is a library of sections ({', '.join(list(sections)[:5])}). "
                "Name one: .lib FILE SECTION"
            )
        return text, 1
    if section not in sections:
        raise InputError(f'{file} has no section "{section}". {suggest(section, sections)}')
    start, end = sections[section]
    return text[start:end], text.count("\n", 0, start) + 1
