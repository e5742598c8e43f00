"""Run the periodic analyses that a design file asks for."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from afeflow._base.data import Data, Signal, merged
from afeflow._base.errors import InputError
from afeflow._base.wave import Wave
from afeflow._spice.netlist.cards import nodes_in
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build, check
from afeflow._spice.ngspice.devices.transistors import as_signals
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._request import Request
from afeflow.periodic._response.margins import shows_instability
from afeflow.periodic._results import (
    LoopGain,
    Noise,
    PhaseNoise,
    Response,
    SteadyState,
    check_stable,
)
from afeflow.periodic._settings import PeriodicSettings
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.starts import Known


def run(
    netlist: Netlist,
    settings: PeriodicSettings,
    starts: Sequence[bytes] = (),
    adds_mismatch: bool = False,
) -> Data:
    """Analyse a netlist, from its neighbour's and its pilot's steady states. Call it in a worker.

    An unstable steady state raises, since no measure of it would describe the circuit. But if only
    loops are asked for and each shows it in its margins, they are returned to fail their specs.
    """
    requests = settings.requests()
    neighbour, pilot, *_ = (
        Neighbour.unpack(each) if each else None for each in (*starts, b"", b"")
    )
    known = Known(neighbour, pilot, adds_mismatch)
    analysis = Analysis(build(netlist), [request for _, request in requests], known)
    data = _data(analysis, settings)
    data._start = analysis.solution.steady.as_neighbour().pack()
    return data


def run_checked(netlist: Netlist, keys: Mapping[str, Any]) -> Data:
    """The same for a netlist and settings that nothing has looked at yet."""
    try:
        settings = PeriodicSettings.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"periodic: {' '.join(map(str, first['loc']))}: {cause}") from None
    requests = settings.requests()
    flat, read = build(netlist), nodes_in(" ".join(each.signals for _, each in requests))
    flat.doubts += check(netlist, flat, analyses=["noise"] * settings.noise, read=read)
    analysis = Analysis(flat, [request for _, request in requests])
    return _data(analysis, settings)


def _data(analysis: Analysis, settings: PeriodicSettings) -> Data:
    data, steady = answered(analysis, settings.requests()), analysis.solution.finest
    if not settings.biases:
        return data
    return merged([data, Data(as_signals(steady.integrator.biases(steady.shot.orbit)))])


def answered(analysis: Analysis, requests: Sequence[tuple[str, Request]]) -> Data:
    """Return the signals of some requests, which have the names that the settings give them."""
    signals: dict[str, Signal] = {}
    warnings: list[str] = []
    for index, (name, request) in enumerate(requests):
        result, waves, prefix = analysis.result(request), request.wave, f"{name}." if name else ""
        warnings += result.warnings
        steady = result if isinstance(result, SteadyState) else result.steady_state
        if not (isinstance(result, LoopGain) and shows_instability(result)):
            check_stable(steady)
        if not index:
            signals |= {f"pss.{key}": value for key, value in _whole(steady, waves).items()}
        if isinstance(result, LoopGain):
            signals[f"pstb.{name}"] = Wave(result.frequency, result.gain)
            continue
        signals |= {f"pss.{prefix}{key}": value for key, value in _at_output(steady, waves).items()}
        if isinstance(result, Response):
            signals |= {f"pac.{prefix}{key}": value for key, value in _gains(result).items()}
        if isinstance(result, Noise | PhaseNoise):
            noise = _noise(result) if isinstance(result, Noise) else _phase_noise(result)
            signals |= {f"pnoise.{key}": value for key, value in noise.items()}
    return Data(signals, warnings=dict.fromkeys(warnings))


def standalone(deck: str, settings: PeriodicSettings, data: Data) -> str:
    """Return a deck in which plain ngspice runs ten periods from the steady state's voltages."""
    period = data.number("pss.period")
    cards = [
        f".ic {name}={float(wave.y[0])!r}"
        for name, wave in data.group("pss").items()
        if name.startswith("v(") and isinstance(wave, Wave) and ".inner" not in name
    ]
    cards += [f".tran {period / 100!r} {10 * period!r}", f".print tran {settings.output or 'all'}"]
    return "\n".join([deck.rstrip().removesuffix(".end").rstrip(), *cards, ".end\n"])


def _whole(steady: SteadyState, waves: bool) -> dict[str, Signal]:
    return {
        **(steady.waves.unchecked() if steady.stable and waves else {}),
        "period": steady.period,
        "multiplier": steady.multiplier,
        "time_constant": steady.time_constant,
    }


def _at_output(steady: SteadyState, waves: bool) -> dict[str, Signal]:
    modes = steady.modes[::-1]
    constants = [mode.time_constant for mode in modes]
    clock = np.arange(1, 11)
    harmonics = Wave(clock / steady.period, [steady.harmonic(k) for k in clock.tolist()])
    return {
        **({"output": steady.output, "harmonics": harmonics} if waves else {}),
        "output_time_constant": steady.output_time_constant,
        "mode_visibility": Wave(constants, [mode.visibility for mode in modes]),
        "mode_frequency": Wave(constants, [mode.frequency for mode in modes]),
    }


def _gains(response: Response) -> dict[str, Signal]:
    gains = {**response.gains, "gain": response.gain}
    for sideband, gain in response.sidebands.items():
        gains[f"{'upper' if sideband > 0 else 'lower'}{abs(sideband)}"] = gain
    return {name: Wave(response.frequency, gain) for name, gain in gains.items()}


def _noise(noise: Noise) -> dict[str, Signal]:
    with np.errstate(divide="ignore", invalid="ignore"):
        densities = {
            "output_density": noise.output_density,
            "input_density": noise.input_density,
            "flicker_density": noise.flicker_density,
            **{f"contribution.{k}": v / np.abs(noise.gain) for k, v in noise.contributions.items()},
        }
    signals: dict[str, Signal] = {k: Wave(noise.frequency, v) for k, v in densities.items()}
    if noise.sampled:
        signals["sampled_density"] = Wave(noise.frequency, noise.sampled.density)
        signals["sampled_rms"] = noise.sampled.rms
        signals["sampled_gain"] = Wave(noise.frequency, noise.sampled.gain)
        signals["sampled_input_rms"] = noise.sampled.input_rms
        signals["sampled_instant"] = noise.sampled.instant
        if noise.sampled.jitter is not None:
            signals["jitter"] = noise.sampled.jitter
    return signals


def _phase_noise(noise: PhaseNoise) -> dict[str, Signal]:
    levels = {
        "phase_noise_dbc": noise.phase_noise_dbc,
        "phase_density": np.sqrt(2 * noise.density),
        **{f"contribution.{k}": np.sqrt(2 * v) for k, v in noise.contributions.items()},
    }
    return {**{k: Wave(noise.frequency, v) for k, v in levels.items()}, "jitter": noise.jitter}
