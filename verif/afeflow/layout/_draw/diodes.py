"""Diodes to the substrate, for gates that would otherwise break an antenna rule."""

from collections.abc import Collection, Mapping, Sequence

from afeflow.layout._draw.canvas import PAD, WIRE, rounded_up
from afeflow.layout._draw.guard import RING, guard_ring
from afeflow.layout._draw.tile import Exposure, Job, Pin, Tile
from afeflow.layout._klayout.model import AntennaRule
from afeflow.layout._process.technology import Technology

_SIDE = 1.0
_PITCH = 1.6
_MARGIN = RING + 1.0
_IMPLANT = 0.3
# The outlines that the router adds up are estimates.
_SAFETY = 1.25


def lacking_diode(
    technology: Technology, metal: str, outline: float, gate: float, diode: float
) -> float:
    """The area of diode that a net still needs, if it has thin gates."""
    rule = _rule(technology, metal)
    ratio = _SAFETY * outline * rule.thickness / gate if gate else 0.0
    return max((ratio - rule.ratio) / rule.per_diode - diode, 0.0)


def longest_wire(technology: Technology, metal: str, gate: float) -> float:
    """The length of wire that a thin gate of this area bears without a diode."""
    rule = _rule(technology, metal)
    return rule.ratio * gate / rule.thickness / 2 / _SAFETY


def _rule(technology: Technology, metal: str) -> AntennaRule:
    rules = (rule for step in technology.antenna.steps for rule in step.rules.values())
    return next(rule for rule in rules if rule.layer == metal)


def diodes(
    job: Job, nets: Sequence[str], areas: Mapping[str, float], below: Collection[str]
) -> Tile:
    """The nets in `below` leave at the bottom."""
    canvas = job.canvas("diodes")
    lengths = [rounded_up(max(areas[net] / _SIDE, PAD)) for net in nets]
    width, height = 2 * _MARGIN + _SIDE + (len(nets) - 1) * _PITCH, 2 * _MARGIN + max(lengths)
    pins = guard_ring(canvas, width, height, job.ground, is_well=False)
    inset = _MARGIN - _IMPLANT
    canvas.box("nplus", inset, inset - height, width - inset, -inset)
    exposure = {job.ground: Exposure()}
    for index, (net, length) in enumerate(zip(nets, lengths, strict=True)):
        x, y, is_below = _MARGIN + _SIDE / 2 + index * _PITCH, -_MARGIN - PAD / 2, net in below
        canvas.box("comp", x - _SIDE / 2, -_MARGIN - length, x + _SIDE / 2, -_MARGIN)
        canvas.contacts((x, y - WIRE * 0.75), (x, y + WIRE * 0.75))
        canvas.via(1, 2, x, y)
        canvas.wire(2, (x, y), (x, WIRE / 2 - height if is_below else -WIRE / 2))
        pins.append(Pin(net, x, is_below))
        exposure[net] = Exposure(near_diode=_SIDE * length, diode=_SIDE * length)
    return Tile(canvas.cell, width, height, tuple(pins), exposure)
