"""A netlist with its random numbers still to be drawn, or to be set at will."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.netlist.cards import bare
from afeflow._spice.netlist.draws import Draw, Sample, drawn
from afeflow._spice.netlist.netlist import Netlist


class Spread(NamedTuple):
    """How a top-level parameter, which names the draw, varies."""

    draw: Draw
    amount: float
    is_relative: bool


@dataclass(frozen=True)
class _Given(Sample):
    """Draws that are 0 unless they are given. It notes each that is asked for."""

    values: Mapping[str, float]
    asked: dict[Draw, None] = field(default_factory=dict)

    def value(self, draw: Draw) -> float:
        self.asked[draw] = None
        return self.values.get(draw.name, 0.0)


@dataclass(frozen=True)
class Variation:
    netlist: Netlist
    spreads: tuple[Spread, ...] = ()
    celsius: float | None = None

    def of(self, sample: Sample, *, only_spreads: bool = False) -> Netlist:
        netlist = self._spread(sample)
        netlist = netlist if only_spreads else drawn(netlist, sample)
        return netlist if self.celsius is None else netlist.at_temperature(self.celsius)

    def at(self, values: Mapping[str, float]) -> Netlist:
        """Return the netlist with these draws, by name, and all others 0."""
        return self.of(_Given(0, 0, values))

    @cached_property
    def draws(self) -> list[Draw]:
        self.of(sample := _Given(0, 0, {}))
        return list(sample.asked)

    def _spread(self, sample: Sample) -> Netlist:
        netlist = self.netlist
        numbers = netlist.numeric_params() if self.spreads else {}
        values: dict[str, float | str] = {}
        for draw, amount, is_relative in self.spreads:
            if (name := draw.name) not in netlist.params:
                continue
            step = amount * sample.value(draw)
            if name in numbers:
                values[name] = numbers[name] * (1 + step) if is_relative else numbers[name] + step
            else:
                formula = bare(netlist.params[name])
                values[name] = f"{{{formula}{f'*(1+({step}))' if is_relative else f'+({step})'}}}"
        return netlist.with_params(values)


def values_of(draws: Sequence[Draw], seed: int, samples: Sequence[int]) -> Array:
    """Return what `Sample.value` gives, by sample and draw, several times as fast."""
    from scipy.special import ndtri

    names = [draw.name.encode() for draw in draws]
    values = np.empty((len(samples), len(draws)))
    for row, index in zip(values, samples, strict=True):
        start = f"{seed}/{index}/".encode()
        digests = b"".join([hashlib.sha256(start + name).digest() for name in names])
        row[:] = ((np.frombuffer(digests, ">u8")[::4] >> 16) + 0.5) / 2**47 - 1
    kinds = np.array([draw.kind for draw in draws], str)
    values[:, kinds == "normal"] = ndtri((values[:, kinds == "normal"] + 1) / 2)
    values[:, kinds == "sign"] = np.sign(values[:, kinds == "sign"])
    return values
