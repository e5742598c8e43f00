"""ngspice's own .ac and .noise, for an unclocked circuit whose devices have inner nodes."""

import re

import numpy as np

from afeflow._periodic.circuit import Circuit
from afeflow._periodic.elements import label
from afeflow._periodic.linearise import NoiseSource
from afeflow._periodic.request import Request
from afeflow._periodic.samples import Orbit
from afeflow._periodic.small_signal import Sweep
from afeflow._simulators.ngspice.probe import UNSET_GENERATORS
from afeflow._simulators.ngspice.stationary import gain_and_noise


def ngspice_sweep(
    circuit: Circuit, orbit: Orbit, request: Request
) -> tuple[Sweep, list[NoiseSource]]:
    netlist = circuit.netlist
    cards = {element.name: element.card for element in netlist.elements}
    for name, source in circuit.sources.items():
        element = circuit.elements[name]
        value = f"{source.text(0, circuit.period)} ac 0"
        value += f" m={element.settings['m']}" if "m" in element.settings else ""
        cards[name] = " ".join([name, *element.nodes, value])
    for element, _, power in circuit.resistors:
        kelvin = circuit.kelvin * power / circuit.thermal_noise(1 / abs(float(element.tail)))
        cards[element.name] += f" temp={kelvin - 273.15!r}" if power else " noisy=0"
    # ngspice 39 takes every switch as open in .ac.
    for switch, conductance in zip(circuit.switches, orbit.switches[0].tolist(), strict=True):
        name, (first, second, *_) = switch.element.name, switch.element.nodes
        cards[name] = f"r_{name} {first} {second} {1 / conductance!r}"
    weights = circuit.signal(request.output)
    names = [f"v({node})" for node in circuit.nodes] + [f"i({name})" for name in circuit.branches]
    terms = [f"({weights[index]})*{names[index]}" for index in np.flatnonzero(weights)]
    volts = zip(circuit.nodes, orbit.states[0].tolist(), strict=False)
    deck = [
        "unclocked",
        *dict.fromkeys(
            model.text for each in netlist.elements for model in netlist.models_of(each)
        ),
        *cards.values(),
        f"bafeflow_output afeflow_output 0 v={' + '.join(terms)}",
        *(f".nodeset v({node})={value!r}" for node, value in volts),
        f".options {circuit.options} reltol=1e-6",
        ".end",
    ]
    inputs = [circuit.source(name).name for name in request.inputs]
    gains, densities = gain_and_noise(
        "\n".join(deck), "afeflow_output", inputs, request.frequencies, noise=request.noise
    )
    sources, powers = [], []
    owners = {card.split()[0]: circuit.owner(circuit.elements[n]) for n, card in cards.items()}
    for name, density in densities.items():
        found = re.fullmatch(r"onoise[._](.+)[._]([a-z0-9]+)", name)
        if not found or found[2] in UNSET_GENERATORS:
            continue
        if found[1] in owners and name[7:] not in owners and density.any():
            slope = float(found[2] == "1overf")
            sources.append(NoiseSource(label(owners[found[1]]), (), np.empty(0), slope))
            powers.append(density**2)
    count = len(request.frequencies)
    table = np.array(powers).reshape(-1, count)
    rest = densities.get("onoise_spectrum", np.zeros(count)) ** 2 - table.sum(0)
    if (rest > 1e-6 * table.sum(0)).any():  # generators whose names were not understood
        sources.append(NoiseSource("other", (), np.empty(0), 0.0))
        table = np.vstack([table, rest.clip(0)])
    return Sweep(gains, table, np.zeros(count, bool)), sources
