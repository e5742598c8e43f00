"""Layout versus schematic, with ports matched by name.

Labels fix the ports. Colouring proposes which inner nets correspond, or KLayout's comparer does
where the circuits differ. The verdict is a plain comparison of the devices under that naming, so a
wrong proposal can only add differences.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from afeflow._base.errors import InputError
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._check.findings import Finding, around, place_text
from afeflow.layout._check.isomorphism import pair_equal_nets
from afeflow.layout._check.parallel import SWAPPABLE, Parallel, Place, from_layout, from_netlist
from afeflow.layout._check.shorts import path_between
from afeflow.layout._klayout.compare import Element, pair_nets
from afeflow.layout._klayout.model import Extraction, Label
from afeflow.layout._process.technology import Technology

MISSING_UNIT = "missing unit"

_UNNAMED = "unnamed#"
_MAX_SWAP_CANDIDATES = 12


@dataclass(frozen=True)
class Comparison:
    """The differences, and the netlist's name for each drawn net that has one."""

    findings: list[Finding]
    names: Mapping[int, str]


def compare(drawn: Extraction, subcircuit: Subcircuit, technology: Technology) -> Comparison:
    if subcircuit.unsupported:
        raise InputError(
            f"{subcircuit.unsupported[0]} cannot be compared with a layout. {subcircuit.name} "
            f"may hold only these devices: {', '.join(technology.devices)}."
        )
    labels = {pin: [x for x in drawn.labels if x.text.lower() == pin] for pin in subcircuit.pins}
    ports: dict[int, Label] = {}
    findings = list(_read_ports(labels, ports, drawn, technology))
    comparer = _Comparer(drawn, subcircuit, technology)
    names = {net: label.text.lower() for net, label in ports.items()}
    comparison = comparer.best(names)
    if comparison.findings and not findings and (swap := comparer.swap(names, comparison)):
        first, second = (ports[net] for net in swap)
        message = f"the labels {first.text} and {second.text} are on each other's nets"
        outlines = (around(first.position), around(second.position))
        return Comparison([Finding("lvs", "swapped ports", message, outlines)], comparison.names)
    return Comparison(findings + comparison.findings, comparison.names)


def _read_ports(
    labels: Mapping[str, list[Label]],
    ports: dict[int, Label],
    drawn: Extraction,
    technology: Technology,
) -> Iterator[Finding]:
    """Fill `ports` with one net for each pin, and yield what stands against that."""
    for pin, found in labels.items():
        if not found:
            yield Finding("lvs", "port", f"no label marks the port {pin}")
        first: Label | None = None
        for label in found:
            here = around(label.position)
            if label.net is None:
                yield Finding("lvs", "port", f"the label {pin} is not on {label.layer}", (here,))
            elif (other := ports.get(label.net)) and other.text.lower() != pin:
                path = path_between(other, label, drawn.shapes[label.net], technology.wiring)
                message = (
                    f"{pin} is joined to {other.text}, labelled at {place_text(other.position)}. "
                    f"The markers trace the {len(path)} shapes between them"
                )
                yield Finding("lvs", "short", message, (here, *path))
            elif first is None:
                first = ports[label.net] = label
            elif label.net != first.net:
                message = f"this {pin} is not joined to the {pin} at {place_text(first.position)}"
                yield Finding("lvs", "open", message, (here, around(first.position)))


class _Comparer:
    def __init__(self, drawn: Extraction, subcircuit: Subcircuit, technology: Technology) -> None:
        self._drawn = drawn
        self._technology = technology
        self._pins = set(subcircuit.pins)
        self._expected = from_netlist(subcircuit.devices, technology)
        self._unnamed = {net: f"{_UNNAMED}{net}" for net in range(len(drawn.shapes))}
        self._anonymous = from_layout(drawn.devices, self._unnamed, technology)

    def best(self, ports: Mapping[int, str]) -> Comparison:
        """Sizes tell look-alike nets apart, but a wrong size is best found without them."""
        by_size = self._compare(ports, with_sizes=True)
        if not by_size.findings:
            return by_size
        return min(by_size, self._compare(ports, with_sizes=False), key=lambda c: len(c.findings))

    def swap(self, ports: Mapping[int, str], failed: Comparison) -> tuple[int, int] | None:
        """Two ports whose exchange would make the circuits equal."""
        found = from_layout(
            self._drawn.devices, {**self._unnamed, **failed.names}, self._technology
        )
        involved = {net for _, nets in self._differing(found) for net in nets}
        suspects = [net for net, pin in ports.items() if pin in involved][:_MAX_SWAP_CANDIDATES]
        circuits = _elements(self._anonymous, False), _elements(self._expected, False)
        for a, b in combinations(suspects, 2):
            swapped = {**ports, a: ports[b], b: ports[a]}
            known = {self._unnamed[net]: pin for net, pin in swapped.items()}
            if pair_equal_nets(*circuits, known) and not self.best(swapped).findings:
                return a, b
        return None

    def _compare(self, ports: Mapping[int, str], with_sizes: bool) -> Comparison:
        circuits = _elements(self._anonymous, with_sizes), _elements(self._expected, with_sizes)
        known = {self._unnamed[net]: pin for net, pin in ports.items()}
        pairs = pair_equal_nets(*circuits, known) or pair_nets(*circuits, known)
        # Only its label can make a net a port.
        inner = {
            net: pairs[name]
            for net, name in self._unnamed.items()
            if name in pairs and pairs[name] not in self._pins
        }
        names = {**inner, **ports}
        found = from_layout(self._drawn.devices, self._unnamed | names, self._technology)
        places = self._differing(found)
        findings = [_difference(p, found.get(p), self._expected.get(p)) for p in places]
        return Comparison(sorted(findings, key=lambda finding: finding.rule != "open"), names)

    def _differing(self, found: Mapping[Place, Parallel]) -> list[Place]:
        return [
            place
            for place in sorted(found.keys() | self._expected.keys())
            if place not in found
            or place not in self._expected
            or not found[place].agrees_with(self._expected[place], self._technology.grid)
        ]


def _elements(groups: Mapping[Place, Parallel], with_sizes: bool) -> list[Element]:
    return [
        Element(f"{model} {group.describe()}" if with_sizes else model, nets, SWAPPABLE[group.kind])
        for (model, nets), group in groups.items()
    ]


def _difference(place: Place, found: Parallel | None, expected: Parallel | None) -> Finding:
    model, nets = place
    what = f"{model} on {' '.join(nets)}"
    outlines = tuple(found.outlines) if found else ()
    if found and expected:
        message = (
            f"{what} is drawn as {found.describe()}, "
            f"and the netlist has {expected.describe()} ({', '.join(expected.cards)})"
        )
        is_short = found.kind != "mos" and found.sizes < expected.sizes
        return Finding("lvs", MISSING_UNIT if is_short else "size", message, outlines)
    if expected:
        message = f"{what} is not drawn: {expected.describe()} ({', '.join(expected.cards)})"
        return Finding("lvs", "missing device", message)
    assert found
    if loose := [net for net in nets if net.startswith(_UNNAMED)]:
        message = f"{what}, {found.describe()}: {loose[0]} is no net of the netlist"
        return Finding("lvs", "open", message, outlines)
    return Finding(
        "lvs", "extra device", f"{what} is not in the netlist: {found.describe()}", outlines
    )
