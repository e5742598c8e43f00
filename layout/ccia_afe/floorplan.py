"""The chip's floorplan: the drawn cells in place, and outlines for all that is not drawn.

Nothing is wired between cells. The digital control and the pads have no device netlist and are
left out.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import gdstk

from afeflow.layout import Device, Process, Subcircuit

from .canvas import Canvas

_CHANNEL = 20.0
_MOST_OBLONG = 2.0  # an outline's height, over the side of a square of its area
# What a unit adds to its width and length for contacts and spacing, as in the drawn cells.
_SURROUND = {"mos": (1.2, 2.2), "capacitor": (4.4, 2.4), "resistor": (0.4, 0.0)}
# Assumed: the share of an outline that such units fill. The rest is wiring, rings and dummies.
_FILL = {"mos": 0.5, "capacitor": 0.8, "resistor": 0.8}


@dataclass(frozen=True)
class _Block:
    name: str
    drawn: list[gdstk.Cell]
    undrawn_area: float


def draw(
    blocks: Sequence[Subcircuit], cells: Mapping[str, gdstk.Cell], process: Process
) -> gdstk.Cell:
    """From the bottom up, in the signal's order: a row for each stage, the filter, the ADC."""
    front_end, converter = blocks
    named = {name.removeprefix("x"): part for name, part in front_end.instances.items()}
    parts = [_block(name, part, cells) for name, part in {**named, "adc": converter}.items()]
    *stages, adc = (part for part in parts if part.drawn)
    *small, largest = sorted((p for p in parts if not p.drawn), key=lambda p: p.undrawn_area)

    canvas = Canvas("ccia_afe", process)
    y = width = 0.0
    for stage in stages:
        width = max(width, _row(canvas, stage, [], y))
        y += _row_height(stage) + _CHANNEL
    _outline(canvas, largest.name, 0, y, width, largest.undrawn_area / width)
    _row(canvas, adc, small, y + largest.undrawn_area / width + _CHANNEL)
    return canvas.cell


def _block(name: str, subcircuit: Subcircuit, cells: Mapping[str, gdstk.Cell]) -> _Block:
    drawn = list(_drawn_parts(subcircuit, cells))
    area = _area(subcircuit.devices) - sum(_area(part.devices) for part in drawn)
    return _Block(name, [cells[part.name] for part in drawn], area)


def _drawn_parts(subcircuit: Subcircuit, cells: Mapping[str, gdstk.Cell]) -> Iterator[Subcircuit]:
    for part in subcircuit.instances.values():
        yield from [part] if part.name in cells else _drawn_parts(part, cells)


def _area(devices: Sequence[Device]) -> float:
    return sum(
        (device.width + _SURROUND[device.kind][0])
        * (device.length + _SURROUND[device.kind][1])
        * (device.fingers * device.copies / _FILL[device.kind])
        for device in devices
    )


def _size(cell: gdstk.Cell) -> tuple[float, float]:
    (left, bottom), (right, top) = cell.bounding_box() or ((0, 0), (0, 0))
    return right - left, top - bottom


def _columns(block: _Block) -> list[list[gdstk.Cell]]:
    """The two halves of a differential pair of cells, with the single cells stacked between."""
    halves = [cell for cell in dict.fromkeys(block.drawn) if block.drawn.count(cell) == 2]
    singles = [cell for cell in block.drawn if cell not in halves]
    middle = [singles] if singles else []
    return [*([cell] for cell in halves), *middle, *([cell] for cell in reversed(halves))]


def _row_height(block: _Block) -> float:
    return max(sum(_size(c)[1] + _CHANNEL for c in column) for column in _columns(block)) - _CHANNEL


def _row(canvas: Canvas, block: _Block, neighbours: Sequence[_Block], bottom: float) -> float:
    """Draw a block's cells, then outlines of its rest and its neighbours. Return the width."""
    x, columns = 0.0, _columns(block)
    for index, column in enumerate(columns):
        y = bottom
        for cell in column:
            # Mirrored, the second half faces the middle as the first does.
            _place(canvas, cell, x, y, mirrored=index > (len(columns) - 1) / 2)
            y += _size(cell)[1] + _CHANNEL
        x += max(_size(cell)[0] for cell in column) + _CHANNEL
    areas = {f"rest of {block.name}": block.undrawn_area}
    for name, area in (areas | {other.name: other.undrawn_area for other in neighbours}).items():
        height = min(_row_height(block), _MOST_OBLONG * math.sqrt(area))
        _outline(canvas, name, x, bottom, area / height, height)
        x += area / height + _CHANNEL
    return x - _CHANNEL


def _place(canvas: Canvas, cell: gdstk.Cell, x: float, y: float, mirrored: bool) -> None:
    (left, bottom), (right, _) = cell.bounding_box() or ((0, 0), (0, 0))
    snap = canvas.process.snap
    origin = snap(x + right if mirrored else x - left), snap(y - bottom)
    canvas.cell.add(gdstk.Reference(cell, origin, math.pi * mirrored, x_reflection=mirrored))


def _outline(canvas: Canvas, name: str, x: float, y: float, width: float, height: float) -> None:
    canvas.box("boundary", x, y, x + width, y + height)
    layer, texttype = canvas.process.layer("boundary")
    centre = canvas.process.snap(x + width / 2), canvas.process.snap(y + height / 2)
    upright = math.pi / 2 if height > 1.5 * width else 0.0
    canvas.cell.add(gdstk.Label(name, centre, rotation=upright, layer=layer, texttype=texttype))
