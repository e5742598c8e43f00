"""The `front_end:` section: how to connect a design to a patient, a fixture or a recording."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from afeflow._base.fields import (
    NUMBER_SCHEMA,
    BadKeyError,
    ExistingFile,
    Name,
    Quantity,
    StrictModel,
    as_list,
    quantity,
)


def _rate(value: object) -> float:
    return quantity(value, "S/s" if str(value).endswith("S/s") else "Hz")


_Volts = Annotated[float, BeforeValidator(lambda value: quantity(value, "V")), NUMBER_SCHEMA]
_Seconds = Annotated[float, BeforeValidator(lambda value: quantity(value, "s")), NUMBER_SCHEMA]
_Rate = Annotated[float, BeforeValidator(_rate), NUMBER_SCHEMA]
_Pins = Annotated[
    list[Name],
    BeforeValidator(as_list),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]


class Reset(StrictModel):
    """A control that brings the baseline back quickly after an overload."""

    pin: Name = Field(description="The pin of the subcircuit.")
    active: _Volts = Field(description="Its voltage during a reset, in V.")
    idle: _Volts = Field(0.0, description="Its voltage at other times, in V.")
    duration: _Seconds = Field(gt=0, description="How long a reset is held, in s.")


class Converter(StrictModel):
    """An ideal ADC that samples the output."""

    bits: int = Field(ge=1, le=32, description="Resolution.")
    range: tuple[_Volts, _Volts] = Field(description="Lowest and highest input, in V.")
    rate: _Rate = Field(ge=10, le=1e6, description="Samples a second.")

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise BadKeyError("range", "write it as [lowest, highest]")
        return self

    @property
    def step(self) -> float:
        """One LSB, in V."""
        return (self.range[1] - self.range[0]) / (1 << self.bits)


class FrontEnd(StrictModel):
    """The pins of a biopotential front end, for `afeflow standards` and `afeflow record`."""

    netlist: ExistingFile = Field(
        description="A netlist that defines `subcircuit`. The level's netlists are added to it."
    )
    subcircuit: Name = Field(
        description="Wraps the design with its supplies, clock and control bits. It has only the "
        "pins named here, in any order. Node 0 is the front end's common."
    )
    inputs: tuple[Name, Name] = Field(description="The electrode pins, positive first.")
    output: _Pins = Field(
        min_length=1,
        max_length=2,
        description="The output pin, or the positive and negative pins of a differential output.",
    )
    right_leg: Name | None = Field(None, description="The pin of a third electrode, if any.")
    body_voltage: _Volts = Field(
        0.0, description="Where the body sits, in V, if no right-leg pin holds it."
    )
    two_electrode: bool = Field(
        False,
        description="True if there is no third electrode at all. `afeflow record` then leaves the "
        "body floating; otherwise a third electrode ties it to `right_leg` or `body_voltage`.",
    )
    period: _Seconds | None = Field(
        None, gt=0, description="The period of the clock, in s. Leave it out if there is none."
    )
    reset: Reset | None = Field(None, description="A fast-recovery control, if any.")
    adc: Converter | None = Field(None, description="The ADC that follows the output, if any.")
    settings: dict[Name, dict[Name, Quantity]] = Field(
        default_factory=dict,
        description="Named sets of `.param` values, such as gain codes, chosen with `--setting`. "
        "Without one, the netlist's own values hold.",
    )

    @property
    def pins(self) -> list[str]:
        """Every declared pin, in lower case as ngspice reads it."""
        optional = [self.right_leg, self.reset.pin if self.reset else None]
        return [pin.lower() for pin in [*self.inputs, *self.output, *optional] if pin]

    @model_validator(mode="after")
    def _pins_differ(self) -> Self:
        for pin in self.pins:
            if self.pins.count(pin) > 1:
                raise ValueError(f'pin "{pin}" has two roles. Give each role its own pin')
        return self
