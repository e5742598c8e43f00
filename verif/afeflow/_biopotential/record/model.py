"""The fast model: the simulated small-signal response, then the simulated limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afeflow._biopotential.record.hookup import REFERENCE_FREQUENCY, Hookup, Response
from afeflow._biopotential.record.rational import Filter, fit_rational
from afeflow._biopotential.record.spool import BLOCK, Samples, Spool, block_ranges
from afeflow._biopotential.record.stimulus import Stretch

SATURATED = 0.5  # of the gain with no offset
_OVERDRIVE = 1.3  # the probe's swing over the recording's
_COMPRESSED = 0.95
_LONGEST_DELAY = 0.1  # s


@dataclass(frozen=True)
class Limits:
    """Where the output stops, in V. Infinite if the recording comes nowhere near it."""

    low: float = -math.inf
    high: float = math.inf


class LinearModel:
    """The front end about the level at which the span starts."""

    def __init__(self, hookup: Hookup, level: float) -> None:
        self._hookup, self.level = hookup, level
        self.nominal = hookup.response(0.0, whole_band=True)
        self.response = hookup.response(level, whole_band=True)
        self._system = fit_rational(self.response.frequency, self.response.signal)
        self.delay, polarity = _delay_and_polarity(self.nominal, hookup.stimulus.recording.rate)
        self.gain = polarity * self.nominal.gain

    @property
    def saturated(self) -> bool:
        return self.response.gain < SATURATED * self.nominal.gain

    def play(self, stretch: Stretch) -> Iterator[Samples]:
        """Blocks of the output as it would be with no limits."""
        hookup, every = self._hookup, self._hookup.oversampling
        run = Filter(self._system, hookup.rate * every)
        dc_gain = self._system.at(np.zeros(1))[0].real
        rest = self.response.rest + dc_gain * (stretch.level - self.level)
        first_sample, _ = hookup.samples_in(stretch)
        for begin, end in block_ranges(*hookup.points_in(stretch), max(BLOCK // every, 1) * every):
            times = hookup.point_times(begin, end)
            output = run(hookup.stimulus.drive(times, stretch))[::every]
            output = rest + output + self._hum(times[::every])
            yield output[max(first_sample - begin // every, 0) :]

    def find_limits(self, unlimited: Spool) -> Limits:
        """Drive ngspice a little harder than the recording does, and see where the output stops."""
        rest = self.response.rest
        swing = _OVERDRIVE * max(unlimited.highest - rest, rest - unlimited.lowest)
        if self.saturated or swing <= 0:
            return Limits()
        peak = swing / self.response.gain
        output = self._hookup.probe(self.level, peak).y.real
        times = np.arange(2 * len(output)) / (len(output) * REFERENCE_FREQUENCY)
        sine = peak * np.sin(2 * np.pi * REFERENCE_FREQUENCY * times)
        expected = Filter(self._system, 1 / times[1])(sine)[len(output) :]
        # The median of the flat top, as a filter after the clipping stage rings at its corners.
        ordered = np.sort(output)
        top = len(ordered) // 10
        low, high = float(ordered[top // 2]), float(ordered[-top // 2 - 1])
        due_low, due_high = np.sort(expected)[[top // 2, -top // 2 - 1]]
        return Limits(
            low if low - rest > _COMPRESSED * due_low else -math.inf,
            high if high - rest < _COMPRESSED * due_high else math.inf,
        )

    def _hum(self, times: Samples) -> Samples | float:
        added = self._hookup.stimulus.added
        if added.mains_frequency is None:
            return 0.0
        phasor = self.response.mains * added.mains_voltage * math.sqrt(2)
        phase = 2 * np.pi * added.mains_frequency * times + np.angle(phasor)
        return np.asarray(abs(phasor) * np.sin(phase))


def _delay_and_polarity(response: Response, recorded_rate: float) -> tuple[float, float]:
    """Where the impulse response peaks, and which way, within the band of a QRS complex or so."""
    band = np.linspace(0.5, min(100.0, recorded_rate / 2, response.frequency[-1]), 200)
    gain = fit_rational(response.frequency, response.signal).at(band)
    delays = np.arange(0, _LONGEST_DELAY, 2e-5)
    impulse = (np.exp(2j * np.pi * np.outer(delays, band)) @ gain).real
    peak = np.argmax(np.abs(impulse))
    return float(delays[peak]), -1.0 if impulse[peak] < 0 else 1.0
