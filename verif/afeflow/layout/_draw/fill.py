"""Fills what is empty with floating squares, for the density rules."""

import math
from itertools import groupby

import gdstk
import numpy as np

from afeflow.layout._draw.canvas import Canvas
from afeflow.layout._process.technology import Technology

_PITCH = 10.0
# Under the width from which metal needs more space.
_SIDE = 9.2
# The share of a cell that must be empty for the fill alone to meet the rules.
_LEAST_EMPTY = 0.35
# From any shape of the circuit on any layer, so that no fill lies over or under a wire.
_KEEP_OUT = 2.6


def fill(canvas: Canvas, square: gdstk.Cell, technology: Technology) -> None:
    """`square` is an empty cell, which becomes the unit."""
    for rule in technology.density.values():
        layer = technology.layers[rule.layer]
        side = min(round(_PITCH * math.sqrt(rule.share / _LEAST_EMPTY), 1), _SIDE)
        square.add(gdstk.rectangle((0, 0), (side, side), *(layer.fill or layer.gds)))
    (left, bottom), (right, top) = canvas.cell.bounding_box() or ((0, 0), (0, 0))
    origin = np.array([math.ceil(left), math.ceil(bottom)])
    columns, rows = ((np.array([right, top]) - origin - _SIDE) // _PITCH + 1).astype(int).clip(0)
    is_free = np.ones((rows, columns), bool)
    for name in technology.layers.keys() - technology.resistance.cuts.keys():
        number, datatype = technology.layers[name].gds
        for shape in canvas.cell.get_polygons(layer=number, datatype=datatype):
            low, high = (np.array(shape.bounding_box()) - origin).tolist()
            first = [max(math.floor((v - _KEEP_OUT - _SIDE) / _PITCH) + 1, 0) for v in low]
            last = [max(math.ceil((v + _KEEP_OUT) / _PITCH), 0) for v in high]
            is_free[first[1] : last[1], first[0] : last[0]] = False
    for row, line in enumerate(is_free):
        for is_run, run in groupby(range(columns), key=line.__getitem__):
            places = list(run)
            if is_run:
                start = origin + _PITCH * np.array([places[0], row])
                spacing = _PITCH, _PITCH
                canvas.cell.add(
                    gdstk.Reference(square, tuple(start), columns=len(places), spacing=spacing)
                )
