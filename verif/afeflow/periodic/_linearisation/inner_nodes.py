"""Check that each device is G + jwC at its pins, which one with inner nodes is only at low w."""

from dataclasses import replace

import numpy as np

from afeflow._spice.ngspice.devices import probe
from afeflow.periodic._circuit.equations import Circuit, Device
from afeflow.periodic._circuit.supported import BSIM_LEVELS
from afeflow.periodic._linearisation.timing import biases
from afeflow.periodic._orbit.orbit import Orbit

_BSIM_NETWORKS = ("rgatemod", "rbodymod", "rdsmod", "rgeomod", "nqsmod", "trnqsmod", "acnqsmod")
_SAMPLES = 8


def worst_device(circuit: Circuit, orbit: Orbit, hertz: float) -> tuple[float, str]:
    """Return the largest relative error of that model at a frequency, and the device's name."""
    suspects = [device for device in circuit.devices if _may_have_inner_nodes(circuit, device)]
    picks = np.searchsorted(orbit.times, (np.arange(_SAMPLES) + 0.5) * circuit.period / _SAMPLES)
    jobs = [
        (each.specimens[0], np.unique(biases(circuit, each, orbit.only(picks)).round(2), axis=0))
        for each in suspects
    ]
    singles = [(replace(s, excited=(pin,)), points) for s, points in jobs for pin in s.excited]
    columns = iter(probe.admittances_at(singles, circuit.options, hertz))
    worst = 0.0, ""
    for device, low in zip(suspects, probe.admittances(jobs, circuit.options), strict=True):
        actual = np.stack([next(columns) for _ in device.inputs], axis=2)
        miss = np.abs(low.real + 2j * np.pi * hertz * low.imag - actual)
        own = np.abs(np.einsum("bii->bi", actual))
        scale = np.abs(actual) + np.sqrt(own[:, :, None] * own[:, None, :]) + 1e-11
        worst = max(worst, (float((miss / scale).max()), device.element.label))
    return worst


def _may_have_inner_nodes(circuit: Circuit, device: Device) -> bool:
    element = device.element
    if element.kind in "br":
        return False
    for model in circuit.netlist.models_of(element):
        values = model.values
        if element.kind != "m" or values.get("level") not in BSIM_LEVELS:
            return True
        squares = max(element.setting("nrd", 1.0), element.setting("nrs", 1.0))
        networks = (values.get(key) or element.setting(key, 0) for key in _BSIM_NETWORKS)
        if values.get("rsh", 0) * squares or any(networks):
            return True
    return False
