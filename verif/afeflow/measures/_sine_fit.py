"""Least-squares sine fits, on which the dynamic ADC measures rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from afeflow._base.wave import Array, Wave
from afeflow.measures._arguments import a_wave, doubt_dropped

MIN_SAMPLES = 64
MIN_CYCLES = 2
HIGHEST_HARMONIC = 10
_PADDING = 16  # finds a tone to 1/32 of a bin
_MAX_ITERATIONS = 50


@dataclass(frozen=True)
class SineFit:
    """The sine that best explains a record. Frequency is in cycles a sample."""

    frequency: float
    amplitude: float
    residual: Array

    @property
    def rms(self) -> float:
        return self.amplitude / 2**0.5


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def real_values(wave: Wave) -> Array:
    if a_wave(wave)._traits.scale == "dB":
        raise ValueError("the record is in dB: give the codes or volts themselves")
    doubt_dropped(wave)
    if np.iscomplexobj(wave.y) or not np.isfinite([wave.x, wave.y]).all():
        raise ValueError("the record must be real and hold no NaN or infinite value")
    return wave.y


def tones(frequencies: ArrayLike, length: int) -> Array:
    """Return a constant column, then a cosine column and a sine column for each frequency."""
    phases = 2 * np.pi * np.outer(np.arange(length) - (length - 1) / 2, np.asarray(frequencies))
    return np.column_stack([np.ones(length), np.cos(phases), np.sin(phases)])


def projection(values: Array, basis: Array) -> Array:
    """Return the part of `values` that the columns of `basis` explain."""
    return np.asarray(basis @ np.linalg.lstsq(basis, values, rcond=1e-9)[0])


def strongest_frequency(values: Array) -> float:
    """Return the frequency of the largest component other than DC, in cycles a sample."""
    size = _PADDING * len(values)
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)), size)) ** 2
    # A tone within a bin of half the sample rate adds to its own image.
    power[-_PADDING:] /= np.linspace(1, 2, _PADDING)
    return int(np.argmax(power)) / size


def fit_sine(record: Wave) -> SineFit:
    """Fit amplitude, phase, offset and frequency: the four-parameter fit of IEEE 1241."""
    values = _evenly_sampled(record)
    length = len(values)
    index = np.arange(length) - (length - 1) / 2
    frequency = strongest_frequency(values)
    _check_frequency(frequency, length)
    for _ in range(_MAX_ITERATIONS):
        basis = tones([frequency], length)
        offset, cosine, sine = np.linalg.lstsq(basis, values, rcond=None)[0]
        amplitude = float(np.hypot(cosine, sine))
        residual = values - basis @ [offset, cosine, sine]
        slope = 2 * np.pi * index / length * (sine * basis[:, 1] - cosine * basis[:, 2]) / amplitude
        bins = np.linalg.lstsq(np.column_stack([basis, slope]), residual, rcond=None)[0][-1]
        if abs(bins) / amplitude < 1e-9:
            return SineFit(frequency, amplitude, residual)
        frequency += float(np.clip(bins / amplitude, -0.5, 0.5)) / length
    raise ValueError("the sine fit did not converge: the record does not hold one dominant tone")


def _evenly_sampled(record: Wave) -> Array:
    values = real_values(record)
    if len(values) < MIN_SAMPLES:
        raise ValueError(f"the record has {len(values)} samples, and a fit needs {MIN_SAMPLES}")
    steps = np.diff(record.x)
    if steps.min() <= 0 or np.ptp(steps) > 0.01 * steps.mean():
        raise ValueError("the record is not evenly sampled. Give one value a conversion.")
    if np.ptp(values) == 0:
        raise ValueError("the record is constant, so it holds no sine")
    return values


def _check_frequency(frequency: float, length: int) -> None:
    """Refuse a record in which the fit would take distortion for signal."""
    if frequency * length < MIN_CYCLES:
        raise ValueError(f"the record holds fewer than {MIN_CYCLES} cycles of its largest tone")
    for multiple in range(2, HIGHEST_HARMONIC + 2):
        cycles = multiple * frequency
        if abs(cycles - round(cycles)) * length < 0.5:
            raise ValueError(
                f"the tone is at {round(cycles)}/{multiple} of the sample rate, so the record "
                f"repeats every {multiple} samples and its harmonics hide under the tone or DC. "
                "Move the tone by a bin or more."
            )
