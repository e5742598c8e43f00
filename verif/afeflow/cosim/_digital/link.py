"""What a cocotb test sees of the analog side."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow.cosim._digital.signed import SignedBits
from afeflow.cosim._protocol import Move

if TYPE_CHECKING:
    from afeflow.cosim._digital.bridge import Bridge


class Link:
    """The second argument of a co-simulation's test. Times are in s and levels in V.

    Attributes:
        params: The bench's top-level parameters, with the corner applied.
        arguments: Whatever the caller of `afeflow.cosim.run` passed.
        stop_time: The end of the bench's transient. The test must have returned by then.
    """

    def __init__(
        self, bridge: "Bridge", records: dict[str, tuple[list[float], list[float]]]
    ) -> None:
        self._bridge = bridge
        self._records = records
        self.params: Mapping[str, Any] = bridge.job.params
        self.arguments: Mapping[str, Any] = bridge.job.arguments
        self.stop_time: float = bridge.stop_time

    @property
    def time(self) -> float:
        """The present time."""
        return self._bridge.seconds()

    def set(self, node: str, volts: float) -> None:
        """Take one of the `stimuli` to a voltage in one edge time. At time 0 it starts there."""
        self.play(node, [self.time], [volts])

    def play(self, node: str, times: Iterable[float], volts: Iterable[float]) -> None:
        """Lead one of the `stimuli` through points, in place of whatever it had ahead.

        Times count from the start of the simulation. The last voltage holds.
        """
        node = _known(node, self._bridge.job.stimuli, "stimuli")
        at, levels, start = list(map(float, times)), list(map(float, volts)), self.time
        if not at or len(at) != len(levels) or not all(map(math.isfinite, at + levels)):
            raise InputError(
                f"{node} needs as many times as voltages, all finite, and at least one"
            )
        if at[0] < start - self._bridge.tick or any(a >= b for a, b in pairwise(at)):
            raise InputError(f"the times for {node} must rise, from the present {start:g} s on")
        if start > 0 and at[0] < start + self._bridge.tick:
            at[0] = start + min([self._bridge.job.edge, *((t - start) / 2 for t in at[1:2])])
        self._bridge.move(Move(node, start, at, levels))

    async def voltage(self, node: str) -> float:
        """Return the present voltage of one of the `probes`, or of a sensed node."""
        return await self._bridge.probe(_known(node, self._bridge.probes, "probes"))

    def record(self, name: str, value: float, time: float | None = None) -> None:
        """Add a point, at the present or a given time, to the result's wave of this name.

        The value of a signal that is declared signed is recorded with its sign.
        """
        if not re.fullmatch(r"[A-Za-z_]\w*", name):
            raise InputError(f'cannot record "{name}": use letters, digits and underscores')
        try:
            number = _as_number(value)
        except ValueError:
            raise SimulationError(f"{name} is {value} at {self.time:.9g} s") from None
        times, values = self._records.setdefault(name.lower(), ([], []))
        times.append(self.time if time is None else time)
        values.append(number)


def _as_number(value: Any) -> float:
    value = value.value if hasattr(value, "value_change") else value
    if isinstance(value, SignedBits):
        return float(value.to_signed())
    return float(value if hasattr(value, "__float__") else int(value))


def _known(node: str, nodes: Iterable[str], setting: str) -> str:
    if node.lower() not in nodes:
        raise InputError(f'node "{node}" is not among the {setting}. {suggest(node, nodes)}')
    return node.lower()
