"""A Monte Carlo sample of the whole front end against the capacitors that it drew."""

import math
from pathlib import Path

import pytest

import afeflow
from afeflow._spice.netlist.draws import Sample

DESIGN = Path(__file__).with_name("amplifier_checks") / "checks.yaml"
UNIT_SIGMA = 0.053 / 17
SEED = 1


def units(instance, count, sample):
    draw = sample.normal(f"xafe.{instance}.c1#1")
    return count * (1 + UNIT_SIGMA / math.sqrt(count) * draw)


def halves(stage, sample):
    """Cin, Cf and the ripple loop's capacitor at each virtual ground. That loop is crossed."""
    core = f"xstage{stage}.xcore"
    return [
        (
            units(f"{core}.xfeedback_{side}.xbank.xcin", 122, sample),
            units(f"{core}.xfeedback_{side}.xbank.xcf", 2, sample),
            units(f"{core}.xrrl.xinject_{other}", 1, sample),
        )
        for side, other in ("pn", "np")
    ]


def test_gain_and_common_mode_gain_follow_the_drawn_capacitors():
    def measure(**options):
        specs = ["mains_gain", "mains_leak"]
        results = afeflow.verify(DESIGN, specs=specs, levels=["macro"], jobs=1, **options)
        return [result.value for result in results]

    matched_gain, matched_leak = measure()
    gain, leak = measure(mc=1, seed=SEED)
    stages = [halves(stage, Sample(SEED, 0)) for stage in (1, 2)]
    ratio = math.prod(sum(cin / cf for cin, cf, _ in stage) / 2 / 61 for stage in stages)
    assert gain / matched_gain - 1 == pytest.approx(ratio - 1, rel=0.05)
    # A common-mode input reaches each virtual ground less the share that those two hold back.
    plus, minus = (1 - (cf + inject) / cin for cin, cf, inject in stages[0])
    assert leak - matched_leak == pytest.approx(plus - minus, rel=0.05)
