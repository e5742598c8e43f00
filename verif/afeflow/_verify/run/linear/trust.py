"""Choose the samples that are simulated for real, and judge a linear model by them."""

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.netlist.draws import Sample
from afeflow._verify.design.specs import Spec
from afeflow._verify.results.judge import margin

_WORST = 2
# A miss is large beyond this many sigmas, plus a share of the sample's distance from the median.
_SIGMAS, _OF_THE_DISTANCE = 0.5, 0.25
_FLIPPING_SIGMAS = 0.25  # the same for a miss that changes the verdict
_OF_THE_MARGIN, _OF_THE_VALUE = 0.05, 1e-3  # under either a miss is of no account


def to_confirm(spec: Spec, values: Array, seed: int) -> set[int]:
    """Return the worst samples, at both ends unless only one has a limit, and a random one."""
    ranked = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    if (spec.min is None) == (spec.max is None):
        worst = [*ranked[:1], *ranked[-1:]]
    else:
        worst = [*(ranked[:_WORST] if spec.max is None else ranked[-_WORST:])]
    chance = (Sample(seed, 0).uniform("afeflow confirms") + 1) / 2
    return {*map(int, [*worst, *np.flatnonzero(np.isnan(values))[:1]]), int(chance * len(values))}


def is_large_miss(spec: Spec, values: Array, sample: int, simulated: float | None) -> bool:
    predicted = float(values[sample])
    if simulated is None or np.isnan(predicted):
        return (simulated is None) != bool(np.isnan(predicted))
    miss, middle, sigma = abs(simulated - predicted), np.nanmedian(values), np.nanstd(values)
    ours, theirs, usual = (
        margin(float(v), spec.min, spec.max) for v in (predicted, simulated, middle)
    )
    if ours is not None and theirs is not None and usual is not None:
        if (ours < 0) != (theirs < 0):
            return bool(miss > _FLIPPING_SIGMAS * sigma)
        # Near a null a rejection is as uncertain as it is harmless.
        is_one_sided = (spec.min is None) != (spec.max is None)
        if miss < _OF_THE_MARGIN * min(ours, theirs) or (
            is_one_sided and min(ours, theirs) > max(usual, 0)
        ):
            return False
    allowed = _SIGMAS * sigma + _OF_THE_DISTANCE * abs(predicted - middle)
    return bool(miss > max(allowed, _OF_THE_VALUE * abs(simulated)))
