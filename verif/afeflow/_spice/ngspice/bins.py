"""Learn which bin of its model ngspice gives each transistor.

For every transistor, ngspice reads the whole card of each bin until one fits. That is half of the
time that a large circuit takes to load. So a circuit is expanded with a stand-in for each family of
bins, and only one transistor of each size is then left to look for its bin.
"""

import re
from collections.abc import Iterable

from afeflow._spice.circuit.flat import Element, FlatCircuit
from afeflow._spice.netlist.cards import Card
from afeflow._spice.ngspice import log
from afeflow._spice.ngspice.session import session

_MODEL = re.compile(r"(?i)\.model\s+(\S+?)(\.\d+)?\s+([np]mos)\b")
_KIND = re.compile(r"(?i)[\s(]((?:level|version)\s*=\s*[\d.]+)")


def stand_ins(cards: Iterable[Card]) -> dict[str, Card]:
    """Return an empty model under the name of each family. ngspice takes that before any bin."""
    found = [(name, card) for card in cards if (name := _MODEL.match(card.text))]
    unbinned = {name[1].lower() for name, _ in found if not name[2]}
    first = {name[1].lower(): (name[3], card) for name, card in reversed(found)}
    return {
        family: Card(" ".join([".model", family, kind, *_KIND.findall(card.text)]))
        for family, (kind, card) in first.items()
        if family not in unbinned
    }


def load_sizes(circuit: FlatCircuit) -> list[str]:
    """Load one transistor of each size with the bins that may fit it, and return any warnings."""
    spice, sizes = session(), _sizes(circuit)
    wanted = {model.name for each in sizes for model in circuit.models_of(each)}
    models = [m.text for family in circuit.models.values() for m in family if m.name in wanted]
    spice.load(
        "\n".join(["*", f".options {circuit.physics}", *models, *(e.card for e in sizes), ".end"])
    )
    return log.doubts(spice.errors, spice.output)


def settle_bins(circuit: FlatCircuit) -> None:
    """Ask the loaded deck about each size that lies on a bound."""
    spice = session()
    for element in _sizes(circuit):
        if len(circuit.models_of(element)) > 1:
            spice.command("set altshow")  # which gives names whole
            shown = "\n".join(spice.command(f"show {element.name} : w", check=False))
            spice.command("unset altshow")
            if len(names := re.findall(r"model += (\S+)", shown)) == 1:
                circuit.settle_bin(element, names[0])


def _sizes(circuit: FlatCircuit) -> list[Element]:
    return list({each.size: each for each in circuit.elements if each.kind == "m"}.values())
