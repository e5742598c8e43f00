"""Run a deck's .control block, and learn what each of its commands did.

ngspice runs the block itself. An `echo` ahead of each command tells which one is printing, and
what its variables stood for.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.session import Session

QUITS = ("quit", "exit")

_MARK = "afeflow_step"
_NEED_A_SCREEN = {"plot", "gnuplot", "pyplot", "hardcopy", "iplot", "asciiplot", "edit"}
# Every corner would write over the same file, in the user's folders if its path is whole.
_WRITE_FILES = {"write", "wrdata", "wrs2p", "wrnodev", "eprvcd"}
_PARTS_OF_BLOCKS = {"else", "end", "label"}
_WITH_ARGUMENTS = {"tran", "meas", *QUITS}
_VARIABLE = re.compile(r"\$[&?#]?(?:\{[^}]*\}|[\w.\[\]]+)")


@dataclass
class Step:
    """One command as it ran, or the loading of the deck.

    Attributes:
        words: The command with its variables filled in, for those in which that matters.
        measuring: How many errors came before it began on the .meas cards, if it did.
    """

    card: Card
    words: list[str]
    output: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    measuring: int | None = None


def without_screen(control: tuple[Card, ...]) -> tuple[Card, ...]:
    """Blank the commands that only show or write. An empty branch would crash ngspice."""
    reads_back = any(card.keyword in ("load", "shell", "source") for card in control)
    idle = _NEED_A_SCREEN if reads_back else _NEED_A_SCREEN | _WRITE_FILES
    return tuple(c.rewritten("unset afeflow") if c.keyword in idle else c for c in control)


def _marked(control: tuple[Card, ...]) -> tuple[Card, ...]:
    lines = []
    for index, card in enumerate(control):
        if card.keyword not in _PARTS_OF_BLOCKS:
            shown = _VARIABLE.findall(card.text) if card.keyword in _WITH_ARGUMENTS else []
            lines.append(f"echo {_MARK} {index} {' '.join(shown)}")
        # A real quit would take the results with it.
        lines.append("goto afeflow_quit" if card.keyword in QUITS else card.text)
    if any(card.keyword in QUITS for card in control):
        lines = ["repeat 1", *lines, "label afeflow_quit", "unset afeflow", "end"]
    return tuple(map(Card, lines))


class Script:
    """Hands each step to `done` once it has ended, while its results are still in ngspice."""

    def __init__(self, spice: Session, netlist: Netlist, done: Callable[[Step], None]) -> None:
        self._spice, self._netlist, self._done = spice, netlist, done
        self._control = without_screen(netlist.control)
        self._raised: BaseException | None = None

    def load(self) -> None:
        deck = replace(self._netlist, control=_marked(self._control))
        self.follow("load_deck", lambda: self._spice.load_netlist(deck, check=False))

    def follow(self, command: str, action: Callable[[], object]) -> None:
        """Call something that makes ngspice work, as a step of this name."""
        self._step = Step(Card(command), [command])
        self._spice.listener = self._hear
        try:
            action()
        finally:
            self._spice.listener = None
            if self._raised:
                raise self._raised
        self._done(self._step)

    def _hear(self, line: str, is_error: bool) -> None:
        if is_error or _MARK not in line:
            (self._step.errors if is_error else self._step.output).append(line)
            if self._step.measuring is None and "Measurements for" in line:
                self._step.measuring = len(self._step.errors)
            return
        index, *values = line.partition(_MARK)[2].split()
        card, filled = self._control[int(index)], iter(values)
        text = _VARIABLE.sub(lambda v: next(filled, v[0]), card.text)
        ended, self._step = self._step, Step(card, text.lower().split())
        try:
            if not self._raised:
                self._done(ended)
        except BaseException as error:  # it cannot pass through ngspice's own frames
            self._raised = error
