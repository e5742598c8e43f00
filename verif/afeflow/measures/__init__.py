"""Pure functions from waves to numbers. Design files call them by these names.

A measure that has no trustworthy answer, such as a level that is never crossed or a point
outside the sweep, raises `ValueError`, and one whose answer may be off warns. Converter measures
are in `afeflow.measures.adc`.
"""

from afeflow.measures._arithmetic import (
    axis,
    db,
    derivative,
    exp,
    imag,
    laplace,
    log10,
    mag,
    phase,
    real,
    sqrt,
)
from afeflow.measures._crossings import crossing, falling, rising
from afeflow.measures._drift import temperature_coefficient
from afeflow.measures._edges import (
    delay,
    duty_cycle,
    fall_time,
    frequency,
    overshoot,
    rise_time,
    slew_rate,
)
from afeflow.measures._frequency import band_rms, cutoff_high, cutoff_low, unity_gain_frequency
from afeflow.measures._integrals import correlation, integral, mean, rms
from afeflow.measures._linear import filtered
from afeflow.measures._loop import gain_margin, phase_margin
from afeflow.measures._points import (
    at,
    final,
    largest,
    maximum,
    minimum,
    peak_to_peak,
    samples,
    window,
    x_at_maximum,
)
from afeflow.measures._sweeps import sweep_slice
from afeflow.measures._time import envelope, harmonic, settling_time, thd

__all__ = [
    "at", "axis", "band_rms", "correlation", "crossing", "cutoff_high", "cutoff_low", "db",
    "delay", "derivative", "duty_cycle", "envelope", "exp", "fall_time", "falling", "filtered",
    "final", "frequency", "gain_margin", "harmonic", "imag", "integral", "laplace", "largest",
    "log10", "mag", "maximum", "mean", "minimum", "overshoot", "peak_to_peak", "phase",
    "phase_margin", "real", "rise_time", "rising", "rms", "samples", "settling_time", "slew_rate",
    "sqrt", "sweep_slice", "temperature_coefficient", "thd", "unity_gain_frequency", "window",
    "x_at_maximum",
]  # fmt: skip
