"""The kinds of design rule. Each check returns the shapes that break the rule."""

from collections.abc import Callable
from dataclasses import dataclass

import klayout.db as db

from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.model import Outline, Rule
from afeflow.layout._klayout.nets import Nets

_PROJECTION = db.Metrics.Projection


@dataclass(frozen=True)
class _Operands:
    layer: db.Region
    other: db.Region
    but: db.Region
    value: int
    below: int
    branch: int
    area: int
    is_paired: bool
    nets: Nets


def violations(rule: Rule, geometry: Geometry, nets: Nets) -> list[Outline]:
    """The outline of each place that breaks `rule`, from left to right."""
    layer = geometry.region(rule.layer)
    if layer.is_empty():
        return []
    operands = _Operands(
        layer,
        geometry.region(rule.other) if rule.other else db.Region(),
        geometry.region(rule.but) if rule.but else db.Region(),
        geometry.units(rule.value),
        geometry.units(rule.below),
        geometry.units(rule.branch),
        round(rule.value / geometry.dbu**2),
        bool(rule.other),
        nets,
    )
    found = _CHECKS[rule.check](operands)
    return sorted(geometry.outline(polygon) for polygon in found.each_merged())


def _marks(pairs: db.EdgePairs) -> db.Region:
    # Coincident edges would give a polygon of no area, which merging drops.
    return pairs.polygons(1)


def _width_between(o: _Operands) -> db.Region:
    """Width of `layer` between those of its edges that `other` defines."""
    return _marks((o.layer.edges() & o.other.edges()).width_check(o.value))


def _size(o: _Operands) -> db.Region:
    """Every shape is a square of exactly this side."""
    return o.layer - o.layer.squares().with_bbox_width(o.value, False)


def _space_between_nets(o: _Operands) -> db.Region:
    """Space between shapes of the conductor `layer` that no wire joins, under `other` if given."""
    apart = db.EdgePairs()
    for pair in o.layer.isolated_check(o.value).each():
        if o.nets.at(o.layer, pair.first.p1) != o.nets.at(o.layer, pair.second.p1):
            apart.insert(pair)
    return _marks(apart).overlapping(o.other) if o.is_paired else _marks(apart)


def _separation(o: _Operands) -> db.Region:
    # `layer` may be a part of `other`, whose coincident edges would then hide every violation.
    return _marks(o.layer.separation_check(o.other, o.value, shielded=False))


def _extension(o: _Operands) -> db.Region:
    """Where `other` reaches past `layer`, it does so by at least the value."""
    return _marks(o.other.enclosing_check(o.layer, o.value))


def _enclosure(o: _Operands) -> db.Region:
    """`other` covers `layer` with this margin on every side."""
    uncovered = o.layer - o.other
    return uncovered + _extension(o) if o.value else uncovered


def _line_end(o: _Operands) -> db.Region:
    """Margin round the cut `layer` at the end of a line of `other` narrower than `below`.

    A stub shorter than `branch` is no line.
    """
    short = o.other.edges().with_length(0, o.below, False)
    if short.is_empty():
        return db.Region()
    narrow = o.other.width_check(o.below + 1).with_length_both(o.branch, None, False)
    ends = short.interacting(narrow.first_edges()).interacting(narrow.second_edges())
    ends -= narrow.edges()
    return _marks(ends.enclosing_check(o.layer.edges(), o.value, False, _PROJECTION))


def _adjacent_sides(o: _Operands) -> db.Region:
    """A cut with less than `below` of margin on one side has the value on the two next to it."""
    short = o.other.enclosing_check(o.layer, o.value, False, _PROJECTION).second_edges()
    if short.is_empty():
        return db.Region()
    tight = o.other.enclosing_check(o.layer, o.below, False, _PROJECTION).second_edges()
    found = db.Region()
    for tight_angle, short_angle in ((0, 90), (90, 0)):
        cuts = o.layer.interacting(tight.with_angle(tight_angle, False))
        found += cuts.interacting(short.with_angle(short_angle, False))
    return found


def _max_shared_area(o: _Operands) -> db.Region:
    """The area of `layer` on any one shape of `other`."""
    found = db.Region()
    for polygon in o.other.with_area(o.area, None, False).each():
        if (o.layer & db.Region(polygon)).area() > o.area:
            found.insert(polygon)
    return found


