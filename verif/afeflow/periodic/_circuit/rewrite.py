"""Turn elements with hidden parts into plain ones, whose every state is a node or a branch."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, count, pairwise

from afeflow._base.quantity import parse_spice_number
from afeflow._spice.circuit.flat import Element, FlatCircuit, Model
from afeflow.periodic._circuit.supported import supported, unsupported

_SIMPLE_MOS_LEVELS = (1, 2, 3, 6, 9)


def expose(netlist: FlatCircuit) -> dict[str, str]:
    """Rewrite the netlist, and return for each new element the device that it is a part of."""
    elements: list[Element] = []
    owners: dict[str, str] = {}
    for element in map(supported, netlist.elements):
        if element.kind == "k":
            _check_coupling(element, netlist)
        if element.kind == "a":
            elements.append(_code_model(element, netlist))
        elif element.kind in "dqmj":
            parts = list(_with_parts_outside(element, netlist))
            owners |= {part.name: element.label for part in parts}
            elements += parts
        else:
            elements.append(element)
    nodes = dict.fromkeys(node for element in elements for node in element.nodes if node != "0")
    # ngspice adds these to its matrix, not to its listing.
    if siemens := netlist.option("gshunt", 0) + 1 / (netlist.option("rshunt", 0) or math.inf):
        tail = f"{1 / siemens!r} noisy=0"
        elements += [Element(f"rshunt_{node}", (node, "0"), tail) for node in nodes]
    if farads := netlist.option("cshunt", 0):
        elements += [Element(f"cshunt_{node}", (node, "0"), repr(farads)) for node in nodes]
    netlist.elements = elements
    return owners


def _check_coupling(coupling: Element, netlist: FlatCircuit) -> None:
    for inductor in (each for each in netlist.elements if each.name in coupling.tail.split()):
        if inductor.setting("m", 1.0) != 1:
            raise coupling.refusal(
                f"ngspice applies m to {inductor.label} but not to its coupling. "
                "Divide the inductances instead"
            )


def _with_parts_outside(element: Element, netlist: FlatCircuit) -> Iterator[Element]:
    """Move a device's series resistances out of its model. Its physics stays as it was."""
    model, *other_bins = netlist.models_of(element)
    values = model.values
    words = element.words
    area = element.setting("area", element.number(words[1]) if len(words) > 1 else 1.0)
    ohms: dict[int, float] = {}  # by pin
    cleared = {}
    for pin, key in _series_resistances(element, model).items():
        if not values.get(key) or other_bins:
            continue
        first = values.get(f"t{key}1", values.get(f"t{key}", 0.0))
        rise = _celsius(element, netlist) - values.get("tnom", netlist.option("tnom", 27.0))
        scale = 1 + first * rise + values.get(f"t{key}2", 0.0) * rise**2
        if key == "rsh":
            scale = element.setting("nrd" if pin == 0 else "nrs", 1.0)
        ohms[pin] = values[key] * scale / area / element.setting("m", 1.0)
        cleared[key] = 0.0
    has_substrate = element.kind == "q" and values.get("level", 1) <= 2 and values.get("cjs")
    if has_substrate:
        cleared |= {"cjs": 0.0}
    if not cleared:
        yield element
        return
    if "rb" in cleared and "rbm" in values:
        cleared["rbm"] = 0.0
    name = f"{model.name}_no_{'_'.join(cleared)}"
    if name not in netlist.models:
        netlist.add_model(model.changed(name, **cleared))
    nodes = list(element.nodes)
    above = _celsius(element, netlist) - netlist.option("temp", 27.0)
    warmth = f" dtemp={above!r}" if above else ""
    for pin, resistance in ohms.items():
        if resistance:
            nodes[pin] = f"{element.label}.inner{pin}"
            ends = (element.nodes[pin], nodes[pin])
            yield Element(f"r{pin}_{element.name}", ends, f"{resistance!r}{warmth}")
    if has_substrate:
        yield _substrate_junction(element, nodes, area, netlist)
    yield replace(element, nodes=tuple(nodes), tail=element.tail.replace(words[0], name, 1))


