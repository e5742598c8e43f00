"""The resistor network of one net's wires and vias."""

from collections.abc import Sequence
from typing import Any

import klayout.db as db
import klayout.pex

from afeflow.layout._klayout.model import Point, Resistance
from afeflow.layout._klayout.nets import Nets

pex: Any = klayout.pex  # it ships no types

FRONT = "front"

Landing = tuple[str, Point]  # a conductor, and a point on it


def resistor_network(
    nets: Nets, net: int, landings: Sequence[Landing], table: Resistance, dbu: float
) -> list[tuple[int, int, float]]:
    """Pairs of nodes with the ohms between them. Node k is `landings[k]`, as far as they go."""
    number = {name: index for index, name in enumerate([*table.sheets, *table.cuts])}
    shapes = {name: nets.region(net, name) for name in number if name != FRONT}
    shapes[FRONT] = sum((nets.region(net, name) for name in table.front), db.Region()).merged()
    for name, cut in table.cuts.items():
        shapes[name] = shapes[name].interacting(shapes[cut.joins[0]])

    ports: dict[int, list[db.Point]] = {}
    nodes: dict[tuple[int, int], int] = {}
    for index, (conductor, (x, y)) in enumerate(landings):
        layer = number[FRONT if conductor in table.front else conductor]
        nodes[layer, len(ports.setdefault(layer, []))] = index
        ports[layer].append(db.Point(round(x / dbu), round(y / dbu)))
    geometry = {number[name]: region for name, region in shapes.items()}
    network = pex.RNetExtractor(dbu).extract(_stack(table, number), geometry, ports, {})

    inner: dict[int, int] = {}

    def node(found: Any) -> int:
        if found.type() == pex.RNodeType.VertexPort:
            return nodes[found.layer(), found.port_index()]
        return inner.setdefault(found.object_id(), len(landings) + len(inner))

    return [(node(each.a()), node(each.b()), each.resistance()) for each in network.each_element()]


def _stack(table: Resistance, number: dict[str, int]) -> Any:
    stack = pex.RExtractorTech()
    # Simplifying would merge landings that no resistance parts, and lose one of them.
    stack.skip_simplify = True
    for name, ohms in table.sheets.items():
        sheet = pex.RExtractorTechConductor()
        sheet.layer, sheet.resistance = number[name], ohms
        stack.add_conductor(sheet)
    for name, cut in table.cuts.items():
        via = pex.RExtractorTechVia()
        via.cut_layer, via.resistance = number[name], cut.ohms * cut.side**2
        via.bottom_conductor, via.top_conductor = (number[sheet] for sheet in cut.joins)
        stack.add_via(via)
    return stack
