"""What the two sides of a co-simulation tell each other. Times are in s, levels in V.

digital -> analog   Ports
analog  -> digital  the stop time
digital -> analog   Advance     } repeated; the digital side waits
analog  -> digital  Reached     } for each answer
digital -> analog   Finished, or Failed at any point
"""

import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

CHANNEL_VARIABLE = "AFEFLOW_COSIM_CHANNEL"
PROGRAM_VARIABLE = "AFEFLOW_COSIM_PROGRAM"  # the path of the compiled design


@dataclass(frozen=True)
class Drive:
    """A Verilog signal that sets node voltages."""

    port: str
    nodes: str | tuple[str, ...]
    low: float
    high: float
    edge: float


@dataclass(frozen=True)
class Sense:
    """A Verilog input that follows node voltages."""

    port: str
    nodes: str | tuple[str, ...]
    vil: float
    vih: float
    clock: str | None
    enable: str | None


@dataclass(frozen=True)
class Job:
    """A co-simulation apart from its deck, with every level worked out."""

    sources: tuple[Path, ...]
    top: str
    test: tuple[Path, str] | None
    parameters: Mapping[str, int | float]
    clocks: Mapping[str, float]
    drives: tuple[Drive, ...]
    senses: tuple[Sense, ...]
    stimuli: tuple[str, ...]
    probes: tuple[str, ...]
    edge: float
    resolution: float
    stride: float
    params: Mapping[str, Any] = field(default_factory=dict)
    arguments: Mapping[str, Any] = field(default_factory=dict)


class Ports(NamedTuple):
    """The nodes behind the bindings, known once the widths of the ports are."""

    driven: list[str]
    sensed: list[str]


class Move(NamedTuple):
    """At `start` a driven node leaves its old course and goes through these points."""

    node: str
    start: float
    times: Sequence[float]
    volts: Sequence[float]


class Watch(NamedTuple):
    """A threshold whose crossing would change an input that has no clock."""

    node: str
    threshold: float
    rising: bool


class Advance(NamedTuple):
    """No driven node moves before `until` other than by `moves`."""

    until: float
    moves: list[Move]
    probes: Sequence[str]
    watches: Sequence[Watch]


class Reached(NamedTuple):
    """The probes' voltages. Unless a node moves first, the next crossings are at `horizon`."""

    volts: list[float]
    horizon: float
    crossed: list[bool]


class Finished(NamedTuple):
    """The test passed. Holds the times and values that it recorded, by name."""

    records: dict[str, tuple[list[float], list[float]]]


class Failed(NamedTuple):
    """The digital side gave up."""

    message: str
    bad_input: bool


def send(channel: Connection, message: object) -> None:
    """The two frequent messages go as plain tuples, since pickle is slow to look up a class."""
    if isinstance(message, Advance):
        until, moves, probes, watches = message
        message = (until, list(map(tuple, moves)), probes, list(map(tuple, watches)))
    elif isinstance(message, Reached):
        message = list(message)
    channel.send_bytes(pickle.dumps(message))


def receive(channel: Connection) -> Any:
    message = pickle.loads(channel.recv_bytes())
    if type(message) is tuple:
        until, moves, probes, watches = message
        return Advance(until, [Move(*m) for m in moves], probes, [Watch(*w) for w in watches])
    return Reached(*message) if type(message) is list else message
