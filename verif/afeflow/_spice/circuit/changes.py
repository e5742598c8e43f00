"""What differs between two built circuits, and whether a control block undoes it."""

import re
from collections.abc import Iterator

from afeflow._spice.circuit.flat import Element, FlatCircuit, label
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist

# An element or a model, and one of its parameters. Its main value is "".
Change = tuple[str, str]

_MAIN = {
    "dc",
    "r",
    "resistance",
    "c",
    "cap",
    "capacitance",
    "inductance",
    "gain",
    "pulse",
    "sin",
    "pwl",
}
_AC = re.compile(r"\bac(?:mag)?\b[ =]*(?:[-+.\d]\S*\s*){0,2}")
_ALTER = re.compile(r"alter(?:mod)?\s+(?:@([^\s\[]+)\[(\w+)\]|([^\s=]+)(?:\s+([a-z]\w*))?)")


def unlike(value: float) -> list[float]:
    """Return other values to try for a parameter, be it a size, a switch or a code."""
    tried = [1.1 * value, value + 1, 0.0, value - 1, 10 * value, -value, 1.0, 2.0, 0.1 * value]
    return [each for each in dict.fromkeys(tried) if each != value]


def changes(old: FlatCircuit, new: FlatCircuit) -> set[Change]:
    """Models that no element uses do not count."""
    return {key for key, _ in set(_facts(old, new)) ^ set(_facts(new, old))}


def _facts(circuit: FlatCircuit, other: FlatCircuit) -> Iterator[tuple[Change, object]]:
    """Yield the values of those elements and models that the other circuit does not have too."""
    own = {model for bins in circuit.models.values() for model in bins}
    own -= {model for bins in other.models.values() for model in bins}
    used = {m for element in circuit.elements for m in circuit.models_of(element)} if own else set()
    for model in own & used:
        yield (model.name, ""), model.text
        yield from (((model.name, key), value) for key, value in model.values.items())
    for element in set(circuit.elements) - set(other.elements):
        yield from (((element.label, key), value) for key, value in _parts(element).items())
    yield from (((".options", key), value) for key, value in circuit.options.items())
    yield (".ic", ""), tuple(circuit.hints)


def _parts(element: Element) -> dict[str, object]:
    if element.kind in "vi":
        return {
            "nodes": element.nodes,
            "": _AC.sub("", element.tail),
            "ac": (*_AC.findall(element.tail),),
        }
    settings = {} if element.kind == "b" else dict(element.settings)
    main = (
        element.tail if element.kind == "b" else (*element.words,),
        *(settings.pop(k) for k in sorted(_MAIN & settings.keys())),
    )
    return {"nodes": element.nodes, "": main, **settings}


def undone_by(netlist: Netlist, changed: set[Change]) -> Card | None:
    """Return a command that sets one of these values itself, or a sweep that sets them all."""
    for card in netlist.control:
        if found := _ALTER.match(card.text.lower()):
            key = found[2] or found[4] or ""
            key = "" if key in _MAIN else "ac" if key.startswith("ac") else key
            if (label(found[1] or found[3]), key) in changed:
                return card
    runs = netlist.analyses + netlist.analysis_commands
    sweeps = [card.text.lower().lstrip(".").split() for card in runs]
    is_swept = all(
        words[0] == "dc" and changed <= {(name, "") for name in words[1::4]} for words in sweeps
    )
    return runs[0] if runs and changed and is_swept else None
