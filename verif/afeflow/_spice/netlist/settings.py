"""ngspice's own settings, which it needs before it reads a deck."""

import re
from collections.abc import Mapping
from pathlib import Path

from afeflow._base.doubts import doubt
from afeflow._base.text import MAX_BYTES, read_bytes, read_text
from afeflow._spice.netlist.cards import Card, located, split_cards
from afeflow._spice.netlist.netlist import Netlist, attachment_name

_NAMES = (".spiceinit", "spice.rc")
_VARIABLE = re.compile(r'(\w+)(?:\s*=\s*("[^"]*"|[^\s"]+))?')
_SETS = re.compile(rf"(?i)(set|unset)((?:\s+{_VARIABLE.pattern})+)")
# The flow chooses these, or they are about a screen, files and speed.
_IDLE = re.compile(
    r"num_threads|no_mem_check|askquit|ngdebug|(no)?moremode|filetype|color\d+|hcopy\w+|\w*font\w*"
    r"|\w*brushwidth|x11\w+|width|height|editor|ng_nomodcheck|skywaterpdk|sourcepath|no_histsubst"
)


def as_commands(values: Mapping[str, str]) -> tuple[str, ...]:
    """Turn {"ngbehavior": "hsa", "no_auto_gnd": "true"} into commands."""
    words = {"true": "set {}", "false": "unset {}"}
    return tuple(
        _whole_deck(words.get(value.lower(), f"set {{}}={value}").format(name.lower()))
        for name, value in values.items()
    )


def _whole_deck(command: str) -> str:
    """Without an "a", a dialect holds only in included files, and a deck here has those read in."""
    is_partial = re.fullmatch(r"set ngbehavior=(?!.*a)(?=.*(ps|lt)).*", command)
    return command + "a" * bool(is_partial)


def loading_osdi(path: Path) -> Netlist:
    """Return a netlist that carries a compiled model, and has ngspice load it."""
    content = read_bytes(path, MAX_BYTES)
    name = attachment_name(content, ".osdi")
    return Netlist(attachments={name: content}, settings=(f"osdi ./{name}",))


def beside(*folders: Path) -> Netlist:
    """Read the first .spiceinit in these folders, and name what cannot be followed in it."""
    path = next((f / name for f in folders for name in _NAMES if (f / name).is_file()), None)
    if path is None:
        return Netlist()
    commands, options, left = [], [], []
    compiled, depth = Netlist(), 0
    for card in split_cards(read_text(path), str(path), in_control=True):
        depth += card.keyword in ("if", "while", "repeat", "foreach", "dowhile")
        if not depth and (found := _SETS.fullmatch(card.text)) and "$" not in card.text:
            pairs = _VARIABLE.findall(found[2].lower())
            commands += [
                _whole_deck(f"{found[1].lower()} {name}={value.strip(chr(34))}".rstrip("="))
                for name, value in pairs
                if not _IDLE.fullmatch(name)
            ]
        elif not depth and card.keyword in ("option", "options"):
            options.append(card.rewritten(f".options {card.text.partition(' ')[2]}"))
        elif card.keyword == "osdi" and (file := _named_file(card, path.parent)).is_file():
            compiled = compiled.after(loading_osdi(file))
        elif card.keyword not in ("echo", ".control", ".endc") and "sourcepath" not in card.text:
            left.append(card)
        depth -= card.keyword == "end"
    doubts = [_not_followed(left)] if left else []
    return Netlist(items=tuple(options), settings=tuple(commands), doubts=tuple(doubts)).after(
        compiled
    )


def _named_file(card: Card, folder: Path) -> Path:
    return located(card.text.partition(" ")[2].strip("'\" "), folder)


def _not_followed(cards: list[Card]) -> str:
    more = f" and {len(cards) - 1} more lines" if len(cards) > 1 else ""
    text = f'only set, unset, option and osdi are followed, not "{cards[0].text}"{more}.'
    return doubt("spiceinit", f"{cards[0].place}: {text}")
