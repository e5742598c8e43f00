"""Refuse an orbit that is no steady state of the circuit, though it closes."""

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._spice.ngspice.devices import probe
from afeflow.periodic._circuit.equations import TIME, Circuit
from afeflow.periodic._linearisation.timing import biases
from afeflow.periodic._orbit.events import unlocated
from afeflow.periodic._orbit.orbit import Orbit


def check_events(circuit: Circuit, orbit: Orbit) -> None:
    if len(missed := unlocated(orbit)):
        owners = [s.element for s in circuit.switches] + [
            c.device.element for c in circuit.conditions
        ]
        name = owners[int(orbit.flips[missed[0]].argmax())].label
        raise SimulationError(
            f"{name} chatters: it flips at no definite time. Give it hysteresis, or make it smooth."
        )


def check_time_repeats(circuit: Circuit, orbit: Orbit) -> None:
    """Evaluate each B source that reads the time again, one and very many periods later."""
    if not circuit.reads_time:
        return
    scatter = np.random.default_rng(0)
    picks = orbit.only(scatter.integers(1, len(orbit.times), 200))
    picks.times[:] = (np.arange(200) + scatter.random(200)) * circuit.period / 200
    for device in circuit.devices:
        clock = [pin for pin, port in enumerate(device.inputs) if port[0] == TIME]
        if not clock:
            continue
        tables = [biases(circuit, device, picks) for _ in range(3)]
        tables[1][:, clock] += circuit.period
        tables[2][:, clock] += 1e6 * circuit.period
        # A gain that varies shows in the gradient even while its input is zero.
        jobs = [(specimen, table) for table in tables for specimen in device.specimens]
        slopes = [each[:, 0].real for each in probe.admittances(jobs, circuit.options)]
        flows = probe.currents([(device.specimens[0], table) for table in tables], circuit.options)
        count = len(device.specimens)
        now, next_, far = (
            np.hstack([flows[k], *slopes[k * count : (k + 1) * count]]) for k in range(3)
        )
        scale = np.maximum(np.abs(now).max(0), np.abs(far).max(0))
        differs = (np.abs(next_ - now) > 1e-3 * scale).mean(0) > 0.006
        # Over so many periods a rounded frequency shifts the phase, so compare only the levels.
        drifts = np.abs(np.sort(far, 0) - np.sort(now, 0)).mean(0) > 0.05 * scale
        if (differs | drifts).any():
            raise device.element.refusal(
                "this source depends on time and does not repeat in the period of "
                f"{format_quantity(circuit.period, 's', 7)}"
            )
