"""All that a run has to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from afeflow._base.wave import Wave
from afeflow._verify.design.model import Design
from afeflow._verify.plan.checks import Check
from afeflow._verify.results.evidence import Biases, Evidence
from afeflow._verify.results.result import Result


class Traces(NamedTuple):
    """The curves of one plot at one corner."""

    corner: str
    curves: dict[str, Wave]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Picture(NamedTuple):
    """A finished image for a design's part of the report, as PNG or SVG."""

    design: str
    title: str
    image: bytes
    caption: str = ""
    tables: Sequence[Table] = ()


class Contribution(NamedTuple):
    """An instance's share of a spec's variance."""

    design: str
    spec: str
    level: str
    corner: Mapping[str, float | str]
    instance: str
    share: float


class Confirmation(NamedTuple):
    """A sample's value by the linear model and by a simulation. None is no value."""

    design: str
    spec: str
    level: str
    corner: Mapping[str, float | str]
    sample: int
    predicted: float | None
    simulated: float | None
    is_large_miss: bool


@dataclass
class Outcome:
    """Results in plan order, and what the report adds to them.

    Attributes:
        traces: By design, plot and level.
        plot_errors: By design, plot and level: why a plot is missing.
        pools: The samples behind each statistic at the first corner, by design, spec and level.
        checks: By design, spec and level.
        evidence: By the same: that of the worst few points, the worst first.
        commands: By design: the words that rerun it, up to those that choose a point.
        files: Decks and waveform files, by their path in the output folder.
        about: How the run was made: date, command, commit, tool versions, corner set and seed.
    """

    designs: list[Design] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    traces: dict[tuple[str, str, str], list[Traces]] = field(default_factory=dict)
    plot_errors: dict[tuple[str, str, str], str] = field(default_factory=dict)
    pools: dict[tuple[str, str, str], list[float]] = field(default_factory=dict)
    checks: dict[tuple[str, str, str], Check] = field(default_factory=dict)
    evidence: dict[tuple[str, str, str], list[Evidence]] = field(default_factory=dict)
    biases: list[Biases] = field(default_factory=list)
    commands: dict[str, list[str]] = field(default_factory=dict)
    contributors: list[Contribution] = field(default_factory=list)
    confirmations: list[Confirmation] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    about: dict[str, str | int] = field(default_factory=dict)
    simulated: int = 0
    cached: int = 0
