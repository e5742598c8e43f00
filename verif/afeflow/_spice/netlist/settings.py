"""ngspice's own settings, which it needs before it reads a deck."""

import re
from collections.abc import Mapping
from pathlib import Path

from afeflow._base.doubts import doubt
from afeflow._base.text import read_text
from afeflow._spice.netlist.cards import Card, split_cards
from afeflow._spice.netlist.netlist import Netlist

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


def beside(*folders: Path) -> Netlist:
    """Read the first .spiceinit in these folders, and name what cannot be followed in it."""
    path = next((f / name for f in folders for name in _NAMES if (f / name).is_file()), None)
    if path is None:
        return Netlist()
    commands, options, left = [], [], []
    depth = 0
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
        elif card.keyword not in ("echo", ".control", ".endc") and "sourcepath" not in card.text:
            left.append(card)
        depth -= card.keyword == "end"
    doubts = [_not_followed(left)] if left else []
    return Netlist(items=tuple(options), settings=tuple(commands), doubts=tuple(doubts))


def _not_followed(cards: list[Card]) -> str:
    more = f" and {len(cards) - 1} more lines" if len(cards) > 1 else ""
    text = (
        f'{cards[0].place}: only set, unset and option are followed, not "{cards[0].text}"{more}.'
    )
    return doubt("spiceinit", text)
