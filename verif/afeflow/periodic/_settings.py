"""The `periodic:` block of a simulation."""

from dataclasses import replace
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
from afeflow.periodic._request import MAX_SIDEBAND, Crossing, Request, parse_frequencies, sweep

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


class Probe(StrictModel):
    """A further output of a periodic simulation. A key that is left out is as in `periodic:`."""

    output: str = Field(description='"v(a)", "v(a,b)" or "i(vsource)".')
    inputs: Labels | None = Field(None, description="Sources to take its gain from. May be empty.")
    freq: Frequencies | None = Field(None, description="The frequencies of those gains.")
    waves: bool | None = Field(None, description="Give its wave.")


def _as_probe(value: object) -> object:
    return {"output": value} if isinstance(value, str) else value


class PeriodicSettings(StrictModel):
    """Periodic steady state of a bench, and on request its gain and noise."""

    period: Seconds = Field(
        gt=0, description="The time in which every source repeats, or a guess at an oscillator's."
    )
    output: str = Field(
        "", description='"v(a)", "v(a,b)" or "i(vsource)". With `loops` it may be left out.'
    )
    oscillator: bool = Field(
        False,
        description="The circuit runs free. `freq` holds offsets, and `noise` is phase noise.",
    )
    inputs: Labels = Field(
        [], description="Independent sources to take the gain from. Noise is referred to the first."
    )
    rejections: dict[str, Annotated[float, Field(ge=0, le=200)]] = Field(
        {},
        description="For a further input, the rejection in dB up to which its gain is judged by "
        "its own size. Default: 100.",
    )
    freq: Frequencies = Field(
        (), description="A frequency, a sweep {start, stop, per_decade}, or a list of those."
    )
    noise: bool = Field(False, description="Find the noise too.")
    sample_at: Seconds | None = Field(
        None,
        description="Also find the gain and noise of samples taken at this instant of each period.",
    )
    sample_when: str | None = Field(
        None,
        description='The same at the first crossing of a level: "v(a,b)=0.5", "v(a)=1 falling".',
    )
    sidebands: Annotated[list[Sideband], BeforeValidator(as_list)] = Field(
        [], description="Also give the gain to these multiples of the clock above the input."
    )
    probes: dict[
        Name, Annotated[Probe, BeforeValidator(_as_probe, json_schema_input_type=str | Probe)]
    ] = Field(
        {},
        description="Further outputs by name, which get a wave and gains but no noise. Each is "
        'a signal such as "v(a)", or a Probe.',
    )
    loops: dict[Name, str] = Field(
        {},
        description="Loop gains by name, each at a 0 V source, an INSTANCE:NODE or a pair.",
    )
    waves: bool = Field(
        True,
        description="Give the waves of the period. False saves the time steps that only they need.",
    )
    biases: bool = Field(
        False,
        description="Give each transistor's current, voltages, gm and gds between the clock edges.",
    )
    warm_start: bool = Field(
        True,
        description="Start a corner from a neighbouring corner, and a sample from its own corner.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.output and (self.inputs or self.probes or not self.loops):
            raise BadKeyError("output", "this key is required")
        for key, is_served in (
            ("freq", self.loops or self.oscillator),
            ("noise", self.oscillator),
            ("sidebands", False),
        ):
            if getattr(self, key) and not self.inputs and not is_served:
                raise BadKeyError(key, "this needs `inputs`, the sources to take the gain from")
        for key in ("inputs", "loops", "noise"):
            if getattr(self, key) and not self.freq:
                raise BadKeyError(key, "this needs `freq`, the frequencies of the gain")
        for key in ("sample_at", "sample_when", *["freq"] * (self.oscillator and bool(self.freq))):
            if getattr(self, key) is not None and not self.noise:
                raise BadKeyError(key, "this needs `noise: true`")
        for name, probe in self.probes.items():
            inputs = self.inputs if probe.inputs is None else probe.inputs
            if inputs and not (self.freq if probe.freq is None else probe.freq):
                raise BadKeyError("probes", f'"{name}" needs `freq`, the frequencies of its gain')
            if probe.freq and not inputs:
                raise BadKeyError("probes", f'"{name}" needs `inputs`, to take its gain from')
        lists = [self.inputs, *(probe.inputs or [] for probe in self.probes.values())]
        if strays := self.rejections.keys() - {name for each in lists for name in each[1:]}:
            raise BadKeyError("rejections", f'"{min(strays)}" is none of `inputs` after the first')
        try:
            self.requests()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def requests(self) -> list[tuple[str, Request]]:
        """Return them with their names: "" for the output's, then the probes', then the loops'."""
        frequencies = self.freq if self.inputs else ()
        plain = Request(
            self.period,
            self.output,
            tuple(self.inputs),
            frequencies,
            oscillator=self.oscillator,
            rejections=tuple(self.rejections.items()),
            wave=self.waves,
        )
        main = replace(
            plain,
            frequencies=self.freq if self.noise else frequencies,
            sidebands=tuple(dict.fromkeys([0, *self.sidebands])),
            noise=self.noise,
            sample_at=self.sample_at,
            sample_when=None if self.sample_when is None else Crossing.parse(self.sample_when),
        )
        return [
            *[("", main)] * bool(self.output),
            *((name, self._at_probe(plain, probe)) for name, probe in self.probes.items()),
            *(
                (name, replace(plain, inputs=(), frequencies=self.freq, loop=probe))
                for name, probe in self.loops.items()
            ),
        ]

    def _at_probe(self, plain: Request, probe: Probe) -> Request:
        inputs = plain.inputs if probe.inputs is None else tuple(probe.inputs)
        frequencies = (probe.freq or self.freq) if inputs else ()
        wave = plain.wave if probe.waves is None else probe.waves
        return replace(
            plain, output=probe.output, inputs=inputs, frequencies=frequencies, wave=wave
        )
