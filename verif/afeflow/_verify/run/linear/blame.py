"""Share out a spec's variance among the instances that cause it. This runs in a worker."""

from collections.abc import Callable

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.netlist.variation import values_of
from afeflow._verify.run.linear.predict import Predictor
from afeflow._verify.run.measuring import Measure

_TRIED = 64  # samples
_MOSTLY_ODD = 0.1  # the variance of a value's even part, over that of its odd part
_RANKED = 120  # draws that are ranked by their signal
_REACHES, _HALVINGS = (0.1, 3000.0), 12  # sigmas

_Values = Callable[[Array], Array]


def shares(predictor: Predictor, measure: Measure) -> dict[str, float]:
    """Return each instance's share, largest first. There are none if the value does not vary."""

    def values(rows: Array) -> Array:
        found = np.full(len(rows), np.nan)
        for index, data in enumerate(predictor.samples(rows)):
            try:
                found[index] = measure(data)[0]
            except Exception:  # a user's function can raise anything
                continue
        return found

    draws = predictor.draws
    if not draws:
        return {}
    typical, alone = values_of(draws, 0, range(_TRIED)), np.diag([each.sigma for each in draws])
    plus, minus = values(typical), values(-typical)
    if not (works := np.isfinite(plus + minus)).any():
        return {}
    if np.var((plus + minus)[works]) <= _MOSTLY_ODD * np.var((plus - minus)[works]):
        variances = np.nan_to_num(values(alone) - values(-alone)) ** 2
    else:
        variances = _of_the_signal(values, alone, typical[works], plus[works])
    found: dict[str, float] = {}
    for draw, variance in zip(draws, variances.tolist(), strict=True):
        if variance:
            found[draw.instance] = found.get(draw.instance, 0.0) + variance / variances.sum()
    return dict(sorted(found.items(), key=lambda each: -each[1]))


def _of_the_signal(values: _Values, alone: Array, typical: Array, usual: Array) -> Array:
    """Return the variance that each draw gives the signal under a value such as ripple or CMRR.

    That value has no slope at a matched design, and may be in dB or a reciprocal. But if one draw
    must be twice as large as another to give the same value alone, its signal is half as large.
    """
    way = 1 if np.nanmedian(values(3 * typical)) >= np.median(usual) else -1
    level = np.quantile(way * usual, 0.8)

    def badness(rows: Array) -> Array:
        return np.asarray(np.nan_to_num(way * values(rows), nan=-np.inf))

    chosen = np.argsort(-np.maximum(badness(3 * alone), badness(-3 * alone)))[:_RANKED]
    rows = np.vstack([alone[chosen], -alone[chosen]])
    low, high = (np.full(len(rows), np.log(each)) for each in _REACHES)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_beyond = badness(np.exp(middle)[:, None] * rows) >= level
        low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
    # The two ways differ by what the signal is without mismatch, and their mean leaves that out.
    is_reached = (high < np.log(_REACHES[1])).reshape(2, -1)
    reaches = (np.exp((low + high) / 2).reshape(2, -1) * is_reached).sum(0)
    variances = np.zeros(len(alone))
    variances[chosen] = (is_reached.sum(0) / np.where(reaches, reaches, 1)) ** 2
    return variances
