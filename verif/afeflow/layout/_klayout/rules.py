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
    value: int
    below: int
    area: int
    nets: Nets


def violations(rule: Rule, geometry: Geometry, nets: Nets) -> list[Outline]:
    """The outline of each place that breaks `rule`, from left to right."""
    layer = geometry.region(rule.layer)
    if layer.is_empty():
        return []
    operands = _Operands(
        layer,
        geometry.region(rule.other) if rule.other else db.Region(),
        geometry.units(rule.value),
        geometry.units(rule.below),
        round(rule.value / geometry.dbu**2),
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
    """Space between shapes of the conductor `layer` that no wire joins."""
    apart = db.EdgePairs()
    for pair in o.layer.isolated_check(o.value).each():
        if o.nets.at(o.layer, pair.first.p1) != o.nets.at(o.layer, pair.second.p1):
            apart.insert(pair)
    return _marks(apart)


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
    """Margin round the cut `layer` at the end of a line of `other` narrower than `below`."""
    short = o.other.edges().with_length(0, o.below, False)
    narrow = o.other.width_check(o.below, False, _PROJECTION)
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
}
