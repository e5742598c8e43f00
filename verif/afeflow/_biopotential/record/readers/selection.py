"""What the user asks of a recording, and the rules that every format shares."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._biopotential.record.spool import Spool

LOWEST_RATE = 10.0
HIGHEST_RATE = 200e3

_VOLTS = re.compile(r"(n|u|µ|μ|m|nano|micro|milli|)v(?:olts?)?")
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}


@dataclass(frozen=True)
class Selection:
    channel: str | None = None
    start: float = 0.0
    duration: float | None = None
    unit: float | None = None  # volts that one number in the file is worth
    rate: float | None = None
    time_column: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    shape_only: bool = False  # the caller scales the signal itself, so it needs no unit
    unit_advice: str = "Say what one number in the file is worth, such as --unit mV or --unit 5uV"

    def refuse_csv_options(self, path: Path) -> None:
        for option in ("rate", "time_column", "time_unit", "decimal"):
            if getattr(self, option) is not None:
                flag = "--" + option.replace("_", "-")
                raise InputError(f"{path}: {flag} is for CSV files only. Leave it out.")

    def sample_range(self, path: Path, rate: float, length: int) -> tuple[int, int]:
        """The first sample of the span and the one after its last."""
        check_rate(path, rate)
        first = round(self.start * rate)
        stop = length if self.duration is None else first + round(self.duration * rate)
        if first >= length or stop > length:
            raise self.past_the_end(path, length / rate)
        if stop - first < 2:
            raise InputError(f"{path}: the span holds fewer than two samples. Choose a longer one.")
        return first, stop

    def past_the_end(self, path: Path, end: float) -> InputError:
        asked = self.start + (self.duration or 0.0)
        return InputError(
            f"{path}: the recording ends at {end:g} s, but the span reaches {asked:g} s. "
            "Lower --start or --duration."
        )

    def volts_per_number(self, place: str, stated: str) -> float:
        """The scale to volts, from the unit that the file states or else from the user."""
        scale = volts_in(stated)
        if scale is not None:
            if self.unit is not None and not math.isclose(self.unit, scale):
                raise InputError(
                    f"{place} is in {stated}, but --unit says otherwise. Leave it out."
                )
            return scale
        return self.given_unit(
            f'{place} is in "{stated}", not a voltage' if stated else f"{place} has no unit"
        )

    def given_unit(self, cause: str) -> float:
        if self.unit is not None:
            return self.unit
        if self.shape_only:
            return 1.0
        raise InputError(f"{cause}. {self.unit_advice}.")


@dataclass(frozen=True)
class Recording:
    """The chosen span of one channel."""

    path: Path
    channel: str
    start: float
    volts: Spool
    notes: list[str] = field(default_factory=list)


def volts_in(unit: str) -> float | None:
    """Volts in one `unit`, or None if it is no voltage. Nobody records megavolts: MV is mV."""
    match = _VOLTS.fullmatch(unit.replace(" ", "").lower())
    return _PREFIXES.get(match[1], 1e-6) if match else None


def check_rate(path: Path, rate: float) -> None:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(
            f"{path}: a rate of {rate:g} samples a second is outside {LOWEST_RATE:g} to "
            f"{HIGHEST_RATE:g}. Check the file's rate or unit of time."
        )


def find_channel(path: Path, names: Sequence[str], wanted: str, option: str = "--channel") -> int:
    """The index of a channel given by name, in any case, or by its number from 1."""
    matches = [i for i, name in enumerate(names) if name == wanted] or [
        i for i, name in enumerate(names) if _plain(name) == _plain(wanted)
    ]
    if len(matches) > 1:
        numbers = " or ".join(str(i + 1) for i in matches)
        raise InputError(f'{path}: "{wanted}" names several channels. Give {option} {numbers}.')
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f'{path}: nothing is named "{wanted}". Give {option} one of: {listed(names)}.')


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"{number} {name}".strip() for number, name in enumerate(names, 1))


def gap(place: str, time: float, cause: str) -> InputError:
    return InputError(
        f"{place}: {cause} at {time:.3f} s. "
        "Play the part before or after it with --start and --duration."
    )


def gap_between(path: Path, begin: float, end: float, cause: str) -> InputError:
    return InputError(
        f"{path}: {cause} from {begin:.10g} s to {end:.10g} s. "
        "Play the part before or after it with --start and --duration."
    )


def _plain(name: str) -> str:
    return name.strip(" .").casefold()  # some EDF files pad labels with dots
