"""Corner sets and Monte Carlo tolerances."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from afeflow._base.fields import BadKeyError, Name, StrictModel, as_list, quantity

MAX_RANGE_POINTS = 1_000_000
ABSOLUTE_ZERO = -273.15

CornerValue = float | str
Grid = dict[str, list[CornerValue]]


def corner_value(name: str, value: object) -> CornerValue:
    if name == "process":
        if not isinstance(value, str) or not re.fullmatch(r"\w+", value):
            raise ValueError(f"{value!r} is not the name of a process corner")
        return value
    number = quantity(value, "degC" if name == "temp" else None)
    if name == "temp" and number <= ABSOLUTE_ZERO:
        raise ValueError(f"{value} is not above absolute zero. temp is in degrees Celsius.")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _spread(value: dict[str, Any]) -> list[float]:
    if set(value) != {"start", "stop", "points"}:
        raise ValueError("a range has the keys start, stop and points")
    start, stop, points = (quantity(value[key]) for key in ("start", "stop", "points"))
    if not points.is_integer() or not 2 <= points <= MAX_RANGE_POINTS:
        raise ValueError(f"points must be a whole number from 2 to {MAX_RANGE_POINTS:,}")
    step = (stop - start) / (points - 1)
    return [float(f"{start + index * step:.12g}") for index in range(int(points))]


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
            listed = _spread(values) if isinstance(values, dict) else as_list(values)
            assert isinstance(listed, list | tuple)
            grid[name] = list(dict.fromkeys(corner_value(name, item) for item in listed))
            if not grid[name]:
                raise ValueError("the list is empty, so the set has no corners")
        except ValueError as error:
            raise BadKeyError(written, str(error)) from None
    return grid


def _grids(value: object) -> list[Grid]:
    if value == []:
        raise ValueError("the list is empty, so the set has no corners")
    return [_grid(item) for item in (value if isinstance(value, list) else [value])]


CornerSet = Annotated[
    list[Grid], PlainValidator(_grids), WithJsonSchema({"type": ["object", "array"]})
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
