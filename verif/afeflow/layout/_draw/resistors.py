"""A poly resistor, folded into upright legs with both ends at the top."""

import math

from afeflow.layout._cell.schematic import Device
from afeflow.layout._draw.canvas import GAP, PAD, WIRE, rounded_up
from afeflow.layout._draw.tile import Exposure, Job, Pin, Tile
from afeflow.layout._klayout.model import DeviceType

_LEG_GAP = 0.6
_MARGIN = 0.4
_BLOCK_OVERLAP = 0.1
_HEAD = 1.8
_CONTACTS = 1.0  # from the body


def resistor(job: Job, device: Device, kind: DeviceType, tallest: float) -> Tile:
    """One copy, with no uses. Its length is that of its centre line, as LVS measures it."""
    canvas, snap, grid = job.canvas("resistor"), job.process.snap, job.process.grid
    side, length = snap(device.width), snap(device.length)
    pitch, top = side + _LEG_GAP, -_MARGIN - _HEAD
    # The top of an inner bend lies a leg's gap inside the body.
    inner = top - _LEG_GAP - side / 2
    is_straight = length < 2 * (side + pitch + _LEG_GAP)
    loops = 0 if is_straight else math.ceil(length / 2 / max(tallest, 4 * pitch))
    if is_straight:
        lefts, bottom = [_MARGIN], top - length
        canvas.box("poly2", _MARGIN, bottom - _HEAD, _MARGIN + side, top + _HEAD)
    else:
        upright = length - (2 * loops - 1) * pitch + (2 * loops - 2) * (top - inner) + loops * side
        steps = round(upright / grid)
        # The last loop takes what is left over, and an odd step widens it.
        depths = [steps // 2 // loops * grid] * loops
        depths[-1] += steps // 2 % loops * grid
        lefts = [_MARGIN + leg * pitch for leg in range(2 * loops)]
        lefts[-1] += steps % 2 * grid
        bottom = top - depths[-1]
        for leg, left in enumerate(lefts):
            floor, is_end = top - depths[leg // 2], leg in (0, len(lefts) - 1)
            canvas.box("poly2", left, floor, left + side, top + _HEAD if is_end else top - _LEG_GAP)
            if leg % 2:
                canvas.box("poly2", lefts[leg - 1], floor, left + side, floor + side)
            elif leg:
                canvas.box(
                    "poly2", lefts[leg - 1], top - _LEG_GAP - side, left + side, top - _LEG_GAP
                )

    right = lefts[-1] + side + _MARGIN
    lowest = bottom - _MARGIN - _HEAD * is_straight
    (marker,) = kind.markers
    canvas.box(marker, 0, lowest, right, 0)
    # A high-resistance body ends at the implant of its heads, and the others at the salicide block.
    overlap = _BLOCK_OVERLAP * (marker == "resistor")
    canvas.box("res_mk", 0, bottom if is_straight else lowest, right, top)
    canvas.box("sab", 0, bottom - overlap if is_straight else lowest, right, top + overlap)
    heads = [
        (lefts[0] + side / 2, top, 1),
        (lefts[-1] + side / 2, *((bottom, -1) if is_straight else (top, 1))),
    ]
    xs = [snap(heads[0][0]), snap(right + GAP if is_straight else heads[1][0])]
    for (x, edge, sign), exit_x in zip(heads, xs, strict=True):
        y = edge + sign * _CONTACTS
        if overlap:
            canvas.box("pplus", 0, edge, right, edge + sign * (_HEAD + _MARGIN))
        canvas.contacts((x, y - GAP), (x, y + GAP))
        canvas.via(1, 2, x, y)
        canvas.wire(2, (x, y), (exit_x, y))
        canvas.wire(2, (exit_x, y), (exit_x, -WIRE / 2))
    pins = tuple(Pin(net, x) for net, x in zip(device.nets, xs, strict=False))
    exposure = dict.fromkeys(device.nets[:2], Exposure())
    width = rounded_up(right + PAD * is_straight)
    return Tile(canvas.cell, width, rounded_up(-lowest), pins, exposure)
