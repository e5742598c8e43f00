"""Measures of waveforms. They weigh each point by its time step."""

from itertools import pairwise

import numpy as np

from afeflow._base.wave import Array, Wave
from afeflow.measures._points import crossing, real_values, window


def integral(wave: Wave) -> float:
    """The area under the wave."""
    y = real_values(wave)
    if len(y) < 2:
        raise ValueError("the wave has a single point")
    return float(np.sum(np.diff(wave.x) * (y[1:] + y[:-1]) / 2))


def mean(wave: Wave) -> float:
    """The average."""
    return integral(wave) / float(wave.x[-1] - wave.x[0])


def rms(wave: Wave) -> float:
    """The root mean square, the average included."""
    return float(np.sqrt(mean(abs(wave) ** 2)))


def peak_to_peak(wave: Wave) -> float:
    """The highest value less the lowest."""
    return float(np.ptp(real_values(wave)))


def envelope(wave: Wave, period: float) -> Wave:
    """The peak-to-peak value of each whole period, placed at the period's end."""
    y = real_values(wave)
    edges = wave.x[0] + period * np.arange(_whole_periods(wave, period) + 1)
    bounds = np.searchsorted(wave.x, edges)
    if np.diff(bounds).min() < 2:
        raise ValueError(f"a period of {period:g} holds fewer than two points")
    return Wave(edges[1:], [np.ptp(y[start:stop]) for start, stop in pairwise(bounds)])


def settling_time(wave: Wave, band: float, target: float = 0.0) -> float:
    """When the wave comes within `band` of `target` for good, on the wave's own axis.

    It must then stay there for the last tenth of the wave, as a passing swing proves nothing.
    """
    error = abs(wave - target)
    if real_values(error).max() < band:
        return float(wave.x[0])
    settled = crossing(error, band, -1) if error.y[-1] < band else np.inf
    if settled > wave.x[-1] - 0.1 * (wave.x[-1] - wave.x[0]):
        raise ValueError(
            f"the wave has not settled within {band:g} of {target:g} well before its end at "
            f"{wave.x[-1]:g}, where it is {wave.y[-1]:g}"
        )
    return settled


def _whole_periods(wave: Wave, period: float) -> int:
    count = int((wave.x[-1] - wave.x[0]) / period + 1e-6) if period > 0 else 0
    if count < 1:
        raise ValueError(f"the wave is shorter than one period of {period:g}")
    return count


def _amplitudes(wave: Wave, frequency: float, orders: Array) -> Array:
    start = wave.x[-1] - _whole_periods(wave, 1 / frequency) / frequency
    part = window(wave, max(start, wave.x[0]))
    if np.diff(part.x).max() * frequency * orders.max() > 0.5:
        raise ValueError(f"the time steps are too long to show {frequency * orders.max():g} Hz")
    y = real_values(part) - mean(part)
    terms = y * np.exp(-2j * np.pi * frequency * np.outer(orders, part.x))
    areas = np.sum(np.diff(part.x) * (terms[:, 1:] + terms[:, :-1]) / 2, axis=1)
    return np.asarray(2 * np.abs(areas) / (part.x[-1] - part.x[0]))


def harmonic(wave: Wave, frequency: float, order: float = 1) -> float:
    """The peak amplitude at `order` times `frequency`, over the last whole periods."""
    return float(_amplitudes(wave, frequency, np.array([order]))[0])


def thd(wave: Wave, frequency: float, highest: float = 9) -> float:
    """Harmonics 2 to `highest` over the fundamental, as a ratio."""
    amplitudes = _amplitudes(wave, frequency, np.arange(1, int(highest) + 1))
    return float(np.linalg.norm(amplitudes[1:]) / amplitudes[0])


def correlation(first: Wave, second: Wave) -> float:
    """Pearson's coefficient at the first wave's points. The second must cover them all."""
    window(second, first.x[0], first.x[-1])
    other = np.interp(first.x, second.x, real_values(second))
    if np.ptp(real_values(first)) == 0 or np.ptp(other) == 0:
        raise ValueError("a constant wave has no correlation")
    return float(np.corrcoef(first.y, other)[0, 1])
