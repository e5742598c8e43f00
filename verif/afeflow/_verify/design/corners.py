"""Corner sets and Monte Carlo tolerances."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self, cast

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from afeflow._base.fields import BadKeyError, Name, StrictModel, quantity

MAX_RANGE_POINTS = 1_000_000
ABSOLUTE_ZERO = -273.15
# The entry that holds a named corner's name. No .param can be called so.
CORNER_NAME = "corner.name"

_RANGE_KEYS = {"start", "stop", "points"}

CornerValue = float | str
Grid = dict[str, Sequence[CornerValue]]


class Share(float):
    """A corner's value that was written in % or ppm."""


@dataclass(frozen=True)
class Spread(Sequence[CornerValue]):
    """Evenly spaced values, made as they are asked for."""

    start: float
    stop: float
    points: int

    def __len__(self) -> int:
        return self.points

    def __getitem__(self, index: Any) -> Any:
        step = (self.stop - self.start) / max(self.points - 1, 1)
        number = _plain(float(f"{self.start + range(self.points)[index] * step:.12g}"))
        return Share(number) if isinstance(self.stop, Share) else number


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def corner_value(name: str, value: object) -> CornerValue:
    if name == CORNER_NAME:
        return str(value)
    if name == "process":
        if not isinstance(value, str) or not re.fullmatch(r"\w+", value):
            raise ValueError(f"{value!r} is not the name of a process corner")
        return value
    number = quantity(value, "degC" if name == "temp" else None)
    if name == "temp" and number <= ABSOLUTE_ZERO:
        raise ValueError(f"{value} is not above absolute zero. temp is in degrees Celsius.")
    return Share(number) if str(value).rstrip().endswith(("%", "ppm")) else _plain(number)


def _spread(name: str, value: dict[str, Any]) -> Spread:
    if set(value) != {"start", "stop", "points"} or name == "process":
        raise ValueError("a range has the keys start, stop and points")
    start, stop = (cast(float, corner_value(name, value[key])) for key in ("start", "stop"))
    points = quantity(value["points"])
    if not points.is_integer() or not 2 <= points <= MAX_RANGE_POINTS:
        raise ValueError(f"points must be a whole number from 2 to {MAX_RANGE_POINTS:,}")
    return Spread(start, stop, int(points) if start != stop else 1)


def _grid(value: object) -> Grid:
    if not isinstance(value, dict):
        raise ValueError("a corner set is variables and their values, or a list of those")
    grid: Grid = {}
    for written, values in value.items():
        name = written.lower()
        try:
            if not re.fullmatch(r"[a-z_][a-z0-9_]*", name):
                raise ValueError("this is not the name of a parameter")
            if name in grid:
                raise ValueError("this variable is repeated: SPICE names ignore case")
            if isinstance(values, dict):
                grid[name] = _spread(name, values)
                continue
            listed = values if isinstance(values, list | tuple | range) else [values]
            grid[name] = list(dict.fromkeys(corner_value(name, item) for item in listed))
            if not grid[name]:
                raise ValueError("the list is empty, so the set has no corners")
        except ValueError as error:
            raise BadKeyError(written, str(error)) from None
    return grid


def _named(name: str, value: object) -> Grid:
    try:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            raise ValueError("this is not a name. Use letters, digits and _ . + -")
        return {CORNER_NAME: [name], **_grid(value)}
    except ValueError as error:
        inner = f"{error.key}: " if isinstance(error, BadKeyError) else ""
        raise BadKeyError(name, f"{inner}{error}") from None


def corner_set(value: object) -> list[Grid]:
    if value == []:
        raise ValueError("the list is empty, so the set has no corners")
    entries = list(value.values()) if isinstance(value, dict) else []
    are_sets = all(isinstance(each, dict) and not each.keys() & _RANGE_KEYS for each in entries)
    if isinstance(value, dict) and entries and are_sets:
        return [_named(str(name), each) for name, each in value.items()]
    return [_grid(item) for item in (value if isinstance(value, list) else [value])]


CornerSet = Annotated[
    list[Grid], PlainValidator(corner_set), WithJsonSchema({"type": ["object", "array"]})
]


def _amount(value: object) -> tuple[float, bool]:
    amount = quantity(value)
    if amount <= 0:
        raise ValueError("a tolerance must be above 0")
    return amount, str(value).rstrip().endswith(("%", "ppm"))


_Amount = Annotated[
    tuple[float, bool], BeforeValidator(_amount), WithJsonSchema({"type": ["number", "string"]})
]


class Tolerance(StrictModel):
    """How a top-level `.param` varies in Monte Carlo. With `%` or `ppm` it is relative."""

    sigma: _Amount | None = Field(None, description="Standard deviation of a normal draw.")
    uniform: _Amount | None = Field(None, description="Half the width of a uniform draw.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.sigma is None) == (self.uniform is None):
            raise ValueError("give either sigma or uniform")
        return self


Tolerances = dict[Name, Tolerance]
