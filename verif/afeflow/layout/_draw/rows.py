"""Places the tiles of a block's rows about its axis, and gives each row its channels."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from afeflow.layout._draw.canvas import GAP, PAD, PITCH, WIRE, Canvas
from afeflow.layout._draw.channel import Channel, channel
from afeflow.layout._draw.diodes import diodes
from afeflow.layout._draw.spine import Trunk
from afeflow.layout._draw.tile import TILE_GAP, Job, Pin, Tile

_ROW_GAP = 2.4
_SPINE_CLEARANCE = 2.0
_SHIELD = 1.2
# A gate's wire that is too long crosses this much on Metal3, so that Metal2 alone does not join it.
_BRIDGE = 2 * PAD + 2 * GAP


@dataclass
class TileRow:
    """Both sides run from the axis outwards. `diodes` is the area that nets need in this row."""

    left: list[Tile]
    right: list[Tile]
    centre: Tile | None = None
    is_mirror: bool = False
    diodes: dict[str, float] = field(default_factory=dict)

    @property
    def tiles(self) -> list[Tile]:
        return [*self.left, *self.right, *([self.centre] if self.centre else [])]


class Placed(NamedTuple):
    tile: Tile
    left: float
    is_mirrored: bool = False

    def x_of(self, pin: Pin) -> float:
        return round(self.left + (self.tile.width - pin.x if self.is_mirrored else pin.x), 3)


class Routed(NamedTuple):
    """A row whose tiles hang from `top`, with its channels above and below."""

    placed: list[Placed]
    top: float
    bottom: float
    above: Channel
    below: Channel
    rising: list[tuple[str, float]]  # direct pins and their shields, which run to the top edge
    bridged: set[tuple[float, bool]]  # the x and the side of pins

    def sides(self) -> list[tuple[Channel, float, int]]:
        """Each channel, with the edge that it starts from and the way that it grows."""
        return [(self.above, self.top, 1), (self.below, self.bottom, -1)]


def route(
    job: Job, rows: Sequence[TileRow], trunks: Sequence[Trunk], direct: set[str]
) -> Iterator[Routed]:
    y = -PAD
    for row in rows:
        placed = _place(job, row, trunks[-1].x + trunks[-1].width / 2 + _SPINE_CLEARANCE)
        pins: list[dict[str, list[float]]] = [defaultdict(list), defaultdict(list)]
        for each in placed:
            for pin in each.tile.pins:
                pins[pin.is_below][pin.net].append(each.x_of(pin))
        rising = [(net, xs[0]) for net, xs in pins[0].items() if net in direct]
        taken = [x for xs in pins[0].values() for x in xs]
        for x in [x + side for _, x in rising for side in (-_SHIELD, _SHIELD)]:
            if all(abs(x - other) > PITCH for other in taken):
                taken.append(x)
                rising.append((job.ground, x))
                pins[0][job.ground].append(x)
        channels = [channel(job, side, trunks, row.is_mirror) for side in pins]
        height = max(each.tile.height for each in placed)
        bridged = {
            (each.x_of(pin), pin.is_below)
            for each in placed
            for pin in each.tile.pins
            if (track := channels[pin.is_below].tracks.get(pin.net))
            and track.reach + (height - each.tile.height) * pin.is_below > pin.longest
        }
        above, below = (
            found.moved_out(_BRIDGE * any(is_below == side for _, is_below in bridged))
            for side, found in enumerate(channels)
        )
        top = y - _ROW_GAP - above.height
        bottom = top - height
        yield Routed(placed, top, bottom, above, below, rising, bridged)
        y = bottom - below.height


def _place(job: Job, row: TileRow, spine_edge: float) -> list[Placed]:
    left, right = row.left, row.right
    if row.diodes:
        areas = Counter(row.diodes) | Counter(
            {job.twins.get(n, n): a for n, a in row.diodes.items()}
        )
        below = {pin.net for tile in row.tiles for pin in tile.pins if pin.is_below}
        if row.is_mirror:
            nets = sorted({min(net, job.twins.get(net, net)) for net in row.diodes})
            right = [diodes(job, [job.twins.get(net, net) for net in nets], areas, below), *right]
        else:
            nets = sorted(row.diodes)
        left = [diodes(job, nets, areas, below), *left]
    placed = [Placed(row.centre, -row.centre.width / 2)] if row.centre else []
    start = max(spine_edge, row.centre.width / 2 + TILE_GAP if row.centre else 0)
    for tiles, is_right in ((left, False), (right, True)):
        nears = accumulate((tile.width + TILE_GAP for tile in tiles), initial=start)
        placed += [
            Placed(tile, near if is_right else -near - tile.width, is_right and row.is_mirror)
            for tile, near in zip(tiles, nears, strict=False)
        ]
    return placed


def draw_row(canvas: Canvas, row: Routed, trunks: Sequence[Trunk]) -> None:
    for each in row.placed:
        origin = each.left + each.tile.width * each.is_mirrored
        canvas.place(each.tile.cell, origin, row.top, each.is_mirrored)
        for pin in each.tile.pins:
            found, edge, sign = row.sides()[pin.is_below]
            x, start = each.x_of(pin), row.top - each.tile.height * pin.is_below
            canvas.label(2, pin.net, x, start - sign * WIRE / 2)
            if track := found.tracks.get(pin.net):
                if (x, pin.is_below) in row.bridged:
                    near, start = start + sign * PAD / 2, start + sign * (_BRIDGE - PAD / 2)
                    canvas.wire(3, (x, near), (x, start))
                    canvas.via(2, 3, x, near)
                    canvas.via(2, 3, x, start)
                canvas.wire(2, (x, start), (x, edge + sign * track.reach))
                canvas.via(2, 3, x, edge + sign * track.depth)
    for found, edge, sign in row.sides():
        for track in (*found.tracks.values(), *found.shields):
            y = edge + sign * track.depth
            canvas.wire(3, (track.left, y), (track.right, y), track.width)
            for trunk in (trunk for trunk in trunks if trunk.net == track.net):
                canvas.via(3, 4, trunk.x, y, is_upright=False)
