"""Pure functions from waves to numbers. Design files call them by these names.

A measure that has no trustworthy answer, such as a level that is never crossed or a point
outside the sweep, raises `ValueError`. Converter measures are in `afeflow.measures.adc`.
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
from afeflow.measures._frequency import (
    band_rms,
    cutoff_high,
    cutoff_low,
    gain_margin,
    phase_margin,
)
from afeflow.measures._linear import filtered
from afeflow.measures._points import (
    at,
    crossing,
    falling,
    final,
    largest,
    maximum,
    minimum,
    rising,
    window,
    x_at_maximum,
)
from afeflow.measures._time import (
    correlation,
    envelope,
    harmonic,
    integral,
    mean,
    peak_to_peak,
    rms,
    settling_time,
    thd,
)

__all__ = [
    "at", "axis", "band_rms", "correlation", "crossing", "cutoff_high", "cutoff_low", "db",
    "derivative", "envelope", "exp", "falling", "filtered",
    "final", "gain_margin", "harmonic", "imag",
    "integral", "laplace", "largest", "log10", "mag", "maximum", "mean", "minimum",
    "peak_to_peak", "phase", "phase_margin", "real", "rising", "rms", "settling_time", "sqrt",
    "thd", "window", "x_at_maximum",
]  # fmt: skip
