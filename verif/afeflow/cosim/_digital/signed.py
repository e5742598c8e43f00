"""Keep the sign of a Verilog value. cocotb's `LogicArray` holds only the bits."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cocotb import handle
from cocotb.types import LogicArray

_SCOPE = re.compile(r'(S_\w+) \.scope [\w.]+, "([^"]+)".*?(?:, (S_\w+))?;')
_SIGNED = re.compile(r'\S+ \.(?:var|net8?|array)/(?:2?s|i) "([^"]+)"')
_NETS = re.compile(r'(\S+) \.array "([^"]+)"')  # each of its words has a line of its own
_SIGNED_NET = re.compile(r"\S+ \.net8?/2?s (\w+) ")
_WORD = re.compile(r"(\[-?\d+\])+$")


class SignedBits(LogicArray):
    """The value of a signal that is declared signed. In all else it is a `LogicArray`."""

    __slots__ = ()


def mark_signed_values(program: Path) -> None:
    """From now on, the signed vectors of this compiled design give `SignedBits`."""
    paths = _signed_paths(program)
    for name in ("LogicArrayObject", "PackedObject"):  # the second is new in cocotb 2.1
        if paths and (kind := getattr(handle, name, None)):
            kind.get = _marking(kind.get, paths)


def _signed_paths(program: Path) -> set[str]:
    """Read the compiled design, since Icarus tells cocotb that a memory's words are unsigned."""
    scopes: dict[str, str] = {}
    arrays: dict[str, str] = {}
    paths, scope = set(), ""
    with program.open(errors="replace") as lines:
        for line in lines:
            if found := _SCOPE.match(line):
                scope = scopes[found[1]] = f"{scopes.get(found[3], '')}{found[2]}."
            elif found := _SIGNED.match(line):
                paths.add(scope + found[1])
            elif found := _NETS.match(line):
                arrays[found[1]] = scope + found[2]
            elif (found := _SIGNED_NET.match(line)) and found[1] in arrays:
                paths.add(arrays[found[1]])
    return paths


def _marking(get: Callable[[Any], LogicArray], paths: set[str]) -> Callable[[Any], LogicArray]:
    def marked(signal: Any) -> LogicArray:
        value = get(signal)
        if _WORD.sub("", signal._path) in paths:
            value.__class__ = SignedBits
        return value

    return marked
