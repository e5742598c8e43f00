"""The `cosim:` block of a simulation: which Verilog signals meet which nodes, and how."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from afeflow._base.fields import (
    NUMBER_SCHEMA,
    BadKeyError,
    Files,
    Function,
    Name,
    Quantity,
    StrictModel,
    as_list,
    quantity,
)

_NODE = r"[\w.+#!<>\[\]-]"
_SHORTEST_TIME = 1e-11


def _signal(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][\w$]*(\.[A-Za-z_][\w$]*)*", value):
        raise ValueError(f"{value!r} is not a Verilog signal. Name a whole port, with no [ ].")
    return value


def _node(value: str, pattern: str = f"{_NODE}+") -> str:
    if not re.fullmatch(pattern, value):
        raise ValueError(f"{value!r} is not a node name")
    if value.lower() in ("0", "gnd"):
        raise ValueError("ground cannot be driven or sensed")
    return value.lower()


def _node_pattern(value: str) -> str:
    return _node(value, rf"({_NODE}|\{{bit\}})+")


def _level(value: object) -> float | str:
    if isinstance(value, str) and value.isidentifier():
        return value.lower()
    return quantity(value, "V")


def _threshold(value: object) -> float | str:
    if isinstance(value, str) and value.endswith("%"):
        if not 0 < quantity(value) < 1:
            raise ValueError(f"{value} is not between low and high")
        return value
    return _level(value)


def _duration(value: object) -> float:
    seconds = quantity(value, "s")
    if seconds < _SHORTEST_TIME:
        raise ValueError(f"{value} is too short: the least is 10p")
    return seconds


def _short_form(value: object) -> object:
    return {"node": value} if isinstance(value, str | list | tuple) else value


Signal = Annotated[str, AfterValidator(_signal)]
Node = Annotated[str, AfterValidator(_node)]
Nodes = Annotated[list[Node], BeforeValidator(as_list)]
Bits = Annotated[str, AfterValidator(_node_pattern)] | list[Node]
Level = Annotated[float | str, BeforeValidator(_level), NUMBER_SCHEMA]
Threshold = Annotated[float | str, BeforeValidator(_threshold), NUMBER_SCHEMA]
Duration = Annotated[float, BeforeValidator(_duration), NUMBER_SCHEMA]
Frequency = Annotated[
    float, Field(gt=0), BeforeValidator(lambda value: quantity(value, "Hz")), NUMBER_SCHEMA
]

_BITS = 'A node; for a bus, a pattern such as "d{bit}" or a list with the leftmost bit first.'
_SHORT_OR_LONG = WithJsonSchema({"type": ["string", "array", "object"]})


class DriveSettings(StrictModel):
    """A Verilog signal that drives nodes. The node alone is short for `{node: ...}`."""

    node: Bits = Field(description=_BITS)
    low: Level | None = Field(None, description="In place of the common `low`.")
    high: Level | None = Field(None, description="In place of the common `high`.")
    edge: Duration | None = Field(None, description="In place of the common `edge`.")


class SenseSettings(StrictModel):
    """A Verilog input that follows nodes. The node alone is short for `{node: ...}`."""

    node: Bits = Field(description=_BITS)
    vil: Threshold | None = Field(None, description="In place of the common `vil`.")
    vih: Threshold | None = Field(None, description="In place of the common `vih`.")
    clock: Signal | None = Field(
        None, description="One of `clocks`, if only its rising edges read the input. Much faster."
    )
    enable: Signal | None = Field(
        None, description="A signal that is high at the edges that read it. It is X at the others."
    )

    @model_validator(mode="after")
    def _enable_needs_clock(self) -> Self:
        if self.enable and not self.clock:
            raise BadKeyError("enable", "this picks edges of a clock, so it needs `clock` too")
        return self


class CosimSettings(StrictModel):
    """Verilog in Icarus, in lock step with the bench's transient in ngspice."""

    sources: Files = Field(min_length=1, description="The Verilog files.")
    top: Name = Field(description="The top module.")
    parameters: dict[Name, Quantity] = Field({}, description="Parameters of the top module.")
    test: Function | None = Field(
        None, description="FILE.py:NAME of an `async def NAME(dut, link)` that runs from time 0."
    )
    clocks: dict[Signal, Frequency] = Field(
        {}, description="The frequency of each clock input, in Hz. Clocks start low."
    )
    drive: dict[Signal, Annotated[DriveSettings, BeforeValidator(_short_form), _SHORT_OR_LONG]] = (
        Field({}, description="The nodes that each Verilog signal drives.")
    )
    sense: dict[Signal, Annotated[SenseSettings, BeforeValidator(_short_form), _SHORT_OR_LONG]] = (
        Field({}, description="The nodes that each Verilog input follows.")
    )
    stimuli: Nodes = Field([], description="Nodes that the test drives. They start at 0 V.")
    probes: Nodes = Field([], description="Nodes whose voltage the test reads.")
    low: Level = Field(0.0, description="The voltage of a 0: a number or a .param.")
    high: Level = Field("vdd", description="The voltage of a 1: a number or a .param.")
    edge: Duration = Field(1e-8, description="How long a driven node takes to change, in s.")
    vil: Threshold = Field(
        "50%", description="A node under this is 0: a number, a .param, or % from low to high."
    )
    vih: Threshold = Field("50%", description="A node at or over this is 1.")
    resolution: Duration | None = Field(
        None,
        description="How closely, in s, an input with no clock follows a crossing. "
        "The default is a tenth of `edge`.",
    )
    stride: Duration | None = Field(
        None,
        description="Bends of driven nodes up to this far apart, in s, are tried in one step. "
        "For switches that settle far faster than the clock.",
    )

    @model_validator(mode="after")
    def _check_ports(self) -> Self:
        for port, sense in self.sense.items():
            if sense.clock and sense.clock not in self.clocks:
                raise BadKeyError("sense", f"{port} is read on {sense.clock}: add that to `clocks`")
            if port in self.clocks:
                raise BadKeyError("sense", f"{port} is also among the clocks")
        return self

    def files(self) -> list[Path]:
        """Return the files that a run reads."""
        return [*self.sources, *([self.test.file] if self.test else [])]

    def nodes(self, of: Iterable[DriveSettings | SenseSettings]) -> list[str]:
        """Return the nodes of some ports, with * for the number of a bit."""
        lists = ([port.node] if isinstance(port.node, str) else port.node for port in of)
        return [
            node.replace("[", "[[]").replace("{bit}", "*") if "{" in node else node
            for nodes in lists
            for node in nodes
        ]

    def relocated(self, move: Callable[[Path], Path]) -> Self:
        """Return these settings for copies of their files."""
        test = self.test and self.test._replace(file=move(self.test.file))
        return self.model_copy(update={"sources": list(map(move, self.sources)), "test": test})
