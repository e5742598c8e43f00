"""What lies behind a result, for the report to show."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from afeflow._base.wave import Wave
from afeflow._verify.design.plots import Axis
from afeflow._verify.results.result import Result


class Reading(NamedTuple):
    """A wave that a spec read.

    Attributes:
        at: Where on it the value was taken. A mean or an rms has a height and no place.
        limits: What the spec's limits come to, on the axis `along`.
    """

    label: str
    wave: Wave
    x: Axis
    y: Axis
    at: tuple[float | None, float | None] = (None, None)
    along: Literal["x", "y"] = "y"
    limits: Sequence[float] = ()


class Evidence(NamedTuple):
    """`noise` holds each device's share of the noise power that was read, largest first."""

    result: Result
    readings: Sequence[Reading]
    noise: Sequence[tuple[str, float]] = ()


class Bias(NamedTuple):
    """A transistor's operating point, in amperes, volts and siemens. All are magnitudes."""

    name: str
    current: float
    vgs: float
    vds: float
    vdsat: float
    gm: float
    gds: float

    @property
    def margin(self) -> float:
        """How far it is from leaving saturation."""
        return self.vds - self.vdsat


class Biases(NamedTuple):
    """The transistors of one simulation at one point."""

    design: str
    level: str
    simulation: str
    point: str
    transistors: Sequence[Bias]
