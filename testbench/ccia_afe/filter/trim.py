"""Trim the filter to 150 Hz, as a tester would."""

from afeflow import Bench, Wave
from afeflow.measures import cutoff_high

TARGET_HZ = 150.0
NOMINAL_CODE = 9
TOP_CODE = 15
UNITS_AT_CODE_0 = 25


def trim(bench: Bench) -> dict[str, float | Wave]:
    """Measure the nominal code, choose the code that should give the target, and measure that."""
    untrimmed = _gain(bench, NOMINAL_CODE)
    # The cutoff goes as 1 / (resistor units in circuit).
    units = (UNITS_AT_CODE_0 - NOMINAL_CODE) * cutoff_high(untrimmed) / TARGET_HZ
    code = min(max(UNITS_AT_CODE_0 - round(units), 0), TOP_CODE)
    return {"code": code, "gain": untrimmed if code == NOMINAL_CODE else _gain(bench, code)}


def _gain(bench: Bench, code: int) -> Wave:
    return bench.run(params={"cut_code": code}).v("outp", "outn")
