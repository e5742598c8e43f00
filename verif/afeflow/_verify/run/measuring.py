"""Take one spec's value from its simulations' data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from afeflow._base.data import Data, Signal
from afeflow._base.doubts import listening
from afeflow._base.fields import FunctionRef
from afeflow._base.user_code import load_function
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.bundle import Bundle
from afeflow._verify.plan.checks import Check
from afeflow._verify.plan.plan import Case
from afeflow._verify.run.evaluate import as_number, evaluate
from afeflow._verify.run.units import in_unit_of


class Watched(Data):
    """Data that notes the whole name of each signal that is read."""

    def __init__(self, data: Data) -> None:
        super().__init__({}, data.failures, data.files, data.warnings)
        self._signals, self._by_short_name = data._signals, data._by_short_name
        self._radians = data._radians
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Signal:
        self.read.update(self._matches(name.lower()) or {name.lower()} & self.failures.keys())
        return super().__getitem__(name)

    def unchecked(self) -> dict[str, Signal]:
        self.read.update(self)
        return super().unchecked()


@dataclass(frozen=True)
class Measure:
    """One with a `bundle` is a user's function, which can hang or crash: call it in a worker."""

    check: Check
    bundle: Bundle | None

    @classmethod
    def of(cls, case: Case, check: Check) -> Self:
        measure = check.spec.measure
        if isinstance(measure, FunctionRef):
            return cls(check, case.plan.bundle(measure.file, *check.spec.files))
        return cls(check, None)

    def __call__(self, data: Mapping[str, Data]) -> tuple[float, list[str]]:
        """Return the value, and the warnings of the measures that gave it."""
        check, measure = self.check, self.check.spec.measure
        with listening() as heard:
            if not isinstance(measure, Expression):
                return as_number(self._function(*(data[name] for name in check.default))), heard
            own = {name: data[name] for name in check.simulations}
            return in_unit_of(check, as_number(evaluate(measure, own, check.default)), own), heard

    def watched(self, data: Mapping[str, Data]) -> tuple[float, list[str], list[tuple[str, str]]]:
        """Return too each signal that it read, with its simulation."""
        own = {name: Watched(each) for name, each in data.items()}
        return *self(own), [(name, s) for name, each in own.items() for s in sorted(each.read)]

    @cached_property
    def _function(self) -> Callable[..., Any]:
        measure = self.check.spec.measure
        assert self.bundle
        assert isinstance(measure, FunctionRef)
        self.bundle.unpack()
        return load_function(str(self.bundle.moved(measure.file)), measure.name)
