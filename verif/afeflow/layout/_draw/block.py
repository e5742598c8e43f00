"""Wires rows of tiles into a block, which is a tile again.

Metal2 rises from the tiles into a Metal3 channel above each row. Clocks have a channel below it.
Metal4 trunks down the middle join the channels. No wire has to find its way, so any plan routes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from afeflow._base.errors import InputError
from afeflow.layout._draw.canvas import PAD, WIRE, Canvas, rounded_up
from afeflow.layout._draw.channel import Channel, channel
from afeflow.layout._draw.diodes import diodes, lacking_diode
from afeflow.layout._draw.spine import Trunk, spine
from afeflow.layout._draw.tile import TILE_GAP, Exposure, Job, Pin, Tile, summed
from afeflow.layout._process.technology import Technology

_ROW_GAP = 2.4
_SPINE_CLEARANCE = 2.0
_EDGE = 1.5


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


class _Placed(NamedTuple):
    tile: Tile
    left: float
    is_mirrored: bool = False

    def x_of(self, pin: Pin) -> float:
        return round(self.left + (self.tile.width - pin.x if self.is_mirrored else pin.x), 3)


class _Routed(NamedTuple):
    """A row whose tiles hang from `top`, with its channels above and below."""

    placed: list[_Placed]
    top: float
    bottom: float
    above: Channel
    below: Channel

    def sides(self) -> list[tuple[Channel, float, int]]:
        """Each channel, with the edge that it starts from and the way that it grows."""
        return [(self.above, self.top, 1), (self.below, self.bottom, -1)]


def block(
    job: Job, technology: Technology, rows: Sequence[TileRow], is_top: bool, is_centred: bool
) -> Tile:
    """`is_centred` puts its axis in the middle of the tile."""
    if any(row.centre and row.centre.is_tall for row in rows[:-1]):
        raise InputError("capacitors or a block can be the centre of a block's last row only.")
    uses = sum((tile.uses for row in rows for tile in row.tiles), Counter[str]())
    ports = {job.ground, *(job.subcircuit.pins if is_top else ())}
    ports |= {net for net in uses if not job.is_whole(net, uses)}
    sides = Counter(
        n for row in rows for n, _ in {(p.net, p.is_below) for t in row.tiles for p in t.pins}
    )
    trunks = spine(job, ports | {net for net, count in sides.items() if count > 1})
    is_clocked = any(pin.is_below for tile in rows[-1].tiles for pin in tile.pins)
    if is_clocked and rows[-1].centre and rows[-1].centre.is_tall:
        raise InputError("a row with capacitors or a block at its centre can have no clocked part.")

    while True:
        routed = list(_route(job, rows, trunks))
        spans = _trunk_spans(routed, trunks, ports)
        exposure = _exposure(routed, trunks, spans)
        finished = {net: each for net, each in exposure.items() if is_top or net not in ports}
        if not _add_diodes(job, technology, rows, routed, finished):
            break

    placed = [each for row in routed for each in row.placed]
    left = min(trunks[0].x - trunks[0].width, *(each.left for each in placed)) - _EDGE
    right = max(trunks[-1].x + trunks[-1].width, *(p.left + p.tile.width for p in placed)) + _EDGE
    if is_centred:
        left, right = min(left, -right), max(right, -left)
    inner, canvas = job.canvas("rows"), job.canvas("block")
    for row in routed:
        _draw_row(inner, row, trunks)
    for trunk in (trunk for trunk in trunks if trunk.net in spans):
        low, high = spans[trunk.net]
        inner.wire(4, (trunk.x, low), (trunk.x, min(high, -trunk.width / 2)), trunk.width)
        if trunk.net in ports:
            inner.via(2, 4, trunk.x, -PAD / 2)
    canvas.place(inner.cell, -left, 0)
    pins = tuple(Pin(trunk.net, trunk.x - left) for trunk in trunks if trunk.net in ports)
    height = _EDGE - routed[-1].bottom + routed[-1].below.height
    # Until Metal4 is made, the pins lead to no gate.
    outside = {
        n: e._replace(near_gate=0, near_diode=0, metal3=0)
        for n, e in exposure.items()
        if n in ports
    }
    return Tile(canvas.cell, rounded_up(right - left), height, pins, outside, uses, is_tall=True)


def _route(job: Job, rows: Sequence[TileRow], trunks: Sequence[Trunk]) -> Iterator[_Routed]:
    y = -PAD
    for row in rows:
        placed = _place(job, row, trunks[-1].x + trunks[-1].width / 2 + _SPINE_CLEARANCE)
        pins: list[dict[str, list[float]]] = [defaultdict(list), defaultdict(list)]
        for each in placed:
            for pin in each.tile.pins:
                pins[pin.is_below][pin.net].append(each.x_of(pin))
        above, below = (channel(job, side, trunks, row.is_mirror) for side in pins)
        top = y - _ROW_GAP - above.height
        bottom = top - max(each.tile.height for each in placed)
        yield _Routed(placed, top, bottom, above, below)
        y = bottom - below.height


def _place(job: Job, row: TileRow, spine_edge: float) -> list[_Placed]:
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
    placed = [_Placed(row.centre, -row.centre.width / 2)] if row.centre else []
    start = max(spine_edge, row.centre.width / 2 + TILE_GAP if row.centre else 0)
    for tiles, is_right in ((left, False), (right, True)):
        nears = accumulate((tile.width + TILE_GAP for tile in tiles), initial=start)
        placed += [
            _Placed(tile, near if is_right else -near - tile.width, is_right and row.is_mirror)
            for tile, near in zip(tiles, nears, strict=False)
        ]
    return placed


def _trunk_spans(
    routed: Sequence[_Routed], trunks: Sequence[Trunk], ports: set[str]
) -> dict[str, tuple[float, float]]:
    """Trunks that face each other are equally long, and shields as long as any."""
    ys: dict[str, list[float]] = defaultdict(list, {net: [-PAD, 0.0] for net in ports})
    for each, edge, sign in (side for row in routed for side in row.sides()):
        for track in (*each.tracks.values(), *each.shields):
            ys[track.net].append(edge + sign * track.depth)
    spans = {}
    for trunk, facing in zip(trunks, reversed(trunks), strict=True):
        both = ys[trunk.net] + (ys[facing.net] if facing.width == trunk.width == WIRE else [])
        spans[trunk.net] = min(both), max(both)
    return spans


def _exposure(
    routed: Sequence[_Routed], trunks: Sequence[Trunk], spans: Mapping[str, tuple[float, float]]
) -> dict[str, Exposure]:
    own = [(t.net, Exposure(metal4=2 * (spans[t.net][1] - spans[t.net][0]))) for t in trunks]
    return summed(
        [*own, *(i for row in routed for p in row.placed for i in p.tile.exposure.items())]
    )


def _add_diodes(
    job: Job,
    technology: Technology,
    rows: Sequence[TileRow],
    routed: Sequence[_Routed],
    finished: Mapping[str, Exposure],
) -> bool:
    """Note what each row lacks against antennas. `finished` are the nets that end in this block."""
    upper = {
        net: max(
            lacking_diode(technology, f"metal{n}", outline, e.gate, e.diode)
            for n, outline in ((4, e.metal4), (5, e.metal5))
        )
        for net, e in finished.items()
    }
    is_changed = False
    for row, done in zip(rows, routed, strict=True):
        near = summed(item for each in done.placed for item in each.tile.exposure.items())
        for net, track in {**done.below.tracks, **done.above.tracks}.items():
            own = near[net]
            outline = own.metal3 + 2 * (track.right - track.left)
            lack = lacking_diode(technology, "metal3", outline, own.near_gate, own.near_diode)
            if (lack := max(lack, upper.pop(net, 0.0))) and net != job.ground:
                row.diodes[net] = row.diodes.get(net, 0.0) + lack + PAD / 10
                is_changed = True
    return is_changed


def _draw_row(canvas: Canvas, row: _Routed, trunks: Sequence[Trunk]) -> None:
    for each in row.placed:
        origin = each.left + each.tile.width * each.is_mirrored
        canvas.place(each.tile.cell, origin, row.top, each.is_mirrored)
        for pin in each.tile.pins:
            found, edge, sign = row.sides()[pin.is_below]
            if track := found.tracks.get(pin.net):
                x, start = each.x_of(pin), row.top - each.tile.height * pin.is_below
                canvas.wire(2, (x, start), (x, edge + sign * track.reach))
                canvas.via(2, 3, x, edge + sign * track.depth)
    for found, edge, sign in row.sides():
        for track in (*found.tracks.values(), *found.shields):
            y = edge + sign * track.depth
            canvas.wire(3, (track.left, y), (track.right, y), track.width)
            for trunk in (trunk for trunk in trunks if trunk.net == track.net):
                canvas.via(3, 4, trunk.x, y, is_upright=False)
