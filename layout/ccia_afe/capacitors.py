"""Common-centroid MIM arrays, each in a ring of dummies.

Capacitors of one unit size that share a top or a bottom plate form one array. A net that is on any
top plate counts as sensitive. Sensitive nets leave on the right and upwards, and driven nets on
the left and downwards, so the two kinds never run side by side. Each unit is wired alike, so what
coupling is left from bottom to top plate grows with the unit count and keeps the ratios.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import gdstk

from afeflow import InputError
from afeflow.layout import Process, Subcircuit

from .canvas import GROUND, Canvas
from .centroid import Site, array_shape, assign_sites
from .mim_unit import MimUnit, Top

Plates = tuple[str, str]  # the nets of the top and the bottom plate

_DUMMY = (GROUND, GROUND)
_BUS_PITCH = 2.4
_CLEARANCE = 3.0
_NEARLY_ALL = 0.75


@dataclass(frozen=True)
class _Bus:
    """A vertical Metal2 wire beside an array, from `low` to `high`."""

    net: str
    x: float
    low: float
    high: float


def draw(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    """The arrays of a subcircuit that holds only MIM capacitors, side by side."""
    if GROUND not in subcircuit.pins or {d.kind for d in subcircuit.devices} != {"capacitor"}:
        raise InputError(f"{subcircuit.name} must hold only MIM capacitors and have a pin {GROUND}")
    canvas = Canvas(subcircuit.name, process)
    groups = _groups(subcircuit)
    sensitive = {top for _, counts in groups for top, _ in counts} - {GROUND}
    uses = Counter(net for _, counts in groups for net in {n for pair in counts for n in pair})
    shared = {net for net, count in uses.items() if count > 1}
    buses: list[_Bus] = []
    for number, (size, counts) in enumerate(groups):
        array = _Array(canvas, f"{subcircuit.name}_unit{number}", size, counts, sensitive)
        buses += array.draw(max((bus.x for bus in buses), default=-_CLEARANCE) + _CLEARANCE, shared)
    _join(canvas, [bus for bus in buses if bus.net in sensitive], upwards=True)
    _join(canvas, [bus for bus in buses if bus.net not in sensitive], upwards=False)
    return canvas.cell


def _groups(subcircuit: Subcircuit) -> list[tuple[tuple[float, float], Counter[Plates]]]:
    """The unit size and unit counts of each array, the largest first."""
    groups: list[tuple[tuple[float, float], Counter[Plates]]] = []
    for device in subcircuit.devices:
        size, (top, bottom) = (device.width, device.length), device.nets
        joined = [
            group
            for group in groups
            if group[0] == size and any(top == t or bottom == b for t, b in group[1])
        ]
        counts = sum((group[1] for group in joined), Counter[Plates]())
        counts[top, bottom] += device.copies
        groups = [*(group for group in groups if group not in joined), (size, counts)]
    return sorted(groups, key=lambda group: -group[1].total())


def _join(canvas: Canvas, buses: list[_Bus], upwards: bool) -> None:
    """Run the buses out to one edge, join those of a net with Metal3, and label each net."""
    if not buses:
        return
    step = _BUS_PITCH if upwards else -_BUS_PITCH
    y = max(bus.high for bus in buses) if upwards else min(bus.low for bus in buses)
    xs = {net: [b.x for b in buses if b.net == net] for net in dict.fromkeys(b.net for b in buses)}
    for columns in (columns for columns in xs.values() if len(columns) > 1):
        y += step
        canvas.wire(3, (min(columns), y), (max(columns), y))
        for x in columns:
            canvas.via(2, 3, x, y)
    for bus in buses:
        canvas.wire(2, (bus.x, bus.low if upwards else bus.high), (bus.x, y + step))
    for net, columns in xs.items():
        canvas.pin(net, 2, columns[0], y + step)


class _Array:
    def __init__(
        self,
        canvas: Canvas,
        name: str,
        size: tuple[float, float],
        counts: Counter[Plates],
        sensitive: set[str],
    ) -> None:
        self._canvas = canvas
        self._sensitive = sensitive
        tops = Counter(top for top, _ in counts.elements())
        self._main = tops.most_common(1)[0][0]
        net, units = Counter(bottom for _, bottom in counts.elements()).most_common(1)[0]
        self._filling = net if net != GROUND and units > _NEARLY_ALL * counts.total() else None
        self._unit = MimUnit(name, size, len(tops) > 1, canvas.process)
        # A bridge has a sensitive bottom plate. In the corner it has few driven neighbours, and its
        # track passes under none of them.
        bridge = next((plates for plates in counts if plates[1] in sensitive), None)
        sites = assign_sites(counts, self._unit.pitch, outlier=bridge)
        rows, columns = array_shape(counts.total())
        self._grid = [
            [sites.get((row, column), _DUMMY) for column in range(-1, columns + 1)]
            for row in range(-1, rows + 1)
        ]
        tracked = [bottom for _, bottom in counts] + [top for top in tops if top != self._main]
        self._tracked = [net for net in dict.fromkeys(tracked) if net != GROUND]

    def draw(self, left: float, shared: set[str]) -> list[_Bus]:
        """Draw from x = `left`, and return the buses, which are still to be drawn."""
        pitch_x, pitch_y = self._unit.pitch
        driven = [net for net in self._tracked if net not in self._sensitive]
        quiet = [net for net in self._tracked if net in self._sensitive]
        if self._main in shared and self._main not in quiet:
            quiet.append(self._main)
        bus_x = {net: left + (1 + index) * _BUS_PITCH for index, net in enumerate(driven)}
        first = left + (len(driven) + 1) * _BUS_PITCH - self._unit.top_strip
        xs = [first + column * pitch_x for column in range(len(self._grid[0]))]
        edge = xs[-1] + self._unit.bottom_strip
        bus_x |= {net: edge + (1 + index) * _BUS_PITCH for index, net in enumerate(quiet)}
        right = edge + (len(quiet) + 1) * _BUS_PITCH

        linked = self._link_columns(xs)
        for row in range(len(self._grid)):
            self._row(row, xs, linked, bus_x, (left, right))
        bar = len(self._grid) * pitch_y + _CLEARANCE / 2
        self._top_lines(xs[1:-1], bar, bus_x.get(self._main))
        columns = [(GROUND, left), *bus_x.items(), (GROUND, right)]
        return [_Bus(net, x, 0.0, bar + _CLEARANCE / 2) for net, x in columns]

    def _link_columns(self, xs: list[float]) -> set[Site]:
        """Join the strips of a net that nearly fills the array, and return the sites so served.

        That net is Cin, whose capacitance to ground costs CMRR. Joined up each column, it needs a
        track in a few rows and not in all.
        """
        linked: set[Site] = set()
        pitch, last = self._unit.pitch[1], len(self._grid) - 2
        for column, x in enumerate(xs):
            nets = [plates[column][1] for plates in self._grid]
            for net, run in groupby(range(len(nets)), key=nets.__getitem__):
                rows = list(run)
                if net == self._filling and len(rows) > 1:
                    strip = x + self._unit.bottom_strip
                    ends = ((strip, (row + 0.5) * pitch) for row in (rows[0], rows[-1]))
                    self._canvas.wire(4, *ends)
                    rows.remove(last if rows[-1] == last else rows[0])
                    linked |= {(row, column) for row in rows}
        return linked

    def _row(
        self,
        row: int,
        xs: list[float],
        linked: set[Site],
        bus_x: dict[str, float],
        ground_x: tuple[float, float],
    ) -> None:
        """Place a row's units, and give each net a Metal3 track that ends at its last unit."""
        canvas, unit = self._canvas, self._unit
        taps: dict[str, list[float]] = {}
        y = (row + 0.5) * unit.pitch[1]
        for column, ((top, bottom), x) in enumerate(zip(self._grid[row], xs, strict=True)):
            style: Top = "dummy" if top == bottom else "main" if top == self._main else "own"
            canvas.place(unit.cell(style), x, y)
            if (row, column) not in linked:
                taps.setdefault(bottom, []).append(x + unit.bottom_strip)
            if style == "own":
                taps.setdefault(top, []).append(x + unit.top_strip)
        low, high = unit.track_span
        spacing = (high - low) / max(len(taps) - 1, 1)
        if spacing < canvas.wire_width + canvas.process.rule("M3.2a"):
            raise InputError(
                f"{canvas.cell.name}: {len(taps)} nets do not fit under one row. Use a taller unit."
            )
        for index, (net, strips) in enumerate(taps.items()):
            track = y + low + index * spacing
            for x in strips:
                canvas.via(3, 4, x, track)
            buses = ground_x if net == GROUND else (bus_x[net],)
            for bus in buses:
                served = [x for x in strips if bus == min(buses, key=lambda b: abs(b - x))]
                canvas.wire(3, (min([bus, *served]), track), (max([bus, *served]), track))
                canvas.via(2, 3, bus, track)

    def _top_lines(self, xs: list[float], bar: float, bus: float | None) -> None:
        """The bar lies beyond the dummies, where it is no nearer to one bit than to another."""
        canvas = self._canvas
        for x in xs:
            # Ending on the lowest dummy gives the first row the surroundings of every other.
            canvas.wire(5, (x, self._unit.pitch[1] * 0.75), (x, bar))
        canvas.wire(5, (xs[0], bar), (bus or xs[-1], bar))
        if bus is None:
            canvas.pin(self._main, 5, xs[0], bar)
        else:
            canvas.via(2, 5, bus, bar)
