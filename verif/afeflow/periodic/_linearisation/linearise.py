"""The circuit's small-signal equations and noise sources along an orbit."""

from collections.abc import Sequence

import numpy as np

from afeflow._spice.ngspice.devices import probe
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.bias_points import allowed_errors
from afeflow.periodic._linearisation.readings import least_allowed, plan
from afeflow.periodic._linearisation.system import Kick, LinearSystem, NoiseSource
from afeflow.periodic._orbit.edges import leap_lengths
from afeflow.periodic._orbit.orbit import Orbit

BORROWED = 0.5  # of the allowed error, as two pins that move at once can add up


def linearise(
    circuit: Circuit,
    coarse: Orbit,
    orbit: Orbit,
    tolerance: float,
    kicks: Sequence[Kick],
    borrows: bool = False,
) -> LinearSystem:
    """Measure every device along an orbit, to a relative error of about `tolerance`.

    `orbit` is `coarse`, as ngspice stepped it, with any samples added between. If it `borrows`, a
    pilot's measurement at nearly the same bias will do.
    """
    count = len(orbit.times)
    # Rounded biases let more devices share a measurement.
    jobs, readings = plan(circuit, circuit.devices, orbit, tolerance, 8 if tolerance < 0.01 else 5)
    slacks = None
    if borrows and circuit.atlas.can_borrow and not orbit.jumps.any():
        slacks = least_allowed(jobs, readings, BORROWED * allowed_errors(orbit.times, tolerance))
    tables = circuit.atlas.admittances(jobs, circuit.options, slacks)
    stamps = circuit.stamps
    real, imaginary = (np.repeat(part[:, None], count, 1) for part in stamps.constants)
    stamps.switches.add(orbit.switches, real)
    for stamp, found in zip(stamps.devices, readings, strict=True):
        values = np.hstack([each.of(tables[each.job]).reshape(count, -1) for each in found])
        stamp.add(values.real, real)
        stamp.add(values.imag, imaginary)
    rows, columns = stamps.rows, stamps.columns
    del tables
    real = np.ascontiguousarray(real.T)
    imaginary = np.ascontiguousarray(imaginary.T)
    leaps = leap_lengths(circuit, coarse)[np.searchsorted(coarse.times, orbit.times[1:]) - 1]
    return LinearSystem(
        circuit.size, rows, columns, orbit.times, real, imaginary, orbit.jumps, leaps, kicks
    )


def noise_sources(circuit: Circuit, orbit: Orbit, tolerance: float) -> list[NoiseSource]:
    """Return every noise generator along the orbit."""
    ones = np.ones((len(orbit.times), 1))
    sources = [
        NoiseSource(circuit.owner(element), (port,), ones * np.sqrt(power), 0.0)
        for element, port, power in circuit.resistors
        if power
    ]
    for switch, conductance in zip(circuit.switches, orbit.switches.T, strict=True):
        amplitude = np.sqrt(circuit.thermal_noise(conductance))[:, None]
        sources.append(NoiseSource(switch.element.label, (switch.port,), amplitude, 0.0))
    devices = [device for device in circuit.devices if device.element.kind != "b"]
    jobs, readings = plan(circuit, devices, orbit, tolerance, digits=6)
    tables = probe.generators(jobs, circuit.options)
    for device, (reading,) in zip(devices, readings, strict=True):
        for amplitudes, slope in tables[reading.job].values():
            if slope:
                # Flicker noise is a slow change of conductance, so it reverses with the current,
                # and so with the voltage that drives that.
                flow = (amplitudes * jobs[reading.job][1]).sum(1, keepdims=True)
                series = reading.of(np.where(flow < 0, -amplitudes, amplitudes))
            else:
                series = np.sign(reading.of(amplitudes)) * np.sqrt(reading.of(amplitudes**2))
            used = np.flatnonzero(series.any(0))
            if len(used):
                ports = tuple(device.outputs[pin] for pin in used)
                sources.append(
                    NoiseSource(circuit.owner(device.element), ports, series[:, used], slope)
                )
    return sources
