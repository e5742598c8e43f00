"""Checks on the graph of nets. What is surely wrong raises, and what may be meant is a warning."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError
from afeflow._spice.circuit.built import Built
from afeflow._spice.circuit.flat import Element

SUPPLY = re.compile(
    r"(?!.*(out|reg|ok|good|en$))([ad]?v_?(dd|cc|ss|ee|sup|bat|pwr|gnd)|v[-+]$|.*supply)"
)

_Pin = tuple[Element, int]


def check_connections(built: Built) -> Iterator[str]:
    yield from _grounded_pins(built)
    reported: set[str] = set()
    for find in (_unpowered, _loose_ends, _floating):
        for net, warning in find(built):
            if net not in reported:
                reported.add(net)
                yield warning


def _among(net: str, patterns: frozenset[str]) -> bool:
    return net in patterns or any(fnmatchcase(net, each) for each in patterns if "*" in each)


def _senses(element: Element, pin: int) -> bool:
    """Tell whether a pin takes no current at DC, and is no capacitor's."""
    return pin >= 2 if element.kind in "egs" else pin == 1 and element.kind == "m"


def _sets_voltage(element: Element, pin: int) -> bool:
    is_source = element.kind in "veh" or (element.kind == "b" and element.tail.startswith("v"))
    return (is_source and pin < 2) or element.kind == "a"


def _grounded_pins(built: Built) -> Iterator[str]:
    """ngspice joins every node named gnd or 0 to ground, a subcircuit's pin included."""
    names = {"0"} if built.netlist.setting("no_auto_gnd") is not None else {"0", "gnd"}
    for instance in built.instances.values():
        for pin in names & instance.nets.keys():
            if (net := instance.nets[pin]) == "0":
                continue
            text = (
                f"{built.named(instance.path)}: ngspice takes the pin {pin} of "
                f"{instance.definition.name} as ground, and does not connect it to {net}. "
                "Rename the pin."
            )
            ties = (each for each, _ in built.nets.get(net, ()) if each.kind == "v")
            if not any(
                "0" in tie.nodes and re.fullmatch(r"(dc[ =]?)?[0.e+]*", tie.tail) for tie in ties
            ):
                raise InputError(text)
            yield doubt("grounded-pin", text)


def _unpowered(built: Built) -> Iterator[tuple[str, str]]:
    """Find nets that lead only into supply pins."""
    users: dict[str, list[tuple[str, str]]] = {}
    for instance in built.instances.values():
        for pin, net in instance.nets.items():
            if instance.path.count(".") == net.count("."):  # where the net is named
                users.setdefault(net, []).append((instance.path, pin))
    sourced = [net for net, pins in built.nets.items() if any(_sets_voltage(*p) for p in pins)]
    for net in sorted(users.keys() & built.nets.keys() - {"0", *sourced}):
        inside = tuple(f"{path}." for path, _ in users[net])
        pins = [(each, pin) for each, pin in built.nets[net] if each.kind != "c"]
        is_shut_in = all(each.label.startswith(inside) for each, _ in pins)
        is_output = len(users[net]) == 1 and _among(net, built.read)
        if not is_shut_in or is_output or _among(net, built.driven):
            continue
        if _is_supply(net, users[net], pins):
            path, pin = users[net][0]
            hint = "".join(
                f' Did you mean "{n}"?' for n in difflib.get_close_matches(net, sourced, 1)
            )
            text = f"{built.named(path)}: nothing powers {net}, which is on its pin {pin}.{hint}"
            yield net, doubt("unpowered", text)


def _is_supply(net: str, users: list[tuple[str, str]], pins: list[_Pin]) -> bool:
    """Tell by names, or by its holding the sources and bodies of transistors and no drain."""
    has_drain = any(each.kind in "mq" and pin == 0 for each, pin in pins)
    names = [pin for _, pin in users]
    if len(users) > 1:  # one of them may be a regulator
        return all(map(SUPPLY.match, names)) and not has_drain
    kinds = {(each.kind, pin) for each, pin in pins}
    is_rail = {("m", 2), ("m", 3)} <= kinds <= {("m", 1), ("m", 2), ("m", 3)}
    is_named = SUPPLY.match(names[0]) or (SUPPLY.match(net.rpartition(".")[2]) and not has_drain)
    return is_rail or bool(is_named)


def _loose_ends(built: Built) -> Iterator[tuple[str, str]]:
    """Find the nets of the bench itself that one pin is on. Nothing need load a source."""
    elements = built.circuit.elements
    expressions = " ".join(each.tail for each in elements if each.kind == "b")
    readings = re.findall(r"\bv ?\(([^()]*)\)", " ".join([expressions, *built.circuit.hints]))
    read = {node for nodes in readings for node in nodes.replace(",", " ").split()}
    sizes = Counter(each.label.partition(".")[0] for each in elements)
    for net, ((element, pin), *others) in built.nets.items():
        if others or net == "0" or net in read or _among(net, built.read | built.driven):
            continue
        # A kit's device is a subcircuit that holds one element. A block may have a spare output.
        top = element.label.partition(".")[0]
        is_device = not element.instance or (sizes[top] == 1 and "." not in net)
        is_thermal = pin >= 4 and element.kind in "qmn"
        if is_device and not (_sets_voltage(element, pin) or is_thermal or element.kind in "toyp"):
            text = f"{built.named(top)}: its node {net} is connected to nothing else."
            yield net, doubt("loose-end", text)


def _floating(built: Built) -> Iterator[tuple[str, str]]:
    """Find nets that are only listened to, and take whatever voltage the solver gives them."""
    for net, pins in built.nets.items():
        if net != "0" and all(_senses(*pin) for pin in pins) and not _among(net, built.driven):
            text = f"{built.named(pins[0][0].label)}: nothing drives its input {net}."
            yield net, doubt("floating-input", text)
