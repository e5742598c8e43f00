"""What the periodic analyses return."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array, Wave

VISIBLE = 0.01
# A multiplier this near 1 is a mode that neither grows nor decays measurably.
NEUTRAL = 1e-9


@dataclass(frozen=True)
class Mode:
    """A natural mode of the circuit around its steady state.

    Attributes:
        multiplier: The Floquet multiplier: what one period multiplies the mode by.
        time_constant: In seconds. Negative if the mode grows.
        frequency: At which it rings, in Hz, folded to below half the clock.
        visibility: Its rms at the output, for each volt at the node where it is largest.
        where: That node, or inductor current.
        error: An estimate of the error in the multiplier's magnitude.
    """

    multiplier: complex
    time_constant: float
    frequency: float
    visibility: float
    where: str
    error: float = 0.0


@dataclass(frozen=True)
class SteadyState:
    """One period of the steady state, from time 0 of the netlist's clock.

    Attributes:
        period: In seconds.
        output: The wave of the output.
        waves: Every "v(node)" and "i(source)".
        step_errors: For each of those, an estimate of the rms error that the time steps leave.
        supply_currents: The mean current that each constant, non-zero voltage source delivers.
        modes: Largest multiplier first. Modes that vanish within a period are left out.
        warnings: Whatever limits the trust in this result.
    """

    period: float
    output: Wave
    waves: Data
    step_errors: Mapping[str, float]
    supply_currents: Mapping[str, float]
    modes: tuple[Mode, ...]
    warnings: tuple[str, ...]

    @property
    def stable(self) -> bool:
        """Whether no mode grows."""
        return all(abs(mode.multiplier) < 1 + NEUTRAL for mode in self.modes)

    @property
    def multiplier(self) -> float:
        """The magnitude of the largest Floquet multiplier. An oscillator's phase is left out."""
        return abs(self.modes[0].multiplier) if self.modes else 0.0

    @property
    def time_constant(self) -> float:
        """That of the slowest mode, in seconds."""
        return self.modes[0].time_constant if self.modes else 0.0

    @property
    def output_time_constant(self) -> float:
        """That of the slowest mode with a visibility of 1 % or more, in seconds."""
        return next((m.time_constant for m in self.modes if m.visibility >= VISIBLE), 0.0)

    def mean(self, signal: str | None = None) -> float:
        """Return the mean of a signal such as "v(out)", by default of the output."""
        return self.harmonic(0, signal).real

    def ripple(self, signal: str | None = None) -> float:
        """Return the peak-to-peak value of a signal, by default of the output."""
        return float(np.ptp(self._wave(signal).y))

    def harmonic(self, number: int, signal: str | None = None) -> complex:
        """Return the peak amplitude and phase, against a cosine, at `number` times the clock."""
        return harmonic_of(self._wave(signal), number)

    def initial_conditions(self) -> str:
        """Return .ic cards that start a transient on the orbit. They set no inductor's current."""
        nodes = [name for name in self.waves if name.startswith("v(")]
        return "\n".join(f".ic {name}={float(self.waves.wave(name).y[0])!r}" for name in nodes)

    def _wave(self, signal: str | None) -> Wave:
        return self.output if signal is None else self.waves.wave(signal)


@dataclass(frozen=True)
class Response:
    """The small-signal transfer from each input to the output.

    Attributes:
        frequency: Of the input, in Hz. The output is taken `sideband` clock frequencies above.
        gains: Complex, by input source.
        sidebands: The gains from the first input to any further sidebands that were asked for.
        gain_error: An estimate of the relative error that the time steps cause in `gain`.
        warnings: Whatever limits the trust in this result, the steady state's included.
    """

    steady_state: SteadyState
    frequency: Array
    sideband: int
    gains: Mapping[str, Array]
    sidebands: Mapping[int, Array]
    gain_error: float
    warnings: tuple[str, ...]

    @property
    def gain(self) -> Array:
        """The complex gain from the first input."""
        return next(iter(self.gains.values()))

    @property
    def phase_deg(self) -> Array:
        return np.degrees(np.angle(self.gain))


@dataclass(frozen=True)
class SampledNoise:
    """The noise in samples of the output that are taken once a period.

    Attributes:
        instant: When in the period, in seconds.
        density: One-sided, at each frequency of the analysis.
        rms: Over all frequencies. 1/f noise counts from the lowest frequency of the analysis.
        contributions: The rms from each device, largest first.
        gain: From the first input to the samples, complex, at each frequency of the analysis.
        gain_error: An estimate of the relative error that the time steps cause in that.
        jitter: If the output's own crossing sets the instant: the rms over the slope, in seconds.
    """

    instant: float
    density: Array
    rms: float
    contributions: Mapping[str, float]
    gain: Array = field(default_factory=lambda: np.ones(1))
    gain_error: float = 0.0
    jitter: float | None = None

    @property
    def input_rms(self) -> float:
        """The rms over the gain at the first frequency. Infinite if that is 0."""
        return self.rms / float(abs(self.gain[0])) if self.gain[0] else float("inf")


