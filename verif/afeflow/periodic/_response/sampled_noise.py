"""The noise in samples of an output that are taken once a period, as by an ADC."""

from collections.abc import Callable, Sequence

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._response.small_signal import Sweep
from afeflow.periodic._results import SampledNoise, SteadyState, band_rms


def sampled_noise(
    solve: Callable[[Array], Sweep],
    steady: SteadyState,
    frequencies: Array,
    noise: Sequence[NoiseSource],
    instant: float,
) -> SampledNoise:
    """Integrate the samples' spectrum, which `solve` gives, up to half the clock."""
    period = steady.period
    lowest = min(float(frequencies.min()), 0.05 / period)
    grid = _grid(steady, lowest)
    # The samples cannot tell a frequency from its aliases.
    aliases = np.abs(frequencies - np.round(frequencies * period) / period).clip(grid[0])
    sweep = solve(np.append(grid, aliases))
    if sweep.noise_error > 0.03:
        raise SimulationError(
            "the sampled noise has no finite value: white noise reaches the output at that "
            "instant with nothing to limit its bandwidth. Give the output its capacitance."
        )
    variances: dict[str, float] = {}
    for source, power in zip(noise, sweep.powers[:, : len(grid)], strict=True):
        variance = band_rms(grid, np.sqrt(power), lowest if source.slope else None) ** 2
        variance += 0.0 if source.slope else power[0] * grid[0]
        variances[source.device] = variances.get(source.device, 0.0) + variance
    return SampledNoise(
        instant,
        np.sqrt(sweep.powers[:, len(grid) :].sum(0)),
        float(np.sqrt(sum(variances.values()))),
        {
            name: float(np.sqrt(variances[name]))
            for name in sorted(variances, key=lambda n: -variances[n])
        },
    )


def _grid(steady: SteadyState, lowest: float) -> Array:
    """Choose frequencies from below the slowest mode, and closely around each that rings."""
    period = steady.period
    nyquist = 0.5 / period
    slowest = max([period, *(min(abs(mode.time_constant), 1e9 * period) for mode in steady.modes)])
    start = min(lowest, 0.003 / slowest)
    rings = [
        mode.frequency + np.sinh(np.linspace(-7, 7, 71)) / (2 * np.pi * mode.time_constant)
        for mode in steady.modes
        if mode.frequency and mode.time_constant > 2 * period
    ]
    spread = np.geomspace(start, nyquist, round(12 * np.log10(nyquist / start)))
    grid = np.concatenate([spread, np.linspace(0, nyquist, 25), *rings])
    return np.unique(grid[(grid >= start) & (grid <= nyquist)])
