"""Writes a subcircuit again, with the capacitance of its wiring added."""

from collections.abc import Mapping
from dataclasses import dataclass

from afeflow._spice.netlist import netlist as spice
from afeflow.layout._extract.parasitics import extract_capacitance
from afeflow.layout._klayout.model import Extraction
from afeflow.layout._process.technology import Technology

_SMALLEST = 1e-18


@dataclass(frozen=True)
class Parasitics:
    """Farads between pairs of the netlist's nets, largest first. `substrate` is always second."""

    pairs: Mapping[tuple[str, str], float]
    substrate: str

    def by_net(self) -> dict[str, tuple[float, float]]:
        """For each net, its capacitance to the substrate and to all other nets."""
        nets = sorted({net for pair in self.pairs for net in pair} - {self.substrate})
        totals = {net: sum(c for pair, c in self.pairs.items() if net in pair) for net in nets}
        grounded = {net: self.pairs.get((net, self.substrate), 0.0) for net in nets}
        return {net: (grounded[net], totals[net] - grounded[net]) for net in nets}


def named_parasitics(
    drawn: Extraction, names: Mapping[int, str], default_substrate: str, technology: Technology
) -> Parasitics:
    """Extract, and name the nets. The substrate is the net of its taps, else the default."""
    number = len(drawn.shapes) if drawn.substrate is None else drawn.substrate
    substrate = names.get(number, default_substrate)
    pairs: dict[tuple[str, str], float] = {}
    for nets, farads in extract_capacitance(drawn, technology.capacitance, number).items():
        # Floating metal has no node. Grounding it overstates the load on its neighbours.
        named = (names.get(net, substrate) for net in nets)
        first, second = sorted(named, key=lambda name: (name == substrate, name))
        if first != second:
            pairs[first, second] = pairs.get((first, second), 0.0) + farads
    largest_first = sorted(pairs.items(), key=lambda item: (-float(f"{item[1]:.5g}"), item[0]))
    return Parasitics({pair: c for pair, c in largest_first if c >= _SMALLEST}, substrate)


def annotated(definition: spice.Subcircuit, parasitics: Parasitics) -> str:
    """The definition as it was written, so that its parameters and mismatch still apply."""
    return "\n".join(
        [
            f"* {definition.name} with the capacitance of its drawn wiring.",
            definition.header.text,
            *(item.text for item in definition.body),
            *(
                f"cwiring{number} {first} {second} {farads * 1e15:.5g}f"
                for number, ((first, second), farads) in enumerate(parasitics.pairs.items(), 1)
            ),
            f".ends {definition.name}\n",
        ]
    )
