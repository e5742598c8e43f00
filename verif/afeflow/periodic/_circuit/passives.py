"""Reduce each linear R, C and L to one number, however its card arrives at that."""

import re
from dataclasses import replace

import numpy as np

from afeflow._base.quantity import parse_spice_number
from afeflow._spice.circuit.flat import Element, FlatCircuit
from afeflow._spice.ngspice.devices import probe
from afeflow._spice.ngspice.devices.probe import Specimen

BOLTZMANN = 1.380649e-23
# A gyrator shows an inductor as a capacitor, which a voltage source can hold.
_CARDS = {
    "r": "r@ <0> 0 {}",
    "c": "c@ <0> 0 {}",
    "l": "l@ n@ 0 {}\ng@ 0 n@ <0> 0 1\ng@b <0> 0 n@ 0 1",
}


def reduce_passives(netlist: FlatCircuit) -> dict[str, float]:
    """Rewrite the passives as plain values, and return each resistor's noise in A^2/Hz.

    A resistor with flicker noise is left as it is, since that noise depends on its current.
    """
    kelvin = netlist.option("temp", 27.0) + 273.15
    values: dict[str, float] = {}
    noise = {}
    asked: dict[Specimen, list[Element]] = {}
    for element in netlist.elements:
        models = netlist.models_of(element)
        if element.kind not in _CARDS or any(model.values.get("kf") for model in models):
            continue
        value = parse_spice_number(element.tail) if _is_plain(element.tail) else None
        if value and element.kind == "r":
            noise[element.name] = 4 * BOLTZMANN * kelvin / abs(value)
        if value or (value == 0 and element.kind != "r"):
            values[element.name] = value
            continue
        # Subcircuits copy their models, so like ones get one name and one measurement.
        tail = re.sub(r"\bac=\S+", "", element.tail)
        texts = tuple(model.text.replace(model.name, "model@", 1) for model in models)
        tail = tail.replace(models[0].name, "model@", 1) if models else tail
        card = "\n".join([_CARDS[element.kind].format(tail), *texts])
        asked.setdefault(Specimen(card, (), 1, (0,), (0,)), []).append(element)

    jobs = [(specimen, np.zeros((1, 1))) for specimen in asked]
    for elements, table in zip(
        asked.values(), probe.admittances(jobs, netlist.physics), strict=True
    ):
        admittance = complex(table.item())
        value = 1 / admittance.real if elements[0].kind == "r" else admittance.imag
        values |= {element.name: value for element in elements}
    jobs = [job for job in jobs if job[0].card[0] == "r"]
    for (specimen, _), found in zip(jobs, probe.generators(jobs, netlist.physics), strict=True):
        power = sum(generator.amplitudes.item() ** 2 for generator in found.values())
        noise |= {element.name: power for element in asked[specimen]}
    netlist.elements = [
        replace(element, tail=repr(values[element.name])) if element.name in values else element
        for element in netlist.elements
    ]
    return noise


def _is_plain(text: str) -> bool:
    """Forms such as 4k7, whose meaning depends on ngspice's version, are for ngspice to read."""
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?(meg|[fpnumkgt])?(ohms?|f|h)?", text))
