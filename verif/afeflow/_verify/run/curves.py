"""Evaluate a plot's curves, thinned to what a picture can show."""

from collections.abc import Mapping

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Wave
from afeflow._verify.design.plots import Axis, Plot
from afeflow._verify.run.evaluate import evaluate

_BUCKETS = 900


def curves_of(plot: Plot, data: Mapping[str, Data]) -> dict[str, Wave]:
    curves = {}
    for label, expression in plot.curves.items():
        value = evaluate(expression, data)
        for name, wave in value.items() if isinstance(value, dict) else [(label, value)]:
            if not isinstance(wave, Wave):
                raise SimulationError(f'the curve "{label}" is not a wave')
            curves[name] = thinned(abs(wave) if np.iscomplexobj(wave.y) else wave, plot.x)
    return curves


def thinned(wave: Wave, axis: Axis) -> Wave:
    """Keep the lowest and highest point of each stretch, so that no peak is lost."""
    start = -np.inf if axis.min is None else axis.min
    stop = np.inf if axis.max is None else axis.max
    shown = np.flatnonzero((wave.x >= start) & (wave.x <= stop))
    if not len(shown):
        raise SimulationError("no point of the curve lies on the plot's x axis")
    first, last = max(shown[0] - 1, 0), min(shown[-1] + 2, len(wave))
    kept = np.arange(first, last)
    if len(kept) > 2 * _BUCKETS:
        space = np.geomspace if axis.log else np.linspace
        edges = np.unique(space(1, len(kept), _BUCKETS).astype(int))[:-1]
        parts = np.split(kept, edges)
        extremes = [part[pick(wave.y[part])] for part in parts for pick in (np.argmin, np.argmax)]
        kept = np.unique([*extremes, last - 1])
    return Wave(wave.x[kept], wave.y[kept])
