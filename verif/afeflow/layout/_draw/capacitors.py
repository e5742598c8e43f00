"""Common-centroid MIM arrays.

Capacitors of one unit size that share a top or a bottom plate form one array. A net that is on any
top plate counts as sensitive. Sensitive nets leave on the right and driven nets on the left, so
the two kinds never run side by side. Each unit is wired alike, so what coupling is left from bottom
to top plate grows with the unit count and keeps the ratios.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from afeflow._base.errors import InputError
from afeflow.layout._cell.schematic import Device
from afeflow.layout._draw.canvas import GAP, PITCH, WIRE, rounded_up
from afeflow.layout._draw.centroid import Site, array_shape, assign_sites
from afeflow.layout._draw.mim_unit import MimUnit, Top
from afeflow.layout._draw.tile import Exposure, Job, Pin, Tile, summed

Plates = tuple[str, str]  # the nets of the top and the bottom plate

_BUS_PITCH = 2.4
_CLEARANCE = 3.0
_NEARLY_ALL = 0.75


def capacitor_arrays(job: Job, devices: Sequence[Device], dummies: bool) -> list[Tile]:
    """The largest first."""
    groups: list[list[Device]] = []
    for device in devices:
        joined = [group for group in groups if any(_belong_together(device, d) for d in group)]
        groups = [group for group in groups if group not in joined]
        groups.append([*(other for group in joined for other in group), device])
    groups.sort(key=lambda group: -sum(device.copies for device in group))
    sensitive = {device.nets[0] for device in devices} - {job.ground}
    return [_Array(job, group, sensitive, int(dummies)).draw() for group in groups]


def _belong_together(one: Device, other: Device) -> bool:
    shares_a_plate = any(a == b for a, b in zip(one.nets, other.nets, strict=True))
    return shares_a_plate and (one.width, one.length) == (other.width, other.length)


class _Array:
    def __init__(self, job: Job, devices: Sequence[Device], sensitive: set[str], ring: int) -> None:
        self._canvas = job.canvas("array")
        self._ground, self._ring = job.ground, ring
        self._uses = Counter(net for device in devices for net in device.nets)
        self._lowest: dict[str, float] = {}  # where each bus ends
        self._metal: list[tuple[str, Exposure]] = []
        counts = Counter((d.nets[0], d.nets[1]) for d in devices for _ in range(d.copies))
        tops = Counter(top for top, _ in counts.elements())
        self._main = tops.most_common(1)[0][0]
        net, units = Counter(bottom for _, bottom in counts.elements()).most_common(1)[0]
        self._filling = net if units > _NEARLY_ALL * counts.total() else None
        size = devices[0].width, devices[0].length
        self._outline = 2 * sum(size)
        self._unit = MimUnit(self._canvas.cell.name, size, len(tops) > 1, job.process)
        # A bridge has a sensitive bottom plate. In the corner it has few driven neighbours, and its
        # track passes under none of them.
        bridge = next((plates for plates in counts if plates[1] in sensitive), None)
        rows, columns = array_shape(counts.total(), ring)
        sites = assign_sites(counts, (rows, columns), self._unit.pitch, outlier=bridge)
        spare = (job.ground, job.ground) if ring else None
        self._grid: list[list[Plates | None]] = [
            [sites.get((row, column), spare) for column in range(-ring, columns + ring)]
            for row in range(-ring, rows + ring)
        ]
        nets = dict.fromkeys([*(bottom for _, bottom in counts), *tops])
        signals = [net for net in nets if net != job.ground]
        # A top plate that is on nothing else, as between two in series, is spared a bus.
        if job.is_whole(self._main, self._uses) and all(self._main != b for _, b in counts):
            signals.remove(self._main)
        self._driven = [net for net in signals if net not in sensitive]
        self._quiet = [net for net in signals if net in sensitive]

    def draw(self) -> Tile:
        canvas, unit = self._canvas, self._unit
        left = _BUS_PITCH / 2
        bus_x = {net: left + (1 + index) * _BUS_PITCH for index, net in enumerate(self._driven)}
        first = left + (len(self._driven) + 1) * _BUS_PITCH - unit.top_strip
        xs = [first + column * unit.pitch[0] for column in range(len(self._grid[0]))]
        edge = xs[-1] + unit.bottom_strip
        bus_x |= {net: edge + (1 + index) * _BUS_PITCH for index, net in enumerate(self._quiet)}
        right = edge + (len(self._quiet) + 1) * _BUS_PITCH
        height = rounded_up(len(self._grid) * unit.pitch[1] + _CLEARANCE)
        ys = [(row + 0.5) * unit.pitch[1] - height for row in range(len(self._grid))]

        linked = self._link_columns(xs, ys)
        for row, y in enumerate(ys):
            self._row(row, xs, y, linked, bus_x, (left, right))
        self._top_lines(
            xs[self._ring : len(xs) - self._ring],
            ys[0],
            {self._ground: right, **bus_x}.get(self._main),
        )
        buses = [(self._ground, left), *bus_x.items(), (self._ground, right)]
        pins = tuple(Pin(net, canvas.process.snap(x)) for net, x in buses)
        for pin in pins:
            lowest = (
                WIRE - height
                if pin.net == self._ground
                else self._lowest.get(pin.net, -_CLEARANCE / 2)
            )
            canvas.wire(2, (pin.x, lowest), (pin.x, -WIRE / 2))
        exposure = summed([*self._metal, *((pin.net, Exposure()) for pin in pins)])
        width = rounded_up(right + _BUS_PITCH / 2)
        return Tile(canvas.cell, width, height, pins, exposure, self._uses, is_tall=True)

    def _link_columns(self, xs: list[float], ys: list[float]) -> set[Site]:
        """Join the strips of a net that nearly fills the array, and return the sites so served.

        Joined up each column, it needs a track in a few rows and not in all, which spares it
        capacitance to ground.
        """
        linked: set[Site] = set()
        last = len(self._grid) - 1 - self._ring
        for column, x in enumerate(xs):
            nets = [plates and plates[1] for plates in (row[column] for row in self._grid)]
            for net, run in groupby(range(len(nets)), key=nets.__getitem__):
                rows = list(run)
                if net and net == self._filling != self._ground and len(rows) > 1:
                    strip = x + self._unit.bottom_strip
                    self._canvas.wire(4, (strip, ys[rows[0]]), (strip, ys[rows[-1]]))
                    rows.remove(last if rows[-1] == last else rows[0])
                    linked |= {(row, column) for row in rows}
        return linked

    def _row(
        self,
        row: int,
        xs: list[float],
        y: float,
        linked: set[Site],
        bus_x: dict[str, float],
        ground_x: tuple[float, float],
    ) -> None:
        """Place a row's units, and give each net a Metal3 track that ends at its last unit."""
        canvas, unit = self._canvas, self._unit
        taps: dict[str, list[float]] = {}
        for column, (plates, x) in enumerate(zip(self._grid[row], xs, strict=True)):
            if plates is None:
                continue
            top, bottom = plates
            style: Top = "dummy" if top == bottom else "main" if top == self._main else "own"
            canvas.place(unit.cell(style), x, y)
            self._metal.append((bottom, Exposure(metal4=self._outline + 4 * unit.pitch[1])))
            if (row, column) not in linked:
                taps.setdefault(bottom, []).append(x + unit.bottom_strip)
            if style == "own":
                taps.setdefault(top, []).append(x + unit.top_strip)
        low, high = unit.track_span
        spacing = (high - low) / max(len(taps) - 1, 1)
        if spacing < PITCH:
            raise InputError(
                f"{len(taps)} nets do not fit under a row of {self._main}. Use a taller unit."
            )
        for index, (net, strips) in enumerate(taps.items()):
            track = y + low + index * spacing
            for x in strips:
                canvas.via(3, 4, x, track, is_upright=False)
            buses = ground_x if net == self._ground else (bus_x[net],)
            for bus in buses:
                ends = [bus, *(x for x in strips if bus == min(buses, key=lambda b: abs(b - x)))]
                if len(ends) > 1:
                    canvas.wire(3, (min(ends), track), (max(ends), track))
                    canvas.via(2, 3, bus, track, is_upright=False)
                    self._lowest.setdefault(net, track)
                    self._metal.append((net, Exposure(metal3=2 * (max(ends) - min(ends)))))

    def _top_lines(self, xs: list[float], lowest: float, bus: float | None) -> None:
        """The bar lies beyond the units, where it is no nearer to one capacitor than to another."""
        canvas, bar = self._canvas, -_CLEARANCE / 2 + GAP
        # Ending on the lowest dummy gives the first row the surroundings of every other.
        start = lowest + self._unit.pitch[1] * (0.25 if self._ring else -0.25)
        for x in xs:
            canvas.wire(5, (x, start), (x, bar))
        canvas.wire(5, (xs[0], bar), (bus or xs[-1], bar))
        if bus:
            canvas.via(2, 5, bus, bar, is_upright=False)
        outline = 2 * (len(xs) * (bar - start) + (bus or xs[-1]) - xs[0])
        self._metal.append((self._main, Exposure(metal5=outline)))
