"""Guard rings: of a well, or of the substrate."""

from collections import Counter
from collections.abc import Iterable, Sequence

from afeflow.layout._draw.canvas import PAD, WIRE, Box, Canvas
from afeflow.layout._draw.tile import TILE_GAP, Exposure, Job, Pin, Tile, summed

TAP = 0.6
# From a tile's edge to the inside of its ring. The well and the markers end at that edge.
RING = TAP + 0.5
_IMPLANT = 0.2
_CONTACT_PITCH = 2.0


def guard_ring(
    canvas: Canvas, width: float, height: float, net: str, is_well: bool, bars: Iterable[float] = ()
) -> list[Pin]:
    """Draw it along the edges of a tile, with taps across at each y of `bars`. Return its pins."""
    left, bottom, right, top = RING, RING - height, width - RING, -RING
    xs, ys = (left - TAP / 2, right + TAP / 2), (bottom - TAP / 2, top + TAP / 2, *bars)
    implant = "nplus" if is_well else "pplus"
    strips: list[Box] = [(x, ys[0], x, ys[1]) for x in xs] + [(xs[0], y, xs[1], y) for y in ys]
    for x0, y0, x1, y1 in strips:
        for layer, half in (("comp", TAP / 2), ("metal1", TAP / 2), (implant, TAP / 2 + _IMPLANT)):
            canvas.box(layer, x0 - half, y0 - half, x1 + half, y1 + half)
        inset = (0.0, TAP) if x0 == x1 else (TAP, 0.0)
        start, end = (x0 + inset[0], y0 + inset[1]), (x1 - inset[0], y1 - inset[1])
        canvas.contacts(start, end, _CONTACT_PITCH)
    if is_well:
        canvas.box("nwell", 0, -height, width, 0)
    for x in xs:
        canvas.via(1, 2, x, top - PAD / 2)
        canvas.wire(2, (x, top - PAD / 2), (x, -WIRE / 2))
    return [Pin(net, x) for x in xs]


def ringed(job: Job, tiles: Sequence[Tile]) -> Tile:
    """The tiles side by side, in a ring of substrate taps."""
    canvas, margin = job.canvas("ring"), RING + TILE_GAP
    width = sum(tile.width + TILE_GAP for tile in tiles) - TILE_GAP + 2 * margin
    height = max(tile.height for tile in tiles) + 2 * margin
    pins, x = guard_ring(canvas, width, height, job.ground, is_well=False), margin
    for tile in tiles:
        canvas.place(tile.cell, x, -margin)
        for pin in tile.pins:
            ends = (
                (-margin - tile.height, WIRE / 2 - height) if pin.is_below else (-margin, -WIRE / 2)
            )
            canvas.wire(2, (x + pin.x, ends[0]), (x + pin.x, ends[1]))
            pins.append(pin._replace(x=x + pin.x))
        x += tile.width + TILE_GAP
    own = [(job.ground, Exposure())]
    exposure = summed([*own, *(item for tile in tiles for item in tile.exposure.items())])
    uses = sum((tile.uses for tile in tiles), Counter[str]())
    return Tile(
        canvas.cell, width, height, tuple(pins), exposure, uses, any(t.is_tall for t in tiles)
    )
