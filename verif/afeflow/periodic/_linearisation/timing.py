"""What a signal does by moving an event in time.

A switch has no derivative by its control, yet a change of that control makes it flip earlier or
later. To first order that is an impulse of current. It carries a PWM loop, and clock jitter.
"""

from itertools import groupby

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices import probe
from afeflow.periodic._circuit.equations import Circuit, Device
from afeflow.periodic._circuit.stamps import Port
from afeflow.periodic._linearisation.system import Kick
from afeflow.periodic._orbit.events import Flip, flips
from afeflow.periodic._orbit.orbit import Orbit

_STILL = 1e-5  # volts within which a device is linear


def find_kicks(circuit: Circuit, orbit: Orbit) -> list[Kick]:
    events = [list(group) for _, group in groupby(flips(circuit, orbit), lambda f: f.interval)]
    events = [event for event in events if any(flip.slope for flip in event)]
    if not events:
        return []
    starts = np.array([event[0].interval for event in events])
    before, after = orbit.only(starts), orbit.only(starts + 1)
    volts = before.across([switch.port for switch in circuit.switches])
    switched = (before.switches - after.switches) * volts
    bent = {
        device.element.name: _bend(circuit, device, before, after) for device in circuit.devices
    }
    gradients = [_gradients(circuit, condition.device, before) for condition in circuit.conditions]
    kicks = []
    for index, event in enumerate(events):
        effects = {
            switch.element.name: _spread(circuit, [switch.port], [current])
            for switch, current in zip(circuit.switches, switched[index], strict=True)
            if current
        }
        for device in circuit.devices:
            if (currents := bent[device.element.name][index]).any():
                effects[device.element.name] = _spread(circuit, device.outputs, currents)
        # Whatever has no cause of its own follows the first flip that has one.
        causes = {_owner(circuit, flip): flip for flip in event[::-1] if flip.slope}
        leader = next(flip for flip in event if flip.slope)
        for name, effect in effects.items():
            flip = causes.get(name, leader)
            if (condition := flip.trigger - len(circuit.switches)) < 0:
                cause = _spread(circuit, [circuit.switches[flip.trigger].control], [1.0])
            else:
                device = circuit.conditions[condition].device
                cause = _spread(circuit, device.signals, gradients[condition][index, 0])
            if cause.any():
                kicks.append(Kick(float(before.times[index]), effect, cause / flip.slope))
    return kicks


def _owner(circuit: Circuit, flip: Flip) -> str:
    if flip.trigger < len(circuit.switches):
        return circuit.switches[flip.trigger].element.name
    return circuit.conditions[flip.trigger - len(circuit.switches)].device.element.name


def _bend(circuit: Circuit, device: Device, before: Orbit, after: Orbit) -> Array:
    """Return how far the currents before each event are from the tangent after it."""
    moves = after.across(device.signals) - before.across(device.signals)
    can_jump = any(condition.device.element == device.element for condition in circuit.conditions)
    if not can_jump and np.abs(moves).max(initial=0) < _STILL:
        return np.zeros((len(moves), len(device.outputs)))
    jobs = [(device.specimens[0], biases(circuit, device, side)) for side in (before, after)]
    first, second = probe.currents(jobs, circuit.options)
    tangent = np.einsum("eoi,ei->eo", _gradients(circuit, device, after), moves)
    return np.asarray(tangent - (second - first))


def _gradients(circuit: Circuit, device: Device, orbit: Orbit) -> Array:
    jobs = [(specimen, biases(circuit, device, orbit)) for specimen in device.specimens]
    return np.concatenate(probe.admittances(jobs, circuit.options), axis=2).real


def biases(circuit: Circuit, device: Device, orbit: Orbit) -> Array:
    """Return the voltages at a device's probe pins, by sample."""
    values = orbit.across(device.inputs, circuit.time_origin)
    return np.pad(values, ((0, 0), (0, device.specimens[0].pins - values.shape[1])))


def _spread(
    circuit: Circuit, ports: "tuple[Port, ...] | list[Port]", values: "Array | list[float]"
) -> Array:
    vector = np.zeros(circuit.size + 1)
    for (plus, minus), value in zip(ports, values, strict=True):
        vector[plus] += value
        vector[minus] -= value
    return vector[:-1]
