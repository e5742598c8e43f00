"""The `periodic:` block of a simulation."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from afeflow._base.errors import InputError
from afeflow._base.fields import (
    NUMBER_SCHEMA,
    BadKeyError,
    Labels,
    Name,
    StrictModel,
    as_list,
    quantity,
)
from afeflow.periodic._request import MAX_SIDEBAND, Request, parse_frequencies, sweep

Seconds = Annotated[float, BeforeValidator(lambda value: quantity(value, "s")), NUMBER_SCHEMA]
Sideband = Annotated[int, Field(ge=-MAX_SIDEBAND, le=MAX_SIDEBAND)]


def _frequencies(value: Any) -> tuple[float, ...]:
    found: set[float] = set()
    for entry in value if isinstance(value, list | tuple) else [value]:
        if isinstance(entry, dict):
            if not {"start", "stop"} <= entry.keys() <= {"start", "stop", "per_decade"}:
                raise ValueError("a sweep has the keys start, stop and per_decade")
            ends = (quantity(entry[key], "Hz") for key in ("start", "stop"))
            found.update(sweep(next(ends), next(ends), quantity(entry.get("per_decade", 10))))
        else:
            found.update(parse_frequencies(str(entry)))
    # A wave needs a rising axis, without the near twins that overlapping sweeps make.
    return tuple({float(f"{frequency:.9g}"): None for frequency in sorted(found)})


Frequencies = Annotated[
    tuple[float, ...],
    PlainValidator(_frequencies),
    WithJsonSchema({"type": ["number", "string", "array", "object"]}),
]


class PeriodicSettings(StrictModel):
    """Periodic steady state of a bench, and on request its gain and noise."""

    period: Seconds = Field(gt=0, description="The time in which every source repeats.")
    output: str = Field(description='"v(a)", "v(a,b)" or "i(vsource)".')
    inputs: Labels = Field(
        [], description="Independent sources to take the gain from. Noise is referred to the first."
    )
    freq: Frequencies = Field(
        (), description="A frequency, a sweep {start, stop, per_decade}, or a list of those."
    )
    noise: bool = Field(False, description="Find the noise too.")
    sample_at: Seconds | None = Field(
        None, description="Also find the noise in samples taken at this instant of each period."
    )
    sidebands: Annotated[list[Sideband], BeforeValidator(as_list)] = Field(
        [], description="Also give the gain to these multiples of the clock above the input."
    )
    probes: dict[Name, str] = Field(
        {}, description="Further outputs by name, which get a wave and gains but no noise."
    )
    warm_start: bool = Field(
        True,
        description="Start a corner from a neighbouring corner, and a sample from its own corner.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("freq", "noise", "sidebands"):
            if getattr(self, key) and not self.inputs:
                raise BadKeyError(key, "this needs `inputs`, the sources to take the gain from")
        if self.inputs and not self.freq:
            raise BadKeyError("inputs", "this needs `freq`, the frequencies of the gain")
        if self.sample_at is not None and not self.noise:
            raise BadKeyError("sample_at", "this needs `noise: true`")
        try:
            self.request()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def request(self) -> Request:
        sidebands = tuple(dict.fromkeys([0, *self.sidebands]))
        inputs = tuple(self.inputs)
        return Request(
            self.period, self.output, inputs, self.freq, sidebands, self.noise, self.sample_at
        )
