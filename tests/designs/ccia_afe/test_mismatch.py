"""A Monte Carlo sample of the whole front end against the capacitors that it drew."""

import math
from pathlib import Path

import pytest

import afeflow
from afeflow._spice.netlist.draws import Sample

DESIGN = Path(__file__).with_name("amplifier_checks") / "checks.yaml"
UNIT_SIGMA = 0.075 / math.sqrt(2) / 24
SEED = 1


def units(instance, count, sample):
    draw = sample.normal(f"xafe.{instance}.c1#1")
    return count * (1 + UNIT_SIGMA / math.sqrt(count) * draw)


def halves(stage, sample):
    """Cin, Cf and the ripple loop's capacitor at each virtual ground. That loop is crossed."""
    core = "xstage1.xcore" if stage == 1 else "xstage2"
    return [
        (
            units(f"{core}.xfeedback_{side}.xbank.xcin", 122, sample),
            units(f"{core}.xfeedback_{side}.xbank.xcf", 2, sample),
            units(f"{core}.xrrl.xinject_{other}", 1, sample),
        )
        for side, other in ("pn", "np")
    ]


def test_the_gain_follows_the_drawn_capacitors_and_the_common_mode_gain_does_not():
    def measure(**options):
        specs = ["mains_gain", "mains_leak"]
        results = afeflow.verify(DESIGN, specs=specs, levels=["macro"], jobs=1, **options)
        return [result.value for result in results]

    matched_gain, matched_leak = measure()
    gain, leak = measure(mc=1, seed=SEED)
    stages = [halves(stage, Sample(SEED, 0)) for stage in (1, 2)]
    ratio = math.prod(sum(cin / cf for cin, cf, _ in stage) / 2 / 61 for stage in stages)
    assert gain / matched_gain - 1 == pytest.approx(ratio - 1, rel=0.05)
    # Were their far ends held still, those two would hold back this share of a common-mode input.
    plus, minus = (1 - (cf + inject) / cin for cin, cf, inject in stages[0])
    assert abs(leak - matched_leak) < 0.2 * abs(plus - minus)
