"""What reaches the electrodes: the recording between its samples, and what is added to it."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import firwin, upfirdn

from afeflow._biopotential.record.spool import Samples, Spool

LEAD_IN = 0.1  # s before a stretch, in which the signals rise from the steady state
_LEVEL_WINDOW = 2.0  # s

_OVERSAMPLING = 16
_REACH = 16  # samples either side


def _interpolator() -> Samples:
    taps = firwin(2 * _REACH * _OVERSAMPLING + 1, 1 / _OVERSAMPLING, window=("kaiser", 8.0))
    for phase in range(_OVERSAMPLING):
        # Each phase must pass DC exactly, or an offset in the recording becomes a tone.
        taps[phase::_OVERSAMPLING] /= taps[phase::_OVERSAMPLING].sum()
    return np.asarray(taps)


_TAPS = _interpolator()


def resample(signal: Spool, times: Samples) -> Samples:
    """The band-limited signal at rising `times`, which count from its first sample."""
    position = times * signal.rate
    first = int(np.floor(position[0])) - _REACH
    block = signal.read(first, int(np.ceil(position[-1])) + _REACH + 1)
    fine = upfirdn(_TAPS, block, up=_OVERSAMPLING)
    index = (position - first + _REACH) * _OVERSAMPLING
    return np.asarray(np.interp(index, np.arange(len(fine)), fine))


@dataclass(frozen=True)
class Interference:
    offset: float = 0.0  # V between the electrodes
    mains_frequency: float | None = None
    mains_voltage: float = 230.0  # V rms on the line
    imbalance: float = 0.2  # by how much the negative electrode's impedance is lower
    wander: float = 0.0  # V peak
    wander_frequency: float = 0.3
    wander_shape: Spool | None = None  # in place of a sine; scaled to `wander` unless that is 0


@dataclass(frozen=True)
class Stretch:
    """A part of the span, played from the steady state with `level` between the electrodes."""

    start: float
    duration: float
    level: float


@dataclass(frozen=True)
class Stimulus:
    recording: Spool
    added: Interference
    start: float = 0.0  # s into the file, for messages; all other times count from here

    def differential(self, times: Samples) -> Samples:
        """The voltage between the electrodes."""
        return resample(self.recording, times) + self.added.offset + self._wander(times)

    def first_stretch(self, duration: float) -> Stretch:
        """From the start, with the front end settled on the baseline there."""
        times = np.linspace(0, min(_LEVEL_WINDOW, self.recording.duration), 500)
        recorded = float(np.median(resample(self.recording, times)))
        level = recorded + self.added.offset + float(self._wander(times[:1])[0])
        return Stretch(0.0, duration, level)

    def drive(self, times: Samples, stretch: Stretch) -> Samples:
        """The electrodes' departure from the stretch's level, faded in before its start."""
        fade = np.sin(np.pi / 2 * np.clip((times - stretch.start) / LEAD_IN + 1, 0, 1)) ** 2
        return np.asarray(fade * (self.differential(times) - stretch.level))

    def _wander(self, times: Samples) -> Samples:
        shape, peak = self.added.wander_shape, self.added.wander
        if shape is None:
            return np.asarray(peak * np.sin(2 * np.pi * self.added.wander_frequency * times))
        middle, half_span = (shape.highest + shape.lowest) / 2, (shape.highest - shape.lowest) / 2
        return (resample(shape, times) - middle) * (peak / half_span if peak and half_span else 1)
