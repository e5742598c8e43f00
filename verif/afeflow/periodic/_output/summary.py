"""A result as plain data, which is what `--json` prints."""

import math
from typing import Any

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._results import Noise, Response, SteadyState, band_rms

Facts = dict[str, Any]


def summarise(result: SteadyState | Response, band: tuple[float, float] | None = None) -> Facts:
    """A number that is not finite, such as noise referred through a gain of 0, becomes None."""
    facts = _steady_state(result) if isinstance(result, SteadyState) else _response(result)
    if isinstance(result, Noise):
        facts |= _noise(result, band)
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
        "stable": steady.stable,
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
            }
            for mode in steady.modes
        ],
        "supply_currents": dict(steady.supply_currents),
        "nodes": levels("v"),
        "currents": levels("i"),
        "time": steady.output.x,
        "output": steady.output.y,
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


def _noise(noise: Noise, band: tuple[float, float] | None) -> Facts:
    frequency = noise.frequency
    low, high = band or (float(frequency.min()), float(frequency.max()))

    def power(density: Array) -> float:
        if low == high == frequency.min() == frequency.max():
            return float(density[0] ** 2)
        return band_rms(frequency, density, low, high) ** 2

    powers = {name: power(density) for name, density in noise.contributions.items()}
    total = sum(powers.values()) or 1.0
    facts = {
        "output_density": noise.output_density,
        "input_density": noise.input_density,
        "flicker_density": noise.flicker_density,
        "band": [low, high],
        "output_rms": noise.output_rms(low, high),
        "input_rms": noise.input_rms(low, high),
        "contributors": [
            {
                "name": name,
                "share": powers[name] / total,
                "output_density": noise.contributions[name],
            }
            for name in sorted(powers, key=lambda name: -powers[name])
        ],
        "noise_error": noise.noise_error,
    }
    if sampled := noise.sampled:
        facts["sampled"] = {
            "instant": sampled.instant,
            "rms": sampled.rms,
            "density": sampled.density,
            "contributors": [{"name": n, "rms": rms} for n, rms in sampled.contributions.items()],
        }
    return facts
