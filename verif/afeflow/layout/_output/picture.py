"""A cell in its layer colours."""

import io
import math
from collections.abc import Sequence
from itertools import cycle

import gdstk
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from afeflow.layout._check.matching import Member
from afeflow.layout._inspection import Inspection
from afeflow.layout._process.technology import Technology

_WIDTH_INCHES = 8.5
_TALLEST_INCHES = 8.0
_DOTS_PER_INCH = 130
_LARGE = 1000.0  # um
_LABEL_ROOM = 0.012  # of the cell's width
_MOST_MARKED = 200
_MOST_MEMBERS = 24


def picture(inspection: Inspection, technology: Technology) -> bytes:
    """A PNG with the pins named, outlines dashed and faults ringed in red."""
    cell, findings = inspection.cell, inspection.all_findings
    (left, bottom), (right, top) = cell.bounding_box() or ((0, 0), (1, 1))
    width, height = max(right - left, 1), max(top - bottom, 1)
    scale = min(_WIDTH_INCHES / width, _TALLEST_INCHES / height)
    figure = Figure((max(width * scale, 3), max(height * scale, 2.5)))
    axes = figure.add_axes((0, 0, 1, 1))
    legend = [*_paint_layers(axes, cell, technology)[::-1], *_mark(axes, inspection.members)]
    _name_things(axes, cell, technology, (bottom + top) / 2)
    for finding in findings[:_MOST_MARKED]:
        if finding.position:
            axes.add_collection(PolyCollection(finding.outlines, fc="none", ec="red", lw=0.8))
            axes.plot(*finding.position, "o", mfc="none", mec="red", ms=14, mew=1.5)
    margin = 0.06 * max(width, height)
    axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
    axes.set(aspect="equal", xlabel="µm", ylabel="µm")
    axes.set_title(f"{cell.name}: {width:.1f} × {height:.1f} µm", parse_math=False)
    if legend:
        axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return stream.getvalue()


def _paint_layers(axes: Axes, cell: gdstk.Cell, technology: Technology) -> list[Patch]:
    (left, bottom), (right, top) = cell.bounding_box() or ((0, 0), (0, 0))
    is_large = max(right - left, top - bottom) > _LARGE
    legend = []
    for name, layer in technology.layers.items():
        if is_large and name.startswith(("contact", "via")):
            continue  # far under a pixel
        shapes = cell.get_polygons(layer=layer.gds[0], datatype=layer.gds[1])
        outlines = [polygon.points for polygon in shapes]
        if outlines and name == "boundary":
            axes.add_collection(PolyCollection(outlines, fc="none", ec="#555555", ls="--", lw=0.8))
            legend.append(Patch(fc="none", ec="#555555", ls="--", label="outline only"))
        elif outlines and layer.colour:
            axes.add_collection(
                PolyCollection(outlines, fc=layer.colour, lw=0, alpha=0.7, snap=False)
            )
            legend.append(Patch(fc=layer.colour, alpha=0.7, label=name))
    return legend


def _mark(axes: Axes, members: Sequence[Member]) -> list[Line2D]:
    """A symbol on each unit, the same for all units of a member, to show how they interleave."""
    if len(members) > _MOST_MEMBERS:
        return []
    marks = []
    for member, symbol, colour in zip(members, cycle("osD^v"), cycle(range(9))):
        xs, ys = zip(*member.positions, strict=True)
        marks += axes.plot(xs, ys, f"{symbol}C{colour}", mec="w", mew=0.4, ms=5, label=member.name)
    return marks


def _name_things(axes: Axes, cell: gdstk.Cell, technology: Technology, middle: float) -> None:
    """Write the labels that have room. That of a pin points away from the middle."""
    boundary = technology.layers["boundary"].gds
    (left, _), (right, _) = cell.bounding_box() or ((0, 0), (0, 0))
    written: list[tuple[float, float]] = []
    for label in (each for each in cell.labels if "/" not in each.text):  # not nets of instances
        if any(math.dist(label.origin, other) < _LABEL_ROOM * (right - left) for other in written):
            continue
        written.append(label.origin)
        text = axes.text(
            *label.origin, label.text, size=7, parse_math=False, ha="center", va="center"
        )
        if (label.layer, label.texttype) == boundary:
            text.set(
                rotation=math.degrees(label.rotation), bbox={"fc": "white", "alpha": 0.7, "lw": 0}
            )
        else:
            text.set(rotation=90, va="bottom" if label.origin[1] > middle else "top")