def _corner(o: _Operands) -> db.Region:
    """No right-angle corner of `layer` lies on `other`."""
    corners = o.layer.corners(90.0, 90.0, 2) + o.layer.corners(-90.0, -90.0, 2)
    return corners.inside(o.other)


def _exact_width(o: _Operands) -> db.Region:
    """Every shape is a strip of just this width."""
    too_wide = o.layer.sized(-(o.value // 2 + 1))
    return _marks(o.layer.width_check(o.value)) + o.layer.interacting(too_wide)


def _marked_length(o: _Operands) -> db.Region:
    """The marker `layer` crosses `but` only along the edges of `other`, the resistor's body."""
    return (o.layer.edges() - o.other.edges()).inside_part(o.but).extended(1, 1, 1, 1, False)


def _source_implant(o: _Operands) -> db.Region:
    """The implant `other` reaches past `layer`, except where it ends on the tap `but`."""
    edges = o.other.edges() - o.but.edges()
    return _marks(edges.enclosing_check(o.layer.edges(), o.value, False, _PROJECTION))


def _tap_implant(o: _Operands) -> db.Region:
    """The implant `other` reaches past the tap, except where the implant `but` ends on that."""
    edges = o.layer.edges() - o.but.edges()
    return _marks(o.other.edges().enclosing_check(edges, o.value, False, _PROJECTION))


def _butting_space(o: _Operands) -> db.Region:
    """From the line where `layer` ends on `but`, to the gates `other`."""
    line = o.layer.edges() & o.but.edges()
    return _marks(line.separation_check(o.other.edges(), o.value, False, _PROJECTION))


def _gate_end_space(o: _Operands) -> db.Region:
    """From `layer` to the ends of the gates `other`, which lie on the edge of `but`."""
    return _marks(o.layer.edges().separation_check(o.other.edges() & o.but.edges(), o.value))


def _one_net_under(o: _Operands) -> db.Region:
    """The shapes of `other` under one of `layer` hang together by nets of the conductor `but`."""
    found = db.Region()
    for marker in o.layer.covering(o.other, 2).each():
        groups: list[set[int]] = []
        for shape in (o.other & db.Region(marker)).each():
            corners = (next(p.each_point_hull()) for p in (o.but & db.Region(shape)).each())
            nets = {o.nets.at(o.but, corner) for corner in corners}
            joined = nets.union(*(group for group in groups if group & nets))
            groups = [*(group for group in groups if not group & nets), joined]
        if len(groups) > 1:
            found.insert(marker)
    return found


_CHECKS: dict[str, Callable[[_Operands], db.Region]] = {
    "width": lambda o: _marks(o.layer.width_check(o.value)),
    "width_between": _width_between,
    "size": _size,
    "space": lambda o: _marks(o.layer.space_check(o.value)),
    "space_between_nets": _space_between_nets,
    "separation": _separation,
    "enclosure": _enclosure,
    "extension": _extension,
    "line_end": _line_end,
    "adjacent_sides": _adjacent_sides,
    "area": lambda o: o.layer.with_area(0, o.area, False),
    "max_area": lambda o: o.layer.with_area(o.area + 1, None, False),
    "max_shared_area": _max_shared_area,
    "hole": lambda o: o.layer.holes().with_area(0, o.area, False),
    "forbidden": lambda o: o.layer,
    "corner": _corner,
    "isolation": lambda o: _marks(o.layer.isolated_check(o.value)),
    "clearance": lambda o: _separation(o) + (o.layer & o.other),
    "overlap": lambda o: _marks(o.layer.overlap_check(o.other, o.value)),
    "exact_width": _exact_width,
    "marked_length": _marked_length,
    "source_implant": _source_implant,
    "tap_implant": _tap_implant,
    "butting_space": _butting_space,
    "gate_end_space": _gate_end_space,
    "butted_length": lambda o: o.other.enclosing_check(
        o.layer, o.value, False, _PROJECTION
    ).polygons(),
    "one_net_under": _one_net_under,
    "links": lambda o: o.layer.interacting(o.other, 2),
}
