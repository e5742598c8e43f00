"""A circuit with no clock. If its devices have inner nodes, it goes to ngspice's .ac and .noise."""

import re

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.stationary import gain_and_noise
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.system import LinearSystem, NoiseSource
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._response.linearised import Question
from afeflow.periodic._response.small_signal import Sweep

_AT_ONCE = 32  # frequencies


def stationary_gains(system: LinearSystem, question: Question) -> Array:
    """Solve G + jwC. Return the gains by input and frequency.

    With several rows of weights, they are by row too, which comes first.
    """
    sources = np.array([each.vector for each in question.inputs]).T
    firsts = np.searchsorted(system.rows, np.arange(system.size))
    gains = []
    for start in range(0, len(question.frequencies), _AT_ONCE):
        omega = 2 * np.pi * question.frequencies[start : start + _AT_ONCE, None]
        values = system.conductance[0] + 1j * omega * system.capacitance[0]
        scales = 1 / np.maximum.reduceat(np.abs(values), firsts, axis=1)
        gains.append(question.weights @ system.algebra.solutions(values, scales, sources))
    return np.moveaxis(np.concatenate(gains), 0, -1)


def ngspice_sweep(
    circuit: Circuit, orbit: Orbit, question: Question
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
    weights, drives = question.weights, _drives(circuit, cards, question)
    names = [f"v({node})" for node in circuit.nodes] + [f"i({name})" for name in circuit.branches]
    terms = [f"({weights[index]})*{names[index]}" for index in np.flatnonzero(weights)]
    deck = [
        "unclocked",
        *dict.fromkeys(
            model.text for each in netlist.elements for model in netlist.models_of(each)
        ),
        *cards.values(),
        *drives,
        f"bafeflow_output afeflow_output 0 v={' + '.join(terms)}",
        *circuit.voltage_cards(".nodeset", orbit.states[0]),
        f".options {circuit.options} reltol=1e-6",
        ".end",
    ]
    inputs = [f"vafeflow_in{index}" for index in range(len(question.inputs))]
    gains, densities = gain_and_noise(
        "\n".join(deck),
        "afeflow_output",
        inputs,
        question.frequencies.tolist(),
        noise=question.noisy,
    )
    count = len(question.frequencies)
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


def _drives(circuit: Circuit, cards: dict[str, str], question: Question) -> list[str]:
    """Return a source for each input, and what puts it in. The sources' `cards` make room."""
    vectors = np.array([each.vector for each in question.inputs])
    added = [f"vafeflow_in{k} afeflow_in{k} 0 dc 0 ac 0" for k in range(len(vectors))]
    for row in np.flatnonzero(vectors.any(0)).tolist():
        drive = " + ".join(f"({share})*v(afeflow_in{k})" for k, share in enumerate(vectors[:, row]))
        if row < len(circuit.nodes):
            added.append(f"bafeflow_drive{row} 0 {circuit.nodes[row]} i={drive}")
        else:
            name, plus, minus, rest = cards[circuit.branches[row - len(circuit.nodes)]].split(
                None, 3
            )
            cards[name] = f"{name} {plus} afeflow_series{row} {rest}"
            added.append(f"bafeflow_drive{row} {minus} afeflow_series{row} v={drive}")
    return added
