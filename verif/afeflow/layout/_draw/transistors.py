"""A row of transistor fingers in its guard ring.

Gates stand upright. Every diffusion and gate has an upright Metal2 wire, which runs through all
decks and out at the top. That of a clock goes out at the bottom, away from the signals.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from afeflow.layout._cell.schematic import Device
from afeflow.layout._draw.canvas import GAP, PAD, PITCH, WIRE, Canvas, rounded_up
from afeflow.layout._draw.diodes import longest_wire
from afeflow.layout._draw.fingers import Finger, Fingers
from afeflow.layout._draw.guard import RING, TAP, guard_ring
from afeflow.layout._draw.tile import Exposure, Job, Pin, Tile, summed

# These serve thick oxide as well as thin.
_TO_GATE = 0.5  # from the middle of a contact
_END = 0.2  # of a diffusion, past the middle of its contact
_ISLAND_GAP = 0.5
_END_CAP = 0.3
_HEAD_GAP = 0.4
_IMPLANT = 0.3
_CLEARANCE = 1.0
_NATIVE_MARGIN = 2.0
# Between two taps.
_FARTHEST = 28.0


class _Column(NamedTuple):
    """A contacted diffusion, or with a length a gate."""

    net: str
    x: float
    width: float
    length: float = 0.0
    island: int = 0


def transistor_row(job: Job, devices: Sequence[Device], fingers: Fingers) -> Tile:
    kind = job.technology.devices[devices[0].model]
    canvas, snap = job.canvas("mos"), job.process.snap
    row = [f._replace(width=snap(f.width), length=snap(f.length)) for f in fingers.row]
    is_well, is_native = "nwell" in kind.terminals, "nat" in kind.markers
    margin = RING + _CLEARANCE + _NATIVE_MARGIN * is_native
    columns = list(_columns(row, margin + _END))
    width = rounded_up(columns[-1].x + _END + margin)
    tallest = rounded_up(max(PAD, *(finger.width for finger in row)))
    # A gate's contacts lie above it, or below for a clock.
    head = _HEAD_GAP + PAD
    above = head if any(c.length and c.net not in job.clocks for c in columns) else _END_CAP
    below = head if any(c.length and c.net in job.clocks for c in columns) else _END_CAP

    middles: list[float] = []
    bars: list[float] = []
    y = last_tap = -margin
    for _ in range(fingers.decks):
        if middles and last_tap - y + above + tallest + below > _FARTHEST and not is_native:
            bars.append(y - _CLEARANCE)
            y = last_tap = y - 2 * _CLEARANCE - TAP
        middles.append(y - above - tallest / 2)
        y -= above + tallest + below + _ISLAND_GAP
    height = margin - y - _ISLAND_GAP
    deck = job.canvas("deck")
    _draw_deck(deck, columns, tallest, job.clocks)
    reach = tallest / 2 + _IMPLANT
    for middle in middles:
        canvas.place(deck.cell, 0, middle)
        ends = columns[0].x - _END - _IMPLANT, columns[-1].x + _END + _IMPLANT
        canvas.box(
            "pplus" if is_well else "nplus", ends[0], middle - reach, ends[1], middle + reach
        )

    pins = guard_ring(canvas, width, height, devices[0].nets[3], is_well, bars)
    for column in columns:
        is_below = column.net in job.clocks
        far = middles[0] if is_below else middles[-1]
        start = far + ((tallest + PAD) / 2 + _HEAD_GAP) * bool(column.length) * (-1) ** is_below
        end = WIRE / 2 - height if is_below else -WIRE / 2
        canvas.wire(2, (column.x, start), (column.x, end))
        gate = column.width * column.length * fingers.decks
        longest = longest_wire(job.technology, "metal2", gate) if gate else math.inf
        pins.append(Pin(column.net, column.x, is_below, longest - abs(end - start)))
    for marker in kind.markers:
        inset = margin - _NATIVE_MARGIN if marker == "nat" else 0.0
        canvas.box(marker, inset, inset - height, width - inset, -inset)

    exposure = summed([(pins[0].net, Exposure()), *_exposure(columns, fingers.decks, is_well)])
    uses = Counter(net for device in devices for net in device.nets)
    return Tile(canvas.cell, width, height, tuple(pins), exposure, uses)


def _columns(row: Sequence[Finger], x: float) -> Iterator[_Column]:
    island, before = 0, None
    for finger in row:
        if before is None or (before.right, before.width) != (finger.left, finger.width):
            x += (2 * _END + _ISLAND_GAP) * (before is not None)
            island += 1
            yield _Column(finger.left, x, finger.width, island=island)
        step = max(rounded_up(finger.length) / 2 + _TO_GATE, PITCH)
        yield _Column(finger.gate, x + step, finger.width, finger.length, island)
        x += 2 * step
        yield _Column(finger.right, x, finger.width, island=island)
        before = finger


def _draw_deck(
    canvas: Canvas, columns: Sequence[_Column], tallest: float, clocks: frozenset[str]
) -> None:
    """The middle of every finger is at y = 0."""
    snap = canvas.process.snap
    for _, group in groupby(columns, key=lambda column: column.island):
        first, *_, last = group
        bottom = -snap(first.width / 2)
        canvas.box("comp", first.x - _END, bottom, last.x + _END, bottom + first.width)
    for net, x, width, length, _ in columns:
        if length:
            sign = -1 if net in clocks else 1
            neck, left = sign * (tallest / 2 + _HEAD_GAP), x - snap(length / 2)
            canvas.box("poly2", left, -sign * (width / 2 + _END_CAP), left + length, neck)
            middle = neck + sign * PAD / 2
            canvas.centred("poly2", x, middle, max(WIRE, min(rounded_up(length), PAD)), PAD)
            canvas.contacts((x, middle - GAP), (x, middle + GAP))
            canvas.via(1, 2, x, middle)
        else:
            # A finger that is narrower than a contact widens around it.
            canvas.centred("comp", x, 0, WIRE, WIRE)
            reach = max(snap(width / 2 - WIRE / 2 - 0.005), 0)
            canvas.contacts((x, -reach), (x, reach))
            canvas.wire(1, (x, -reach), (x, reach))
            canvas.via(1, 2, x, 0)


def _exposure(
    columns: Sequence[_Column], decks: int, is_well: bool
) -> Iterator[tuple[str, Exposure]]:
    for column in columns:
        gate = column.width * column.length * decks
        diode = 0.0 if column.length or is_well else column.width * 2 * _TO_GATE * decks
        yield column.net, Exposure(near_gate=gate, near_diode=diode, gate=gate, diode=diode)
