"""Specs: what to measure, and its limits."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from afeflow._base.fields import (
    NUMBER_SCHEMA,
    BadKeyError,
    BenchFile,
    ExistingPath,
    FunctionRef,
    Labels,
    Reason,
    StrictModel,
    function_ref,
    quantity,
)
from afeflow._base.quantity import split_unit
from afeflow._verify.design.expression import Expression, parse_expression


def _expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    if not isinstance(value, str):
        raise ValueError("an expression is needed here")
    return parse_expression(value)


def _measure(value: object, info: ValidationInfo) -> Expression | FunctionRef:
    if isinstance(value, FunctionRef) or ".py:" in str(value):
        return function_ref(value, info)
    return _expression(value)


def _limit(value: object, info: ValidationInfo) -> float | None:
    if value is None:
        return None
    unit = info.data.get("unit") or ""
    exponent, base = split_unit(unit) or (0, unit)
    is_bare = exponent and base and not re.search("/", str(value))
    return (
        quantity(value, base) * 10.0**exponent
        if is_bare
        else quantity(value, base if exponent and base else info.data.get("unit"))
    )


Formula = Annotated[Expression, PlainValidator(_expression, json_schema_input_type=str)]
Measure = Annotated[Expression | FunctionRef, PlainValidator(_measure, json_schema_input_type=str)]
_Limit = Annotated[float | None, PlainValidator(_limit), NUMBER_SCHEMA]


class Shortfall(StrictModel):
    """A known miss, and how far it may go. The reason alone is short for `{reason: ...}`."""

    unit: SkipJsonSchema[str] = ""  # the spec's, handed down so that limits are read in it
    reason: Reason = Field(description="The cause of the miss.")
    min: _Limit = Field(None, description="A value under this is a plain `fail`.")
    max: _Limit = Field(None, description="A value over this is a plain `fail`.")


def _shortfall(value: object, info: ValidationInfo) -> object:
    keys = {"reason": value} if isinstance(value, str) else value
    return {**keys, "unit": info.data.get("unit", "")} if isinstance(keys, dict) else keys


class Override(StrictModel):
    """What an entry of `when` can change."""

    unit: SkipJsonSchema[str] = ""  # the spec's, handed down so that limits are read in it
    measure: Measure | None = Field(
        None, description="A `.meas` name, an expression, or `FILE.py:FUNCTION`."
    )
    simulation: Labels = Field(
        [],
        description="The simulation that signals without a prefix come from. For a Python "
        "measure, the simulations that it gets, in order.",
    )
    min: _Limit = Field(None, description="The lowest value that passes.")
    max: _Limit = Field(None, description="The highest value that passes.")
    note: str | None = Field(None, description="A label that is shown with the result.")
    expected_fail: Annotated[
        Shortfall | None, BeforeValidator(_shortfall, json_schema_input_type=str | Shortfall | None)
    ] = Field(
        None,
        description="The cause of a known shortfall. A miss then has status `expected_fail`; an "
        "error stays an error.",
    )

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise BadKeyError("min", f"min ({self.min:g}) is above max ({self.max:g})")
        return self


class Statistic(StrictModel):
    """Makes a spec's value a statistic of Monte Carlo samples, without `--mc`."""

    of: Literal["median", "mean", "min", "max", "sigma"] = Field(description="Which statistic.")
    samples: int = Field(ge=2, le=100_000, description="How many samples.")


class Spec(Override):
    """One measured value and its limits."""

    unit: str = Field(
        "",
        description="An SI unit with no prefix, dB, bits, LSB, deg, % or ppm, in which the measure "
        "gives its value. With V/us and the like, it gives V/s.",
    )
    description: str = Field("", description="What the value means.")
    bench: BenchFile | None = Field(
        None, description="A plain bench to run, in place of `simulation`."
    )
    files: list[ExistingPath] = Field([], description="Other files that a Python measure reads.")
    paper: _Limit = Field(None, description="The published figure. It is shown, not judged.")
    report_only: bool = Field(
        False, description="True for a value that has no limit, or only those of `when`."
    )
    levels: Labels | None = Field(
        None, min_length=1, description="The levels at which it runs. Default: all but `layout`."
    )
    corners: Labels | None = Field(
        None, min_length=1, description="The corner sets in which it runs. Default: all."
    )
    mc: bool = Field(True, description="Whether it takes part in `--mc` runs.")
    linear: bool = Field(
        True, description="If false, it runs on true samples under `--linear` too."
    )
    statistic: Statistic | None = Field(None, description="See `Statistic`.")
    when: dict[str, Override] = Field(
        {},
        description="Overrides, applied in order. A key is a level, a corner set or `mc`, or "
        "several of those with spaces between, which must all hold.",
    )

    @model_validator(mode="before")
    @classmethod
    def _hand_down_unit(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        unit = value.get("unit") or _unit_of_limits(value)
        when = value.get("when", {})
        if isinstance(when, dict):
            when = {k: {**v, "unit": unit} if isinstance(v, dict) else v for k, v in when.items()}
        return {**value, "unit": unit, "when": when}

    @field_validator("unit")
    @classmethod
    def _has_no_prefix(cls, unit: str) -> str:
        exponent, base = split_unit(unit) or (0, unit)
        if base in ("V/s", "A/s") and not unit.endswith("/s"):
            return unit
        if exponent and base:
            raise ValueError(
                f'values are in SI base units, so "{unit}" would be misread. Write unit: {base} '
                f'and put the prefix on the limits, as in "5 {unit}".'
            )
        parts = [split_unit(part) or (0, "") for part in re.split(r"[/*()^ ]", unit)]
        if any(all(part) for part in parts) or re.search("pico|nano|micro|milli|kilo|mega", unit):
            raise ValueError(f'values are in SI base units, so write "{unit}" without a prefix')
        return unit

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.measure is None:
            raise BadKeyError("measure", "this key is required")
        for key in self.model_fields_set & {"min", "max"}:
            if getattr(self, key) is None:
                raise BadKeyError(key, "this limit is empty. Give a number, or leave the key out.")
        if self.bench and self.simulation:
            raise BadKeyError("bench", "give either bench or simulation")
        return self

    @property
    def base_unit(self) -> str:
        """The unit of the value and the limits: V/s for V/us."""
        exponent, base = split_unit(self.unit) or (0, "")
        return base if exponent and base else self.unit

    def under(self, conditions: set[str]) -> "Spec":
        """Return the spec with the overrides that hold for a level, corner set and `mc`."""
        spec = self
        for key, override in self.when.items():
            if set(key.split()) <= conditions:
                changes = {name: getattr(override, name) for name in override.model_fields_set}
                if override.min is not None or override.max is not None:
                    changes["report_only"] = False
                spec = spec.model_copy(update=changes)
        return spec


def _unit_of_limits(spec: dict[str, Any]) -> str:
    for key in ("min", "max"):
        suffix = re.sub(r"^[-+0-9.]+(e[-+]?\d+)?\s*", "", str(spec.get(key) or ""))
        unit = (split_unit(suffix) or (0, ""))[1]
        if unit not in ("", "%", "ppm"):
            return unit
    return ""
