"""A result as plain data, which is what `--json` prints."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._results import (
    LoopGain,
    Noise,
    PhaseNoise,
    Response,
    Result,
    SteadyState,
    band_rms,
)

Facts = dict[str, Any]


def summarise(result: Result, band: tuple[float, float] | None = None) -> Facts:
    """A number that is not finite, such as noise referred through a gain of 0, becomes None."""
    if isinstance(result, SteadyState):
        facts = _steady_state(result)
    elif isinstance(result, LoopGain):
        facts = _loop(result)
    elif isinstance(result, PhaseNoise):
        facts = _phase_noise(result, band)
    else:
        facts = _response(result) | (_noise(result, band) if isinstance(result, Noise) else {})
    return {key: _plain(value) for key, value in facts.items()} | {"warnings": [*result.warnings]}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _steady_state(steady: SteadyState) -> Facts:
    def levels(kind: str) -> Facts:
        names = [name for name in steady.waves if name[0] == kind]
        return {
            name[2:-1]: {
                "mean": steady.mean(name),
                "ripple": steady.ripple(name),
                "step_error": steady.step_errors[name],
            }
            for name in names
        }

    return {
        "period": steady.period,
        **_stability(steady),
        "mean": steady.mean(),
        "ripple": steady.ripple(),
        "harmonics": [abs(steady.harmonic(number)) for number in range(1, 6)],
        "time_constant": steady.time_constant,
        "output_time_constant": steady.output_time_constant,
        "modes": [
            {
                "multiplier": abs(mode.multiplier),
                "time_constant": mode.time_constant,
                "frequency": mode.frequency,
                "visibility": mode.visibility,
                "where": mode.where,
                "error": mode.error,
            }
            for mode in steady.modes
        ],
        "supply_currents": dict(steady.supply_currents),
        "nodes": levels("v"),
        "currents": levels("i"),
        "time": steady.output.x,
        "output": steady.output.y,
    }


def _stability(steady: SteadyState) -> Facts:
    error = steady.modes[0].error if steady.modes else 0.0
    return {"stable": steady.stable, "multiplier": steady.multiplier, "multiplier_error": error}


def _loop(loop: LoopGain) -> Facts:
    return {
        "frequency": loop.frequency,
        **_polar(loop.gain),
        "crossover": loop.crossover,
        "phase_margin_deg": loop.phase_margin_deg,
        "gain_margin_db": loop.gain_margin_db,
        "notes": list(loop.notes),
        "gain_error": loop.gain_error,
        **_stability(loop.steady_state),
    }


def _polar(gain: Array) -> Facts:
    return {"gain": np.abs(gain), "phase_deg": np.degrees(np.angle(gain))}


def _response(response: Response) -> Facts:
    return {
        "frequency": response.frequency,
        **_polar(response.gain),
        "sideband": response.sideband,
        "inputs": {name: _polar(gain) for name, gain in response.gains.items()},
        "sidebands": {str(number): _polar(gain) for number, gain in response.sidebands.items()},
        "gain_error": response.gain_error,
    }


def _shares(
    frequency: Array, densities: Mapping[str, Array], band: tuple[float, float]
) -> dict[str, float]:
    """Return each device's share of the power in a band, largest first."""
    if band[0] == band[1] == frequency.min() == frequency.max():
        powers = {name: float(density[0] ** 2) for name, density in densities.items()}
    else:
        powers = {name: band_rms(frequency, each, *band) ** 2 for name, each in densities.items()}
    total = sum(powers.values()) or 1.0
    return {name: powers[name] / total for name in sorted(powers, key=lambda n: -powers[n])}


def _phase_noise(noise: PhaseNoise, band: tuple[float, float] | None) -> Facts:
    band = band or (float(noise.frequency.min()), float(noise.frequency.max()))
    densities = {name: np.sqrt(power) for name, power in noise.contributions.items()}
    with np.errstate(divide="ignore"):
        levels = {name: 20 * np.log10(density) for name, density in densities.items()}
    return {
        "period": noise.period,
        "frequency": noise.frequency,
        "phase_noise_dbc": noise.phase_noise_dbc,
        "flicker_share": noise.flicker_density / noise.density,
        "jitter": noise.jitter,
        "band": list(band),
        "phase_jitter": noise.phase_jitter(*band),
        "contributors": [
            {"name": name, "share": share, "phase_noise_dbc": levels[name]}
            for name, share in _shares(noise.frequency, densities, band).items()
        ],
        "noise_error": noise.noise_error,
    }


def _noise(noise: Noise, band: tuple[float, float] | None) -> Facts:
    band = band or (float(noise.frequency.min()), float(noise.frequency.max()))
    facts = {
        "output_density": noise.output_density,
        "input_density": noise.input_density,
        "flicker_density": noise.flicker_density,
        "band": list(band),
        "output_rms": noise.output_rms(*band),
        "input_rms": noise.input_rms(*band),
        "contributors": [
            {"name": name, "share": share, "output_density": noise.contributions[name]}
            for name, share in _shares(noise.frequency, noise.contributions, band).items()
        ],
        "noise_error": noise.noise_error,
    }
    if sampled := noise.sampled:
        facts["sampled"] = {
            "instant": sampled.instant,
            "rms": sampled.rms,
            "density": sampled.density,
            "phase_deg": np.degrees(np.angle(sampled.gain)),
            "gain_error": sampled.gain_error,
            "contributors": [{"name": n, "rms": rms} for n, rms in sampled.contributions.items()],
        }
        facts |= {"sampled_gain": np.abs(sampled.gain), "sampled_input_rms": sampled.input_rms}
        facts |= {} if sampled.jitter is None else {"jitter": sampled.jitter}
    return facts
