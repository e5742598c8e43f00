"""Find what each draw changes in a circuit, with few builds.

A draw reaches only the instance in which it is made. So one build can nudge a draw of every
transistor, and each change still has one cause.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afeflow._spice.circuit.changes import changes
from afeflow._spice.circuit.flat import FlatCircuit
from afeflow._spice.netlist.draws import Draw
from afeflow._spice.netlist.variation import Variation
from afeflow._spice.ngspice.build import build

STEP = 0.01  # of a draw


class Nudge(NamedTuple):
    """A circuit in which some draws are `STEP`.

    Attributes:
        draws: Those that change anything, by their scopes.
    """

    circuit: FlatCircuit
    draws: dict[str, Draw]

    def cause(self, label: str) -> Draw | None:
        """Return the draw that can have changed an element or a model."""
        return next((self.draws[each] for each in _scopes(label) if each in self.draws), None)


def nudges(variation: Variation, with_outputs: bool = False) -> Iterator[Nudge]:
    """Yield circuits that between them nudge every draw that has an effect."""

    def built(draws: Sequence[Draw], spread: float = 0.0) -> FlatCircuit:
        steps = {each.name: STEP * (1 + spread * k**0.5) for k, each in enumerate(draws)}
        return build(variation.at(steps), with_outputs=with_outputs)

    base = built([])

    def live(draws: list[Draw]) -> list[Draw]:
        """A kit has dozens of draws for the whole wafer, and most are switched off."""
        if len(draws) < 4 or not changes(base, built(draws, 0.1)):
            return draws * (len(draws) < 4)
        return live(draws[: len(draws) // 2]) + live(draws[len(draws) // 2 :])

    overall = live([each for each in variation.draws if not each.scope])
    groups: dict[int, list[Draw]] = {-1 - k: [each] for k, each in enumerate(overall)}
    local = [each for each in variation.draws if each.scope]
    counts, taken = Counter(each.scope for each in local), Counter[str]()
    for draw in local:
        above = sum(counts[scope] for scope in _scopes(draw.scope) if scope != draw.scope)
        groups.setdefault(above + taken[draw.scope], []).append(draw)
        taken[draw.scope] += 1
    for group in groups.values():
        nudge = Nudge(built(group), {each.scope: each for each in group})
        causes = {nudge.cause(label) for label, _ in changes(base, nudge.circuit)}
        kept = {k: each for k, each in nudge.draws.items() if each in causes or None in causes}
        if kept:
            yield nudge._replace(draws=kept)


def _scopes(label: str) -> list[str]:
    parts = label.replace(":", ".").split(".")
    return [".".join(parts[:count]) for count in range(len(parts) + 1)]
