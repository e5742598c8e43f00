"""The Metal4 trunks down the middle of a block, which join its rows and bring out its pins."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from afeflow.layout._draw.canvas import WIRE
from afeflow.layout._draw.tile import Job

SUPPLY_WIDTH = 2.0
# Leaves room for the pads of two level double vias.
_GAP = 0.9
# A shield that is nearer would load its net more.
SHIELD_GAP = 1.8


class Trunk(NamedTuple):
    net: str
    x: float
    width: float


def spine(job: Job, nets: Collection[str]) -> list[Trunk]:
    """From left to right. Twins face each other, shielded ones innermost and clocks outermost."""
    trunks: list[Trunk] = []
    edge, was_shielded = 0.0, False
    for left, right in _facing(job, nets):
        is_shielded = bool({left, right} & job.shielded)
        width = SUPPLY_WIDTH if {left, right} & job.supplies and not was_shielded else WIRE
        gap = SHIELD_GAP if is_shielded or was_shielded else _GAP
        x = (edge + gap if trunks else gap / 2) + width / 2
        trunks += [Trunk(left, -x, width), Trunk(right, x, width)]
        edge, was_shielded = x + width / 2, is_shielded
    return sorted(trunks, key=lambda trunk: trunk.x)


def _facing(job: Job, nets: Collection[str]) -> Iterator[tuple[str, str]]:
    """The two nets at each distance from the axis. Ground fills a place that is left over."""
    ground = job.ground, job.ground
    signals = sorted(set(nets) - job.supplies)

    def paired(group: list[str]) -> list[tuple[str, str]]:
        twins = [(net, job.twins[net]) for net in group if job.twins.get(net, "") in group]
        singles = [net for net in group if job.twins.get(net, "") not in group]
        lone = zip(singles[::2], [*singles[1::2], job.ground], strict=False)
        return [*(pair for pair in twins if pair[0] < pair[1]), *lone]

    shielded = paired([net for net in signals if net in job.shielded])
    for pair in shielded:
        yield from (ground, pair)
    yield from [ground] * bool(shielded)
    yield from paired([net for net in signals if net not in job.shielded | job.clocks])
    yield from ((net, net) for net in sorted(job.supplies & set(nets)))
    yield from paired([net for net in signals if net in job.clocks - job.shielded])
