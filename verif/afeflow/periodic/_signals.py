"""Run the periodic analyses that a design file asks for."""

from dataclasses import replace

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Wave
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._results import Noise, Response, SteadyState, check_stable
from afeflow.periodic._settings import PeriodicSettings
from afeflow.periodic._steady_state.neighbour import Neighbour


def run(
    netlist: Netlist, settings: PeriodicSettings, start: bytes = b"", adds_mismatch: bool = False
) -> Data:
    """Analyse a netlist, from a neighbour's `start`. Call it in a worker process.

    An unstable steady state raises, since no measure of it would describe the circuit.
    """
    request = settings.request()
    probes = {
        name: replace(request, output=output, sidebands=(0,), noise=False, sample_at=None)
        for name, output in settings.probes.items()
    }
    neighbour = Neighbour.unpack(start) if start else None
    analysis = Analysis(build(netlist), [request, *probes.values()], neighbour, adds_mismatch)
    signals: dict[str, Signal] = {}
    warnings: dict[str, None] = {}
    for name, each in {"": request, **probes}.items():
        prefix = f"{name}." if name else ""
        response = analysis.response(each) if each.inputs else None
        steady = response.steady_state if response else analysis.steady_state(each.output)
        check_stable(steady)
        warnings |= dict.fromkeys((response or steady).warnings)
        signals |= {f"pss.{prefix}{key}": value for key, value in _at_output(steady).items()}
        if response:
            signals |= {f"pac.{prefix}{key}": value for key, value in _gains(response).items()}
        if not name:
            signals |= {f"pss.{key}": value for key, value in _whole(steady).items()}
        if isinstance(response, Noise):
            signals |= {f"pnoise.{key}": value for key, value in _noise(response).items()}
    data = Data(signals, warnings=list(warnings))
    data._start = analysis.as_neighbour().pack()
    return data


def standalone(deck: str, settings: PeriodicSettings, data: Data) -> str:
    """Return a deck in which plain ngspice runs ten periods from the steady state's voltages."""
    period = settings.period
    cards = [
        f".ic {name}={float(wave.y[0])!r}"
        for name, wave in data.group("pss").items()
        if name.startswith("v(") and isinstance(wave, Wave) and ".inner" not in name
    ]
    cards += [f".tran {period / 100!r} {10 * period!r}", f".print tran {settings.output}"]
    return "\n".join([deck.rstrip().removesuffix(".end").rstrip(), *cards, ".end\n"])


def _whole(steady: SteadyState) -> dict[str, Signal]:
    return {
        **steady.waves.unchecked(),
        "multiplier": abs(steady.modes[0].multiplier) if steady.modes else 0.0,
        "time_constant": steady.time_constant,
    }


def _at_output(steady: SteadyState) -> dict[str, Signal]:
    modes = steady.modes[::-1]
    constants = [mode.time_constant for mode in modes]
    clock = np.arange(1, 11)
    return {
        "output": steady.output,
        "harmonics": Wave(clock / steady.period, [steady.harmonic(k) for k in clock.tolist()]),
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
    return signals
