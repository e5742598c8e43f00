"""Trim the filter to 150 Hz, as a tester would."""

from afeflow import Bench, Wave
from afeflow.measures import cutoff_high

TARGET_HZ = 150.0
NOMINAL_CODE = 9
TOP_CODE = 15
UNITS_AT_CODE_0 = 25


def trim(bench: Bench) -> dict[str, float | Wave]:
    """Measure the nominal code, and then the codes on either side of the target."""
    gains = {NOMINAL_CODE: _gain(bench, NOMINAL_CODE)}
    # The cutoff goes as 1 / (resistor units in circuit).
    units = (UNITS_AT_CODE_0 - NOMINAL_CODE) * cutoff_high(gains[NOMINAL_CODE]) / TARGET_HZ
    code, below, above = (
        min(max(UNITS_AT_CODE_0 - whole, 0), TOP_CODE)
        for whole in (round(units), int(units) + 1, int(units))
    )
    gains |= {each: _gain(bench, each) for each in (below, above) if each not in gains}
    return {"code": code, "gain": gains[code], "below": gains[below], "above": gains[above]}


def _gain(bench: Bench, code: int) -> Wave:
    return bench.run(params={"cut_code": code}).v("outp", "outn")
