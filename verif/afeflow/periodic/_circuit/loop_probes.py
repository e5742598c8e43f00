"""The place at which a loop's gain is taken: a 0 V source, or a pin that gets one."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afeflow._base.errors import InputError, suggest
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import Element, FlatCircuit, label, parse_flat
from afeflow.periodic._circuit.equations import GROUND, Circuit
from afeflow.periodic._circuit.sources import Constant

_JOINT = re.compile(r",|\+(?=\s*[a-z])", re.IGNORECASE)


class LoopProbe(NamedTuple):
    """What to inject, and the weights that read the voltage and the current there."""

    voltage: Array
    current: Array
    read_voltage: Array
    read_current: Array


def with_probes(flat: FlatCircuit, probes: Iterable[str]) -> FlatCircuit:
    """Put a 0 V source between each INSTANCE:NODE's instance and the rest of that node."""
    for place in dict.fromkeys(place for probe in probes for place in _places(probe)):
        if ":" in place:
            flat = replace(
                parse_flat(_cut(flat, *place.split(":", 1))),
                doubts=flat.doubts,
                options=flat.options,
            )
    return flat


def loop_probe(circuit: Circuit, probe: str) -> LoopProbe:
    """Two places are one differential probe if a comma joins them, and a common-mode one by +."""
    places = _places(probe)
    voltage, current = np.zeros((2, circuit.size))
    known = {label(name): name for name in circuit.sources if name[0] == "v"}
    for place, sign in zip(places, (1, 1 if _JOINT.findall(probe) == ["+"] else -1), strict=False):
        name = known.get(_source_at(*place.split(":", 1)) if ":" in place else label(place))
        if not name:
            raise InputError(
                f'the probe "{place}" is no voltage source. Put a 0 V source in the loop, or write '
                f"INSTANCE:NODE. {suggest(place, known)}"
            )
        source = circuit.elements[name]
        if not isinstance(circuit.sources[name], Constant) or GROUND in circuit.port(source):
            raise source.refusal(
                "a probe must be a constant source in series with a wire of the loop"
            )
        voltage += sign * circuit.excitation(name)
        current[circuit.port(source)[1]] += sign
    return LoopProbe(voltage, current, current / len(places), -voltage / len(places))


def _places(probe: str) -> list[str]:
    places = _JOINT.split("".join(probe.lower().split()))
    if not all(places) or len(places) > 2 or len(set(places)) < len(places):
        raise InputError(
            f'the probe "{probe}" must be one place, or two joined by a comma or by +.'
        )
    return places


def _source_at(instance: str, node: str) -> str:
    return f"vprobe.{instance}.{node}"


def _cut(flat: FlatCircuit, instance: str, node: str) -> list[str]:
    inside = [each for each in flat.elements if f"{each.label}.".startswith(f"{instance}.")]
    if not inside:
        names = {name for each in flat.elements for name in (each.label, each.instance)}
        raise InputError(
            f'the probe names no instance or element "{instance}". {suggest(instance, names)}'
        )
    new = f"{instance}.probed.{node}"
    moved = {each.name: card for each in inside if (card := _moved(each, node, new))}
    if not moved or node == "0":
        nodes = {each for element in inside for each in element.nodes if each != "0"}
        raise InputError(
            f'the probe\'s "{instance}" has no pin on a node "{node}". {suggest(node, nodes)}'
        )
    if not any(_moved(each, node, new) for each in flat.elements if each.name not in moved):
        raise InputError(
            f'the probe\'s node "{node}" lies wholly inside {instance}, so nothing is cut.'
        )
    cards = [moved.get(card.partition(" ")[0], card) for card in flat.cards]
    # Both sides start where the one node would have.
    starts = re.compile(rf"v\({re.escape(node)}\) ?= ?(\S+)")
    cards += [
        f"{hint.split()[0]} v({new})={found[1]}"
        for hint in flat.hints
        if (found := starts.search(hint))
    ]
    return [*cards, f"{_source_at(instance, node)} {node} {new} 0"]


def _moved(element: Element, old: str, new: str) -> str | None:
    """Return an element's card with one node for another, or None if it does not touch that."""

    def renamed(text: str) -> str:
        return re.sub(rf"(?<![^\s(),\[]){re.escape(old)}(?![^\s(),\]])", new, text)

    if element.kind == "a":
        return f"{element.name} {renamed(element.tail)}" if old in element.nodes else None
    tail = element.tail
    if element.kind == "b":
        tail = re.sub(r"\bv ?\([^()]*\)", lambda reading: renamed(reading[0]), tail)
    changed = Element(element.name, tuple(new if n == old else n for n in element.nodes), tail)
    return changed.card if changed != element else None
