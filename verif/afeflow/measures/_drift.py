"""Measures of a temperature sweep."""

from afeflow._base.wave import Wave
from afeflow.measures._arguments import curve
from afeflow.measures._integrals import mean
from afeflow.measures._points import at, peak_to_peak


def temperature_coefficient(wave: Wave, reference: float | None = None) -> float:
    """The box method: the spread over the temperature range, as a ratio a degree.

    The ratio is to the value at the temperature `reference`, or else to the mean.
    """
    wave = curve(wave)
    if wave._traits.scale == "dB":
        raise ValueError("the wave is in dB: give the quantity itself")
    if wave.y.min() <= 0 <= wave.y.max():
        raise ValueError("the wave reaches 0, so a drift relative to it has no meaning")
    nominal = mean(wave) if reference is None else at(wave, reference)
    return peak_to_peak(wave) / abs(float(nominal)) / float(wave.x[-1] - wave.x[0])
