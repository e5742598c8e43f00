"""Wires rows of tiles into a block, which is a tile again.

Metal2 rises from the tiles into a Metal3 channel above each row. Clocks have a channel below it.
Metal4 trunks down the middle join the channels. No wire has to find its way, so any plan routes.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from afeflow._base.errors import InputError
from afeflow.layout._draw.canvas import PAD, WIRE, rounded_up
from afeflow.layout._draw.diodes import lacking_diode
from afeflow.layout._draw.rows import Routed, TileRow, draw_row, route
from afeflow.layout._draw.spine import Trunk, spine
from afeflow.layout._draw.tile import Exposure, Job, Pin, Tile, summed

_EDGE = 1.5


def block(job: Job, rows: Sequence[TileRow], is_top: bool, is_centred: bool) -> Tile:
    """`is_centred` puts its axis in the middle of the tile."""
    if any(row.centre and row.centre.is_tall for row in rows[:-1]):
        raise InputError("capacitors or a block can be the centre of a block's last row only.")
    uses = sum((tile.uses for row in rows for tile in row.tiles), Counter[str]())
    ports = {job.ground, *(job.subcircuit.pins if is_top else ())}
    ports |= {net for net in uses if not job.is_whole(net, uses)}
    direct = _direct(job, rows, ports)
    ports -= direct
    sides = Counter(
        n for row in rows for n, _ in {(p.net, p.is_below) for t in row.tiles for p in t.pins}
    )
    trunks = spine(job, ports | {net for net, count in sides.items() if count > 1})
    is_clocked = any(pin.is_below for tile in rows[-1].tiles for pin in tile.pins)
    if is_clocked and rows[-1].centre and rows[-1].centre.is_tall:
        raise InputError("a row with capacitors or a block at its centre can have no clocked part.")

    while True:
        routed = list(route(job, rows, trunks, direct))
        spans = _trunk_spans(routed, trunks, ports)
        exposure = _exposure(routed, trunks, spans)
        finished = {net: each for net, each in exposure.items() if is_top or net not in ports}
        if not _add_diodes(job, rows, routed, finished):
            break

    placed = [each for row in routed for each in row.placed]
    left = min(trunks[0].x - trunks[0].width, *(each.left for each in placed)) - _EDGE
    right = max(trunks[-1].x + trunks[-1].width, *(p.left + p.tile.width for p in placed)) + _EDGE
    if is_centred:
        left, right = min(left, -right), max(right, -left)
    inner, canvas = job.canvas("rows"), job.canvas("block")
    for row in routed:
        draw_row(inner, row, trunks)
    for trunk in (trunk for trunk in trunks if trunk.net in spans):
        low, high = spans[trunk.net]
        inner.wire(4, (trunk.x, low), (trunk.x, min(high, -trunk.width / 2)), trunk.width)
        if trunk.net in ports:
            inner.via(2, 4, trunk.x, -PAD / 2)
    exits = [(trunk.net, trunk.x) for trunk in trunks if trunk.net in ports]
    for net, x in routed[0].rising:
        inner.wire(2, (x, routed[0].top), (x, -WIRE / 2))
        if net in direct:
            inner.via(2, 4, x, -PAD / 2)
            exits.append((net, x))
        else:
            inner.via(2, 3, x, routed[0].top + routed[0].above.tracks[net].depth)
    canvas.place(inner.cell, -left, 0)
    pins = tuple(Pin(net, x - left) for net, x in exits)
    height = _EDGE - routed[-1].bottom + routed[-1].below.height
    # Until Metal4 is made, the pins lead to no gate.
    outside = {
        n: e._replace(near_gate=0, near_diode=0, metal3=0)
        for n, e in exposure.items()
        if n in ports | direct
    }
    return Tile(canvas.cell, rounded_up(right - left), height, pins, outside, uses, is_tall=True)


def _direct(job: Job, rows: Sequence[TileRow], ports: set[str]) -> set[str]:
    """Shielded pins that only one tile beside the axis of the top row has. They need no trunk."""
    counts = Counter(pin.net for row in rows for tile in row.tiles for pin in tile.pins)
    return {
        pin.net
        for tile in (*rows[0].left, *rows[0].right)
        for pin in tile.pins
        if pin.net in ports & job.shielded - job.clocks
        and counts[pin.net] == 1
        and not tile.exposure[pin.net].gate
    }


def _trunk_spans(
    routed: Sequence[Routed], trunks: Sequence[Trunk], ports: set[str]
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
    routed: Sequence[Routed], trunks: Sequence[Trunk], spans: Mapping[str, tuple[float, float]]
) -> dict[str, Exposure]:
    own = [(t.net, Exposure(metal4=2 * (spans[t.net][1] - spans[t.net][0]))) for t in trunks]
    return summed(
        [*own, *(i for row in routed for p in row.placed for i in p.tile.exposure.items())]
    )


def _add_diodes(
    job: Job,
    rows: Sequence[TileRow],
    routed: Sequence[Routed],
    finished: Mapping[str, Exposure],
) -> bool:
    """Note what each row lacks against antennas. `finished` are the nets that end in this block."""
    upper = {
        net: max(
            lacking_diode(job.technology, f"metal{n}", outline, e.gate, e.diode)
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
            lack = lacking_diode(job.technology, "metal3", outline, own.near_gate, own.near_diode)
            if (lack := max(lack, upper.pop(net, 0.0))) and net != job.ground:
                row.diodes[net] = row.diodes.get(net, 0.0) + lack + PAD / 10
                is_changed = True
    return is_changed