def _substrate_junction(
    element: Element, nodes: list[str], area: float, netlist: FlatCircuit
) -> Element:
    """ngspice starts a bipolar's own substrate capacitance uncharged, but not a diode."""
    model = netlist.models_of(element)[0]
    values = model.values
    name = f"{model.name}_substrate"
    if name not in netlist.models:
        keys = {"cjo": values["cjs"], "vj": values.get("vjs", 0.75), "m": values.get("mjs", 0.0)}
        keys |= {key: values[key] for key in ("tnom",) if key in values}
        netlist.add_model(Model.parse(f".model {name} d is=1e-40 n=100 fc=0").changed(name, **keys))
    is_vertical = values.get("subs", 1 if model.kind == "npn" else -1) > 0
    ends = ([*nodes, "0"][3], nodes[0 if is_vertical else 1])
    ends = ends if is_vertical == (model.kind == "npn") else ends[::-1]
    area = element.setting("areac" if is_vertical else "areab", area) * element.setting("m", 1.0)
    return Element(
        f"d_{element.name}", ends, f"{name} area={area!r} temp={_celsius(element, netlist)}"
    )


def _series_resistances(element: Element, model: Model) -> dict[int, str]:
    """Return the parameters, by pin, that are plain resistors in this model."""
    values = model.values
    level = values.get("level", 1)
    if element.kind == "d" and not {"w", "l"} & {*element.settings}:
        return {0: "rs"}
    if element.kind == "j":
        return {0: "rd", 2: "rs"}
    if element.kind == "m" and model.kind in ("nmos", "pmos") and level in _SIMPLE_MOS_LEVELS:
        return {pin: key if key in values else "rsh" for pin, key in ((0, "rd"), (2, "rs"))}
    if element.kind != "q" or level > 2 or {"areab", "areac"} & {*element.settings}:
        return {}
    is_plain = (
        values.get("rbm", values.get("rb")) == values.get("rb") and values.get("xcjc", 1) == 1
    )
    return {0: "rc", 2: "re"} | ({1: "rb"} if is_plain else {})


def _celsius(element: Element, netlist: FlatCircuit) -> float:
    return element.setting("temp", netlist.option("temp", 27.0) + element.setting("dtemp", 0.0))


def _code_model(element: Element, netlist: FlatCircuit) -> Element:
    """ngspice makes XSPICE models of POLY and TABLE sources. Write those as B sources."""
    *connections, model_name = element.tail.split()
    model = netlist.models.get(model_name, [None])[0]
    ports = re.findall(r"%(\w+) ?[\[(] ?([^\])]*)", " ".join(connections))
    if not model or len(ports) != 2:
        raise unsupported(element.name)
    (reads, inputs), (drives, outputs) = ((kind, names.split()) for kind, names in ports)
    if model.kind == "spice2poly" and element.name.startswith("a$poly$"):
        variables = [f"i({name})" for name in inputs]
        if reads == "vd":
            variables = [f"v({a},{b})" for a, b in zip(inputs[::2], inputs[1::2], strict=True)]
        expression = _polynomial(variables, _array(element, model, "coef"))
        return Element(f"b{element.name[7:]}", tuple(outputs), f"{drives[0]}={expression}")
    if (model.kind == "pwl" and model.name.startswith("xfer_")) or ":xfer_" in model.name:
        points = _array(element, model, "x_array"), _array(element, model, "y_array")
        expression = _table(f"v({inputs[0]})", *points, model.values["input_domain"])
        return Element(f"b{element.name}", (outputs[0], "0"), f"v={expression}")
    raise unsupported(element.name)


def _array(element: Element, model: Model, name: str) -> list[float]:
    found = re.search(rf"{name} ?= ?\[([^\]]*)\]", model.text)
    numbers = [parse_spice_number(word) for word in (found[1].split() if found else ["?"])]
    if None in numbers:
        raise unsupported(element.name)
    return [number or 0.0 for number in numbers]


def _polynomial(variables: list[str], coefficients: list[float]) -> str:
    products = (
        each for order in count() for each in combinations_with_replacement(variables, order)
    )
    terms = zip(coefficients, products, strict=False)
    return " + ".join("*".join([f"({factor!r})", *product]) for factor, product in terms)


def _table(x: str, knots: list[float], values: list[float], rounding: float) -> str:
    """Straight lines, flat beyond the ends, with each bend rounded by a parabola."""
    gaps = [b - a for a, b in pairwise(knots)]
    slopes = [
        0.0,
        *((b - a) / gap for (a, b), gap in zip(pairwise(values), gaps, strict=True)),
        0.0,
    ]
    terms = [f"({values[0]!r})"]
    sides = pairwise([gaps[0], *gaps, gaps[-1]])
    for knot, (before, after), near in zip(knots, pairwise(slopes), sides, strict=True):
        half = rounding * min(near)
        inside = f"min(max({x} - ({knot - half!r}), 0), {2 * half!r})"
        ramp = f"{inside}*{inside}/{4 * half!r} + uramp({x} - ({knot + half!r}))"
        terms.append(f"({after - before!r})*({ramp})")
    return " + ".join(terms)
