"""Verilog signals bound to nodes. This runs inside Icarus."""

from typing import Any

from cocotb.handle import Immediate

from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow._base.quantity import format_quantity
from afeflow.cosim._protocol import Drive, Move, Sense, Watch


def find_signal(dut: Any, path: str) -> Any:
    """Return the wire or register at a dotted path below the top module."""
    handle = dut
    for name in path.split("."):
        children = handle._keys() if hasattr(handle, "_keys") else []
        if not hasattr(handle, name):
            known = map(str, children)
            raise InputError(f'{handle._path} has no signal "{name}". {suggest(name, known)}')
        handle = getattr(handle, name)
    if not hasattr(handle, "value_change") or not hasattr(handle, "__len__"):
        raise InputError(f"{handle._path} is not a wire or a register")
    return handle


def _nodes(binding: Drive | Sense, signal: Any) -> list[str]:
    """One node a bit, leftmost bit first."""
    width = len(signal)
    if not isinstance(binding.nodes, str):
        nodes = list(binding.nodes)
    elif "{bit}" in binding.nodes:
        bits = signal.range if hasattr(signal, "range") else [0]
        nodes = [binding.nodes.replace("{bit}", str(bit)) for bit in bits]
    else:
        nodes = [binding.nodes]
    if len(nodes) != width:
        raise InputError(
            f"{binding.port} has {width} bits but is bound to {len(nodes)} nodes. "
            'List one node a bit, or write a pattern such as "d{bit}".'
        )
    return nodes


def at_time(seconds: float) -> str:
    return f"at {format_quantity(seconds, 's', digits=9)}"


class Output:
    """Turns the changes of a signal into moves of its nodes."""

    def __init__(self, dut: Any, binding: Drive, tick: float) -> None:
        self.signal = find_signal(dut, binding.port)
        self.nodes = _nodes(binding, self.signal)
        self._binding = binding
        self._tick = tick
        self._levels = {"0": (binding.low,), "1": (binding.high,)}
        self._bits = "?" * len(self.nodes)
        # The last value of each instant: what comes and goes in no time never reaches a node.
        self.changes: dict[int, str] = {}

    def take_moves(self, before: int, moves: list[Move]) -> None:
        """Append the moves for the changes before this tick."""
        for instant in [instant for instant in self.changes if instant < before]:
            bits = self.changes.pop(instant)
            start = instant * self._tick
            if bits.strip("01"):
                hint = "" if instant else " Hold the design in reset from time 0."
                raise SimulationError(
                    f"{self._binding.port} is {bits} {at_time(start)}, which is no voltage.{hint}"
                )
            end = (start + self._binding.edge,) if instant else (0.0,)
            for node, old, new in zip(self.nodes, self._bits, bits, strict=True):
                if old != new:
                    moves.append(Move(node, start, end, self._levels[new]))
            self._bits = bits


class Input:
    """Turns the voltages of nodes into the value of a signal."""

    def __init__(self, dut: Any, binding: Sense) -> None:
        self.binding = binding
        self.signal = find_signal(dut, binding.port)
        self.nodes = _nodes(binding, self.signal)
        self.enable = find_signal(dut, binding.enable) if binding.enable else None
        if self.enable is not None and len(self.enable) != 1:
            raise InputError(f"{binding.enable} has {len(self.enable)} bits, but an enable has one")
        self._high = [False] * len(self.nodes)
        self._unknown = "X" * len(self.nodes)
        self.is_between_edges = False

    def invalidate(self) -> None:
        self._set(self._unknown)

    def is_enabled(self, seconds: float) -> bool:
        value = "1" if self.enable is None else str(self.enable.value)
        if value not in "01":
            raise SimulationError(f"{self.binding.enable} is {value} {at_time(seconds)}")
        return value == "1"

    def sample(self, volts: list[float], seconds: float) -> None:
        """Set the signal as a clock edge would find it."""
        vil, vih = self.binding.vil, self.binding.vih
        for node, value in zip(self.nodes, volts, strict=True):
            if vil <= value < vih:
                raise SimulationError(
                    f"node {node} is {value:.4g} V {at_time(seconds)}, when {self.binding.port} "
                    f"is read: neither under vil ({vil:.4g} V) nor up to vih ({vih:.4g} V)"
                )
        self._high = [value >= vih for value in volts]
        self.write()

    def watches(self) -> list[Watch]:
        return [
            Watch(node, self.binding.vil if high else self.binding.vih, rising=not high)
            for node, high in zip(self.nodes, self._high, strict=True)
        ]

    def toggle(self, crossed: list[bool]) -> None:
        if any(crossed):
            self._high = [high != hit for high, hit in zip(self._high, crossed, strict=True)]
            self.write()

    def write(self) -> None:
        self._set(sum(high << bit for bit, high in enumerate(reversed(self._high))))

    def _set(self, value: int | str) -> None:
        # Nothing else happens a tick before the clock, so there is no need to wait for a turn.
        self.signal.value = Immediate(value) if self.is_between_edges else value
