"""A standard as data: which tests it asks for, with their conditions and limits."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import BadKeyError, Name, Quantity, StrictModel, as_list
from afeflow._base.yaml_tree import YamlFile

_BUILT_IN = Path(__file__).with_name("limits")


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("a band is [lowest, highest], in Hz")
    return band


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError("this must be above 0")
    return value


def _fraction(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError("this is a fraction between 0 and 1. Write 0.2 or 20%")
    return value


Positive = Annotated[Quantity, AfterValidator(_positive)]
Fraction = Annotated[Quantity, AfterValidator(_fraction)]
Band = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
Frequencies = Annotated[list[Positive], BeforeValidator(as_list), Field(min_length=1)]
_OneOrMany = BeforeValidator(as_list)


class Network(StrictModel):
    """A resistor in parallel with a capacitor."""

    r: Positive
    c: Quantity = Field(0.0, ge=0)


ELECTRODE = Network(r=51e3, c=47e-9)


class Entry(StrictModel):
    """What every test can say about its limits."""

    unconfirmed: bool = False
    note: str = ""

    def _needs_a_limit(self, *keys: str) -> Self:
        if all(getattr(self, key) is None for key in keys):
            raise BadKeyError(keys[0], f"the test could never fail. Give {' or '.join(keys)}")
        return self


class Noise(Entry):
    band: Band
    duration: Positive = 10.0
    electrode: Network = ELECTRODE
    max: Positive

    @model_validator(mode="after")
    def _has_many_peaks(self) -> Self:
        if self.duration * self.band[1] < 20:
            raise BadKeyError("duration", "it must hold 20 cycles of the band's upper edge")
        return self


class CommonMode(Entry):
    frequencies: Frequencies
    source: Positive = 20.0
    electrode: Network = ELECTRODE
    offset: Quantity = 0.0
    max: Positive | None = None
    min_rejection: Positive | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        return self._needs_a_limit("max", "min_rejection")


class InputImpedance(Entry):
    frequencies: Frequencies
    network: Network = Network(r=620e3, c=4.7e-9)
    offset: Quantity = 0.0
    min: Positive | None = None
    max_loss: Fraction | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        return self._needs_a_limit("min", "max_loss")


class Range(Entry):
    amplitude: Positive
    frequency: Positive = 40.0
    offset: Quantity = 0.0
    max_error: Fraction


class Response(Entry):
    reference: Positive
    band: Band
    min: Positive | None = None
    max: Positive | None = None

    @model_validator(mode="after")
    def _can_fail_and_pass(self) -> Self:
        if self.min and self.max and self.min > self.max:
            raise BadKeyError("min", f"min ({self.min:g}) is above max ({self.max:g})")
        return self._needs_a_limit("min", "max")


class Pulse(Entry):
    amplitude: Positive
    width: Quantity = Field(ge=1e-3)
    max_offset: Positive | None = None
    max_slope: Positive | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        return self._needs_a_limit("max_offset", "max_slope")


class Recovery(Entry):
    step: Positive
    after: Quantity = Field(ge=0.1)
    max: Positive


class PatientCurrent(Entry):
    offset: Quantity = 0.0
    max: Positive


class Sampling(Entry):
    min_rate: Positive | None = None
    max_step: Positive | None = None

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        return self._needs_a_limit("min_rate", "max_step")


class Tests(StrictModel):
    """Each key takes one entry or a list."""

    noise: Annotated[list[Noise], _OneOrMany] = Field([])
    common_mode: Annotated[list[CommonMode], _OneOrMany] = Field([])
    input_impedance: Annotated[list[InputImpedance], _OneOrMany] = Field([])
    range: Annotated[list[Range], _OneOrMany] = Field([])
    response: Annotated[list[Response], _OneOrMany] = Field([])
    pulse: Annotated[list[Pulse], _OneOrMany] = Field([])
    recovery: Annotated[list[Recovery], _OneOrMany] = Field([])
    patient_current: Annotated[list[PatientCurrent], _OneOrMany] = Field([])
    sampling: Annotated[list[Sampling], _OneOrMany] = Field([])


TEST_NAMES = tuple(Tests.model_fields)


class Standard(StrictModel):
    name: str
    description: str = ""
    setting: Name | None = None
    tests: Tests

    def entries(self) -> Iterator[tuple[str, Entry]]:
        for test in TEST_NAMES:
            yield from ((test, entry) for entry in getattr(self.tests, test))

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        if not any(self.entries()):
            raise BadKeyError("tests", f"there is none. Choose from: {', '.join(TEST_NAMES)}")
        return self


def built_in_standards() -> dict[str, Path]:
    """The IEC's first."""
    files = sorted(_BUILT_IN.glob("*.yaml"), key=lambda f: (not f.name.startswith("iec"), f.name))
    return {file.stem: file for file in files}


def load_standards(names: Sequence[str]) -> dict[str, Standard]:
    """Read built-in names or files, or with none every built-in one. The keys start spec names."""
    built_in = built_in_standards()
    standards = {}
    for name in dict.fromkeys(names or built_in):
        path = built_in.get(name, Path(name))
        if not path.is_file():
            hint = suggest(name, built_in)
            raise InputError(f"{name}: neither a file of limits nor a built-in standard. {hint}")
        key = re.sub(r"^-|[^\w-]", "_", path.stem)
        if key in standards:
            raise InputError(f'{path}: two standards would be called "{key}". Rename this file.')
        standards[key] = YamlFile(path).validate(Standard)
    return standards
