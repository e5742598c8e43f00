"""Analyses of a front end with no clock, by ngspice's own. They run in a worker."""

from collections.abc import Sequence

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Array, Wave
from afeflow._biopotential.front_end.wiring import OUTPUT, adding, excited
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.batch import run_deck

# ngspice sweeps only on a regular grid. Between points this close, a straight line is within
# 1e-5 of a first-order response.
_POINTS_A_DECADE = 400


def steady(netlist: Netlist) -> dict[str, Signal]:
    data = run_deck(adding(netlist, ".op"))
    return {name.removeprefix("op."): value for name, value in data.unchecked().items()}


def response(netlist: Netlist, inputs: Sequence[str], frequencies: Array, noise: bool) -> Data:
    sweep = f"dec {_POINTS_A_DECADE} {frequencies.min() / 1.02:.9g} {frequencies.max() * 1.02:.9g}"

    def sampled(data: Data, name: str) -> Wave:
        wave = data.wave(name)
        return Wave(frequencies, np.interp(frequencies, wave.x, wave.y))

    signals = steady(netlist)
    for source in inputs:
        data = run_deck(adding(excited(netlist, source), f".save v({OUTPUT})", f".ac {sweep}"))
        signals[source] = sampled(data, f"v({OUTPUT})")
    if noise:
        card = f".noise v({OUTPUT}) {inputs[0]} {sweep}"
        data = run_deck(adding(excited(netlist, inputs[0]), card))
        signals["output_density"] = sampled(data, "onoise_spectrum")
    return Data(signals)
