"""Finds oxide that a long conductor would charge up while the wafer is etched."""

from collections.abc import Iterator, Mapping

import klayout.db as db

from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.model import Antenna, AntennaRule, Outline


def antennas(
    geometry: Geometry, floating: Mapping[str, db.Region], antenna: Antenna
) -> Iterator[tuple[str, AntennaRule, Outline]]:
    """Each rule that a net breaks, with the largest of that net's shapes on the rule's layer."""
    engine = db.LayoutToNetlist(geometry.cell.name, geometry.dbu)
    layers: dict[str, db.Region] = {}
    for step in antenna.steps:
        for pair in step.joins:
            for name in pair:
                if name not in layers:
                    # Fill is the bulk of a large cell, and is on no gate.
                    whole = geometry.region(antenna.oxides.get(name, name))
                    layers[name] = whole.not_in(floating[name]) if name in floating else whole.dup()
                    engine.register(layers[name], name)
                    engine.connect(layers[name])
            engine.connect(*(layers[name] for name in pair))
        rules = {n: rule for n, rule in step.rules.items() if not layers[rule.oxide].is_empty()}
        if not rules:
            continue
        engine.extract_netlist()
        for name, rule in rules.items():
            area, wall = (0.0, rule.thickness) if rule.thickness else (1.0, 0.0)
            diodes = [[layers[antenna.diode], rule.per_diode]] if rule.per_diode else []
            etched = layers[rule.layer]
            found = engine.antenna_check(
                layers[rule.oxide], 1.0, 0.0, etched, area, wall, rule.ratio, diodes
            )
            largest: dict[int, db.Polygon] = {}
            for polygon in sorted(found.merged().each(), key=db.Polygon.perimeter):
                net = engine.probe_net(etched, next(polygon.each_point_hull()))
                largest[net.cluster_id] = polygon
            for outline in sorted(map(geometry.outline, largest.values())):
                yield name, rule, outline
