"""Run the ordinary measures on signals that a linear model gives. This runs in a worker."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.netlist.draws import Draw
from afeflow._spice.netlist.variation import values_of
from afeflow._verify.design.expression import Expression
from afeflow._verify.run.evaluate import signal_named
from afeflow._verify.run.measuring import Measure, Watched
from afeflow._verify.simulate.signal_model import SignalModel

_ROWS_AT_ONCE = 200


class Predictions(NamedTuple):
    """One spec's values, with NaN where the measure failed.

    Attributes:
        remarks: The samples that have each failure, as one text, or each tuple of warnings.
    """

    values: Array
    remarks: dict[str | tuple[str, ...], list[int]]


@dataclass(frozen=True)
class Predictor:
    """Holds packed models, by the names of their simulations."""

    packed: Mapping[str, bytes]

    @cached_property
    def _models(self) -> dict[str, SignalModel]:
        return {name: SignalModel.unpack(each) for name, each in self.packed.items()}

    @cached_property
    def draws(self) -> list[Draw]:
        return list(dict.fromkeys(draw for each in self._models.values() for draw in each.draws))

    def samples(self, values: Array) -> Iterator[dict[str, Data]]:
        """Yield the simulations' data for each row of values of the draws."""
        places = {draw: index for index, draw in enumerate(self.draws)}
        columns = [[places[draw] for draw in each.draws] for each in self._models.values()]
        for first in range(0, len(values), _ROWS_AT_ONCE):
            rows = values[first : first + _ROWS_AT_ONCE]
            models = zip(self._models.values(), columns, strict=True)
            for data in zip(*(each.samples(rows[:, own]) for each, own in models), strict=True):
                yield dict(zip(self._models, data, strict=True))


def predict(
    predictor: Predictor, measures: Sequence[Measure], seed: int, samples: range
) -> list[Predictions]:
    found = [Predictions(np.full(len(samples), np.nan), {}) for _ in measures]
    parts = (samples[k : k + _ROWS_AT_ONCE] for k in range(0, len(samples), _ROWS_AT_ONCE))
    data = (each for p in parts for each in predictor.samples(values_of(predictor.draws, seed, p)))
    for index, (sample, signals) in enumerate(zip(samples, data, strict=True)):
        for measure, (values, remarks) in zip(measures, found, strict=True):
            try:
                values[index], heard = measure(signals)
            except Exception as error:  # a user's function can raise anything
                remarks.setdefault(str(error) or type(error).__name__, []).append(sample)
                continue
            if heard:
                remarks.setdefault(tuple(heard), []).append(sample)
    return found


def signals_read(measure: Measure, data: Mapping[str, Data]) -> dict[str, set[str]]:
    """Return by simulation the whole names of the signals that a measure reads."""
    watched = {name: Watched(each) for name, each in data.items()}
    expression = measure.check.spec.measure
    if isinstance(expression, Expression):
        for name in expression.signals:
            with contextlib.suppress(SimulationError):
                signal_named(name, watched, measure.check.default)
    else:
        with contextlib.suppress(Exception):  # without mismatch, a ratio may well have no value
            measure(watched)
    return {name: each.read for name, each in watched.items()}
