"""Settling and the periods of a waveform."""

import numpy as np

from afeflow._base.wave import Array, Wave, derived
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import curve, number, positive, whole_number
from afeflow.measures._crossings import crossing
from afeflow.measures._integrals import trapezoids
from afeflow.measures._points import window


def envelope(wave: Wave, period: float) -> Wave:
    """The peak-to-peak value of each whole period, placed at the period's end."""
    wave = curve(wave)
    count = _whole_periods(wave, period)
    if 2 * count > len(wave):
        raise ValueError(f"a period of {period:g} holds fewer than two points")
    edges = wave.x[0] + period * np.arange(count + 1)
    bounds = np.searchsorted(wave.x, edges)
    if np.diff(bounds).min() < 2:
        raise ValueError(f"a period of {period:g} holds fewer than two points")
    inside = wave.y[: bounds[-1]]
    highs, lows = (each.reduceat(inside, bounds[:-1]) for each in (np.maximum, np.minimum))
    if not wave._traits.is_samples:
        ends = np.interp(edges, wave.x, wave.y)
        # Where the wave jumps between two periods, the value before the jump ends the first.
        last = np.minimum(bounds[1:], len(wave) - 1)
        stops = np.where(wave.x[last] == edges[1:], wave.y[last], ends[1:])
        highs, lows = np.max([highs, ends[:-1], stops], 0), np.min([lows, ends[:-1], stops], 0)
    spans = Wave(edges[1:], highs - lows)
    return derived(spans, spans.x, spans.y, is_logarithmic=False)


def settling_time(wave: Wave, band: float, target: float = 0.0) -> float:
    """When the wave comes within `band` of `target` for good, on the wave's own axis.

    It must then stay there for the last tenth of the wave, as a passing swing proves nothing.
    """
    wave, band = curve(wave), positive("the band", band)
    error = wave - (target if isinstance(target, Wave) else number("the target", target))
    outside = np.flatnonzero(np.abs(curve(error).y) > band)
    if not len(outside):
        return float(error.x[0])
    settled = np.inf
    if outside[-1] < len(error) - 1:
        # On the side that it came from, as one step can pass through the whole band.
        side = error if error.y[outside[-1]] > 0 else -error
        is_on_edge = side.y[outside[-1] + 1] == band
        settled = float(side.x[outside[-1] + 1]) if is_on_edge else crossing(side, band, -1)
    if settled > error.x[-1] - 0.1 * (error.x[-1] - error.x[0]):
        raise ValueError(
            f"the wave has not settled within {band:g} of its target well before its end at "
            f"{error.x[-1]:g}, where it is {error.y[-1]:g} off"
        )
    for sign in (1, -1):
        found = grid.peaks(error, sign)
        for x in found.x[(found.point > outside[-1]) & (sign * found.y > 1.02 * band)][-1:]:
            grid.too_coarse(x, "the wave may leave the band between them")
    return settled


def _whole_periods(wave: Wave, period: float) -> int:
    count = int((wave.x[-1] - wave.x[0]) / positive("the period", period) + 1e-6)
    if count < 1:
        raise ValueError(f"the wave is shorter than one period of {period:g}")
    return count


def _amplitudes(wave: Wave, frequency: float, orders: Array) -> tuple[Array, Array]:
    """Return the amplitudes along the lines between the points, and at the points alone."""
    wave, frequency = curve(wave), positive("the frequency", frequency)
    start = wave.x[-1] - _whole_periods(wave, 1 / frequency) / frequency
    lines = derived(wave, wave.x, wave.y, is_samples=False)
    part = window(lines, max(start, wave.x[0]))
    x, steps, length = part.x - part.x[0], np.diff(part.x), part.x[-1] - part.x[0]
    if steps.max() * frequency * orders.max() > 0.5 and not grid.is_drawn_with_lines(part):
        raise ValueError(f"the time steps are too long to show {frequency * orders.max():g} Hz")
    y = part.y - trapezoids(x, part.y) / length
    omega = 2 * np.pi * frequency * orders[:, None]
    if wave._traits.is_samples:
        of_points = 2 * np.abs(trapezoids(x, y * np.exp(-1j * omega * x))) / length
        return of_points, of_points
    # By parts: the slope is constant along a step, and its transform a sinc.
    middles = np.exp(-1j * omega * (x[:-1] + steps / 2)) * np.sinc(omega * steps / (2 * np.pi))
    areas = (middles @ np.diff(y) - y[-1] * np.exp(-1j * omega[:, 0] * length) + y[0]) / omega[:, 0]
    of_lines = 2 * np.abs(areas) / length
    if grid.sampled_places(part) is None:
        return of_lines, of_lines
    # Lines between even samples of a tone droop by this much.
    return of_lines, of_lines / np.sinc(frequency * orders * np.median(steps)) ** 2


def harmonic(wave: Wave, frequency: float, order: float = 1) -> float:
    """The peak amplitude at `order` times `frequency`, over the last whole periods."""
    orders = np.array([whole_number("the order", order, 1)])
    value, of_points = (float(each[0]) for each in _amplitudes(wave, frequency, orders))
    grid.doubt_lines("amplitude", value, of_points, 1e-5 * float(np.ptp(wave.y)))
    return value


def thd(wave: Wave, frequency: float, highest: float = 9) -> float:
    """Harmonics 2 to `highest` over the fundamental, as a ratio."""
    both = _amplitudes(wave, frequency, np.arange(whole_number("highest", highest, 2)) + 1)
    if both[0][0] <= 1e-9 * np.abs(wave.y).max():
        raise ValueError(f"the wave holds no tone at {frequency:g} Hz")
    value, of_points = (float(np.linalg.norm(each[1:]) / each[0]) for each in both)
    grid.doubt_lines("distortion", value, of_points, 1e-5)
    return value
