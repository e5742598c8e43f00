"""What to analyse. This module is light, so that a caller need not load the solver."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_quantity

MAX_FREQUENCIES = 10_000
MAX_SIDEBAND = 200


class Crossing(NamedTuple):
    """A signal passing a level: upwards for a direction of 1, downwards for -1, or either way."""

    signal: str
    level: float
    direction: int

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(?i)\s*([^=]+?)\s*=\s*(.+?)(?:[\s,]+(rising|falling))?\s*", text)
        try:
            if not found:
                raise ValueError("write SIGNAL=LEVEL, and then rising or falling if it matters")
            level = parse_quantity(found[2], "A" if found[1].lower().startswith("i(") else "V")
        except ValueError as error:
            raise InputError(f'the crossing "{text}": {error}') from None
        return cls(found[1], level, {"rising": 1, "falling": -1}.get((found[3] or "").lower(), 0))


@dataclass(frozen=True)
class Request:
    """With no frequencies it asks for the steady state alone.

    Attributes:
        output: May be empty if there is a `loop`.
        oscillator: The period is a guess, the frequencies are offsets, and the noise is of phase.
        loop: The probe at which a loop gain is taken.
        rejections: Further inputs, each with the decibels beyond which its rejection may be coarse.
        wave: Whether the output's wave is read. If not, it is no finer than any other node's.
    """

    period: float
    output: str
    inputs: tuple[str, ...] = ()
    frequencies: tuple[float, ...] = ()
    sidebands: tuple[int, ...] = (0,)
    noise: bool = False
    sample_at: float | None = None
    sample_when: Crossing | None = None
    oscillator: bool = False
    loop: str | None = None
    rejections: tuple[tuple[str, float], ...] = ()
    wave: bool = True

    @property
    def outputs(self) -> list[str]:
        """The signals that are followed over the period."""
        crossed = [self.sample_when.signal] if self.sample_when else []
        return [self.output] * (self.loop is None) + crossed

    @property
    def signals(self) -> str:
        """The text of all that it reads."""
        return f"{self.output} {self.sample_when.signal if self.sample_when else ''}"

    def __post_init__(self) -> None:
        if not 1e-15 < self.period < 1e9:
            raise InputError(f"the period must be a positive time, not {self.period:g} s.")
        if self.sample_when and self.sample_at is not None:
            raise InputError("sample at an instant or at a crossing, not at both.")
        extras = self.inputs or self.loop or self.sample_when or self.sample_at is not None
        if self.oscillator and (extras or any(self.sidebands)):
            raise InputError(
                "an oscillator has a waveform and phase noise. It takes no input, sideband, "
                "sampling or loop probe."
            )
        if (self.inputs or self.noise or self.loop is not None) and not 0 < len(
            self.frequencies
        ) <= MAX_FREQUENCIES:
            raise InputError(f"give from 1 to {MAX_FREQUENCIES} frequencies.")
        for frequency in self.frequencies:
            if not (0 < frequency < 1e15 and math.isfinite(frequency)):
                raise InputError(f"a frequency must be above 0 Hz, not {frequency:g}.")
        if not self.sidebands or max(map(abs, self.sidebands)) > MAX_SIDEBAND:
            raise InputError(f"a sideband must be from -{MAX_SIDEBAND} to {MAX_SIDEBAND}.")
        if self.sample_at is not None and not 0 <= self.sample_at <= self.period:
            raise InputError(
                f"the sampling instant {self.sample_at:g} s must be from 0 to the period, "
                f"{self.period:g} s."
            )


def sweep(start: float, stop: float, per_decade: float) -> list[float]:
    """Return frequencies in equal ratios from `start`, and `stop`. Raises `ValueError`."""
    if not 0 < start < stop or not 1 <= per_decade <= 1000:
        raise ValueError("a sweep needs 0 < start < stop, and 1 to 1000 points a decade")
    count = math.ceil(math.log10(stop / start) * per_decade - 1e-6)
    return [*(float(f"{start * 10 ** (k / per_decade):.12g}") for k in range(count)), stop]


def parse_frequencies(text: str) -> list[float]:
    """Read "10,1k", "START:STOP", "START:STOP:PER_DECADE" or a mix. Raises `ValueError`."""
    found = []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) > 3:
            raise ValueError(f'"{item}" is not a sweep. Write START:STOP:POINTS_A_DECADE.')
        ends = [parse_quantity(part, "Hz") for part in parts[:2]]
        per_decade = parse_quantity(parts[2]) if len(parts) == 3 else 10
        found += sweep(ends[0], ends[1], per_decade) if len(ends) == 2 else ends
    return found
