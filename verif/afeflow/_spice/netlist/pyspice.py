"""Circuits of PySpice and of its fork InSpice, as decks. Neither package is imported here."""

import re

from afeflow._base.errors import InputError

# They write a value's unit after it. To ngspice 1F is a femtofarad, and from version 44 1A is atto.
_BARE_UNIT = re.compile(r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)[AF](?![\w.])")
_VALUES_START = re.compile(r"(?i)[rclvi]\S*\s+\S+\s+\S+|[^=]*(?==)")


def is_circuit(value: object) -> bool:
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return bool(packages & {"PySpice", "InSpice"})


def deck_of(circuit: object) -> str:
    """Return the deck of a circuit, or of a simulator that holds one."""
    if not is_circuit(circuit):
        raise InputError(
            f"a PySpice Circuit or a deck's text is needed, not {type(circuit).__name__}"
        )
    lines = str(circuit).splitlines()
    if not lines or not lines[0].lower().startswith(".title"):
        lines.insert(0, ".title")
    return "\n".join([*map(_without_units, lines), ""])


def _without_units(line: str) -> str:
    start = found.end() if (found := _VALUES_START.match(line)) else len(line)
    return line[:start] + _BARE_UNIT.sub(r"\1", line[start:])
