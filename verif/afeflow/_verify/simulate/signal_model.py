"""A bench's signals as a linear function of its draws."""

import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Array, Wave
from afeflow._spice.netlist.draws import Draw

# These move in proportion to a small change. A .meas, a vector of `let`, a multiplier or a
# harmonic's size is a measure already, and an edge of a transient moves in time.
_SIGNAL = re.compile(
    r"(op|dc|ac)\d*\.([vi]\(.*\)|@.*\]|[\w-]*sweep|frequency)|noise\d*\.[io]noise_\w+"
    r"|param\..*|pac\..*|pstb\..*|pss\.([vi]\(.*\)|(\w+\.)?(output|harmonics)|period)"
    r"|pnoise\.(\w+_density|sampled_(gain|rms))"
)


def is_signal(name: str) -> bool:
    return bool(_SIGNAL.fullmatch(name))


def points_of(signal: Signal) -> Array:
    return signal.y if isinstance(signal, Wave) else np.array([signal])


@dataclass(frozen=True)
class SignalModel:
    """`slopes` holds each signal's change for a draw of 1, by draw and point."""

    base: Data
    draws: list[Draw]
    slopes: Mapping[str, Array]

    def samples(self, values: Array) -> Iterator[Data]:
        """Yield the signals for each row of values of the draws."""
        base = self.base.unchecked()
        tables = {name: points_of(base[name]) + values @ each for name, each in self.slopes.items()}
        for row in range(len(values)):
            moved = {
                name: Wave(old.x, table[row])
                if isinstance(old := base[name], Wave)
                else table[row, 0]
                for name, table in tables.items()
            }
            yield Data(base | moved)

    def pack(self) -> bytes:
        signals = self.base.unchecked()
        waves = {name: each for name, each in signals.items() if isinstance(each, Wave)}
        numbers = {name: each for name, each in signals.items() if name not in waves}
        header = [numbers, list(waves), list(self.slopes), self.draws, self.base.warnings]
        axes = [axis for wave in waves.values() for axis in (wave.x, wave.y)]
        np.savez(file := io.BytesIO(), np.array(json.dumps(header)), *axes, *self.slopes.values())
        return file.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        arrays = iter(np.load(io.BytesIO(packed)).values())
        numbers, waves, varied, draws, warnings = json.loads(next(arrays).item())
        signals = numbers | {name: Wave(next(arrays), next(arrays)) for name in waves}
        slopes = {name: next(arrays) for name in varied}
        return cls(Data(signals, warnings=warnings), [Draw(*each) for each in draws], slopes)


def kept(data: Data, names: Sequence[str]) -> Data:
    """Return these signals and the parameters, which no other name can then be taken for."""
    wanted = (n for n in data if n in names or n.startswith("param."))
    return Data({name: data[name] for name in wanted}, warnings=data.warnings)
