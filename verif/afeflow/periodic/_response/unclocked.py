"""ngspice's own .ac and .noise, for an unclocked circuit whose devices have inner nodes."""

import re

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._spice.ngspice.stationary import gain_and_noise
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._request import Request
from afeflow.periodic._response.small_signal import Sweep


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
        # With temp= in place of dtemp=, ngspice 46 makes a resistor too noisy.
        cards[element.name] += f" dtemp={kelvin - circuit.kelvin!r}" if power else " noisy=0"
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
    count = len(request.frequencies)
    silent = np.zeros(count)
    squares = {re.sub(r"[._]", "_", name): density**2 for name, density in densities.items()}
    sources, powers = [], []
    for name, card in cards.items():
        key = "onoise_" + card.split()[0].replace(".", "_")
        total, flicker = (
            squares.get(key, silent),
            squares.get(f"{key}_1overf", squares.get(f"{key}_flicker", silent)),
        )
        for slope, part in ((0.0, (total - flicker).clip(0)), (1.0, flicker)):
            if part.any():
                owner = circuit.owner(circuit.elements[name])
                sources.append(NoiseSource(owner, (), np.empty(0), slope))
                powers.append(part)
    table = np.array(powers).reshape(-1, count)
    if not np.allclose(table.sum(0), squares.get("onoise_spectrum", silent), rtol=1e-4, atol=1e-37):
        raise SimulationError("ngspice's noise is not the sum of that of its devices")
    return Sweep(gains, table, np.zeros(count, bool)), sources