@dataclass(frozen=True)
class Noise(Response):
    """A response with its noise. Densities are one-sided, in V/sqrt(Hz) or A/sqrt(Hz).

    Attributes:
        output_density: At the output.
        contributions: The output density from each device, largest in the band first.
        flicker_density: The part of the output density that is 1/f noise.
        noise_error: An estimate of the relative error that the time steps cause in a density.
        sampled: Present if an instant or a crossing was given.
    """

    output_density: Array
    contributions: Mapping[str, Array]
    flicker_density: Array
    noise_error: float
    sampled: SampledNoise | None

    @property
    def input_density(self) -> Array:
        """The output density over the gain from the first input. Infinite where that is 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.output_density / np.abs(self.gain))

    def output_rms(self, low: float | None = None, high: float | None = None) -> float:
        """Integrate the output noise over a band, by default over all the frequencies."""
        return band_rms(self.frequency, self.output_density, low, high)

    def input_rms(self, low: float | None = None, high: float | None = None) -> float:
        """Integrate the input-referred noise over a band, by default over all the frequencies."""
        return band_rms(self.frequency, self.input_density, low, high)


@dataclass(frozen=True)
class PhaseNoise:
    """The noise in the phase of an oscillator's first harmonic.

    Attributes:
        frequency: The offsets from the carrier, in Hz.
        density: The single-sideband noise over the carrier, per hertz.
        contributions: The same from each device, largest in the band first.
        flicker_density: The part of it that is 1/f noise.
        jitter: The rms spread of one period that white noise causes, in seconds.
        noise_error: An estimate of the relative error in the root of a density.
    """

    steady_state: SteadyState
    frequency: Array
    density: Array
    contributions: Mapping[str, Array]
    flicker_density: Array
    jitter: float
    noise_error: float
    warnings: tuple[str, ...]

    @property
    def period(self) -> float:
        return self.steady_state.period

    @property
    def phase_noise_dbc(self) -> Array:
        """In dBc/Hz."""
        return np.asarray(10 * np.log10(self.density))

    def phase_jitter(self, low: float | None = None, high: float | None = None) -> float:
        """Return the rms timing error in a band of offsets, by default in all, in seconds."""
        return (
            band_rms(self.frequency, np.sqrt(2 * self.density), low, high)
            * self.period
            / (2 * np.pi)
        )


@dataclass(frozen=True)
class LoopGain:
    """The gain round a loop. A plain negative feedback starts at a phase of 0.

    Attributes:
        gain: Complex, at each frequency.
        crossover: The highest frequency at which it falls through 1, in Hz.
        phase_margin_deg: The least at any crossing of 1. Negative if the loop is unstable.
        gain_margin_db: The least change of gain, up or down, that makes the loop unstable.
        notes: Why any of those three is None.
        gain_error: An estimate of the relative error that the time steps cause in the gain.
    """

    steady_state: SteadyState
    frequency: Array
    gain: Array
    crossover: float | None
    phase_margin_deg: float | None
    gain_margin_db: float | None
    notes: tuple[str, ...]
    gain_error: float
    warnings: tuple[str, ...]


Result = SteadyState | Response | PhaseNoise | LoopGain


def harmonic_of(wave: Wave, number: int) -> complex:
    """Return the peak amplitude and phase of a harmonic, from one period that starts at 0."""
    period = wave.x[-1]
    times = np.union1d(wave.x, np.linspace(0, period, 256 * abs(number) + 1))
    values = np.interp(times, wave.x, wave.y) * np.exp(-2j * np.pi * number * times / period)
    area = np.diff(times) @ (values[1:] + values[:-1]) / 2
    return complex(area / period * (2 if number else 1))


def check_stable(steady: SteadyState) -> None:
    if not steady.stable:
        mode = steady.modes[0]
        halves = mode.multiplier.real < 0 and abs(mode.multiplier.imag) < 1e-9
        raise SimulationError(
            f"the steady state is unstable: a mode that is largest at {mode.where} grows with a "
            f"time constant of {format_quantity(-mode.time_constant, 's', 3)} "
            f"(Floquet multiplier {abs(mode.multiplier):.7g}), so the circuit would not stay there."
            + " It changes sign each period, so it may repeat in two: try twice the period."
            * halves
        )


def band_rms(
    frequency: Array, density: Array, low: float | None = None, high: float | None = None
) -> float:
    """Integrate a density that follows a power law from each frequency to the next."""
    known, first = np.unique(frequency, return_index=True)
    low, high = known[0] if low is None else low, known[-1] if high is None else high
    if not known[0] * (1 - 1e-9) <= low <= high <= known[-1] * (1 + 1e-9):
        raise InputError(
            f"the band {low:g} to {high:g} Hz must rise, and lie within the frequencies of the "
            f"analysis: {known[0]:g} to {known[-1]:g} Hz."
        )
    if not np.isfinite(density).all():
        return float("inf")
    logs = np.log([low, *known[(known > low) & (known < high)], high])
    areas = logs + np.interp(logs, np.log(known), 2 * np.log(np.maximum(density[first], 1e-150)))
    rises = np.diff(areas)
    rises[np.abs(rises) < 1e-12] = 1e-12
    means = np.exp(np.maximum(areas[:-1], areas[1:])) * -np.expm1(-np.abs(rises)) / np.abs(rises)
    return float(np.sqrt(np.diff(logs) @ means)) if density.any() else 0.0
