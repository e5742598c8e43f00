"""Simulate a front end in a fixture, clocked or not. The fixture's parameters say how."""

import numpy as np

from afeflow._base.data import Data
from afeflow._biopotential.front_end.analyses import Analyses
from afeflow._biopotential.front_end.wiring import with_playback
from afeflow._spice.netlist.netlist import Netlist
from afeflow._verify.simulate.bench import Bench
from afeflow._verify.simulate.run_job import run_job

_POINTS_A_DECADE = 40
_MAINS_HZ = (50.0, 60.0)


def steady(bench: Bench) -> Data:
    data = _analyses(bench).steady(_netlist(bench, drive=0))
    currents = [f"i(vlead_{lead})" for lead in ("p", "n", "neutral")]
    return Data({name: data[name] for name in currents}, warnings=data.warnings)


def gain(bench: Bench) -> Data:
    return _swept(bench, with_noise=False)


def noise(bench: Bench) -> Data:
    return _swept(bench, with_noise=True)


def transient(bench: Bench) -> Data:
    stop, step = bench.params["test_stop"], bench.params["test_max_step"]
    quiet, driven = _netlist(bench, drive=0), _netlist(bench, drive=1)
    return _analyses(bench).transient(quiet, driven, stop, step)


def _swept(bench: Bench, with_noise: bool) -> Data:
    low, high = bench.params["test_low"], bench.params["test_high"]
    grid = np.geomspace(low, high, 2 + int(_POINTS_A_DECADE * np.log10(high / low)))[1:-1]
    # A mains notch can be narrower than the grid.
    notches = [frequency for frequency in _MAINS_HZ if low < frequency < high]
    frequencies = np.unique([low, *grid, high, *notches, bench.params["test_reference"]])
    netlist = _netlist(bench, drive=0)
    data = _analyses(bench).response(netlist, ["vsignal"], frequencies, with_noise)
    kept = ["gain", "output_density"] if with_noise else ["gain"]
    return Data({name: data[name] for name in kept}, warnings=data.warnings)


def _netlist(bench: Bench, drive: int) -> Netlist:
    return with_playback(bench._netlist({"drive": drive}, ""), None)


def _analyses(bench: Bench) -> Analyses:
    return Analyses(run_job, bench.params.get("test_clock_period"))
