"""Follows a plan: finds the devices that it names, and has each part drawn."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import accumulate

import gdstk

from afeflow._base.errors import InputError, suggest
from afeflow.layout._cell.schematic import Device, Subcircuit, foundry_name
from afeflow.layout._draw import fingers
from afeflow.layout._draw.block import block
from afeflow.layout._draw.canvas import PAD, Canvas
from afeflow.layout._draw.capacitors import capacitor_arrays
from afeflow.layout._draw.fill import fill as add_fill
from afeflow.layout._draw.guard import ringed
from afeflow.layout._draw.plan import (
    Block,
    Capacitors,
    Mirror,
    Pair,
    Part,
    Resistors,
    Ring,
    Row,
    Transistors,
)
from afeflow.layout._draw.resistors import resistor
from afeflow.layout._draw.rows import TileRow
from afeflow.layout._draw.tile import Job, Tile
from afeflow.layout._draw.transistors import transistor_row
from afeflow.layout._process.technology import Process

_SIDES = re.compile(r"\(([^|()]*)\|([^|()]*)\)")
_OWN_RING_FROM = 4  # fingers


def draw(
    plan: Block,
    subcircuit: Subcircuit,
    process: Process,
    *,
    ground: str = "vss",
    supplies: Collection[str] = ("vdd",),
    shielded: Collection[str] = (),
    clocks: Collection[str] = (),
    fill: bool = False,
) -> gdstk.Cell:
    """Draw and wire a subcircuit, with its pins along the top edge and a label on every net.

    Every via is double, and gates get diodes where an antenna rule asks for them.

    Args:
        plan: It must name each device once.
        subcircuit: What a generator is given.
        process: Likewise.
        ground: The pin that the substrate, the dummies and the shields are on.
        supplies: Other nets that get wide wires. These three lists take * and ?.
        shielded: Nets that run between wires on ground.
        clocks: Nets that keep to the other side of each row from the signals.
        fill: Fill what is empty, for the density rules.

    Raises:
        InputError: The plan and the subcircuit do not agree.

    Example:
        >>> plan = Block(Mirror(centre=Pair("xin(p|n)")), Row(Transistors("xtail")))
        >>> cell = draw(plan, subcircuit, process, shielded=["in?"])
    """
    if ground.lower() not in subcircuit.pins:
        raise InputError(
            f"{subcircuit.name} needs a pin for the substrate. It has none named {ground}."
        )
    nets = {net for device in subcircuit.devices for net in device.nets} | set(subcircuit.pins)

    def matching(patterns: Iterable[str], must_match: bool = True) -> frozenset[str]:
        found = {p: {net for net in nets if fnmatchcase(net, p.lower())} for p in patterns}
        if must_match and (stray := next((p for p in found if not found[p]), None)):
            raise InputError(f'{subcircuit.name} has no net "{stray}". {suggest(stray, nets)}')
        return frozenset().union(*found.values())

    wide = matching([ground, *supplies], must_match=False)
    job = Job(subcircuit, process, ground.lower(), wide, matching(shielded), matching(clocks))
    builder = _Builder(job)
    tile = builder.block(plan, "", 0, is_top=True)
    for count, fault in ((0, "leaves out"), (2, "names more than once")):
        if wrong := [d.name for d in subcircuit.devices if min(builder.drawn[d.name], 2) == count]:
            more = f" and {len(wrong) - 5} more" if len(wrong) > 5 else ""
            raise InputError(f"the plan of {subcircuit.name} {fault} {', '.join(wrong[:5])}{more}.")

    canvas = Canvas(subcircuit.name, process)
    canvas.place(tile.cell, 0, tile.height)
    inner = {label.text: label.origin for label in canvas.cell.get_labels()}
    for cell in canvas.cell.dependencies(recursive=True):
        assert isinstance(cell, gdstk.Cell)
        cell.remove(*cell.labels)
    for net, x in {pin.net: pin.x for pin in tile.pins}.items():
        canvas.label(4, net, x, tile.height - PAD / 2)
    # Only by their names can the foundry's LVS tell a chopper's two outputs apart.
    for net in sorted(inner.keys() - subcircuit.pins):
        canvas.label(2, foundry_name(net), *inner[net])
    if fill:
        add_fill(canvas, job.canvas("fill").cell, job.technology)
    return canvas.cell


class _Builder:
    """`side` is 0 in a left half, and 1 in a right one."""

    def __init__(self, job: Job) -> None:
        self.drawn: Counter[str] = Counter()
        self._job = job

    def block(
        self, plan: Block, prefix: str, side: int, is_top: bool = False, is_centre: bool = False
    ) -> Tile:
        prefix += f"{_sided(plan.within, side)}." * bool(plan.within)
        if not plan.rows:
            raise InputError("a block needs a row.")
        rows = [self._row(row, prefix, side) for row in plan.rows]
        return block(self._job, rows, is_top, is_centre)

    def _row(self, row: Row | Mirror, prefix: str, side: int) -> TileRow:
        if not isinstance(row, Row | Mirror):
            raise InputError(f"a block holds rows. Put {type(row).__name__} in a Row or a Mirror.")
        if not row.parts and not getattr(row, "centre", None):
            raise InputError("a row needs a part.")
        if isinstance(row, Row):
            tiles = self._tiles(row.parts, prefix, side)
            edges = list(accumulate((tile.width for tile in tiles), initial=0.0))
            middle = min(range(len(edges)), key=lambda index: abs(2 * edges[index] - edges[-1]))
            return TileRow(tiles[:middle][::-1], tiles[middle:])
        left, right = (self._tiles(row.parts, prefix, half)[::-1] for half in (0, 1))
        if len(left) != len(right):
            raise InputError(
                f"the halves of a mirror in {prefix or 'the top block'} hold different devices."
            )
        for one, other in zip(left, right, strict=True):
            if [pin.x for pin in one.pins] == [pin.x for pin in other.pins]:
                self._job.pair_up(*([pin.net for pin in tile.pins] for tile in (one, other)))
        centre = None
        if isinstance(row.centre, Block):
            centre = self.block(row.centre, prefix, side, is_centre=True)
        elif row.centre:
            centre, *others = self._tiles([row.centre], prefix, side)
            if others:
                raise InputError(f"{row.centre} makes several tiles. As a centre it needs a Ring.")
        return TileRow(left, right, centre, is_mirror=True)

    def _tiles(self, parts: Sequence[Part], prefix: str, side: int) -> list[Tile]:
        return [tile for part in parts for tile in self._part(part, prefix, side)]

    def _part(self, part: Part, prefix: str, side: int) -> list[Tile]:
        job = self._job
        match part:
            case Block():
                return [self.block(part, prefix, side)]
            case Ring():
                return [ringed(job, self._tiles(part.parts, prefix, side))]
            case Capacitors():
                return capacitor_arrays(
                    job, self._find(part.names, "capacitor", prefix, side), part.dummies
                )
            case Resistors():
                found = self._find(part.names, "resistor", prefix, side)
                return [tile for device in found for tile in self._resistors(device, part.height)]
            case Transistors():
                return self._transistors(self._find(part.names, "mos", prefix, side))
            case Pair():
                pair = [d for half in (0, 1) for d in self._find([part.name], "mos", prefix, half)]
                if len(pair) != 2 or pair[0] == pair[1]:
                    raise InputError(
                        f'a pair needs a name like "x(p|n)" for two transistors, not "{part.name}".'
                    )
                job.pair_up(*(device.nets for device in pair))
                return [self._matched(pair, fingers.interleaved(*pair))]
        raise InputError(f"a row cannot hold a {type(part).__name__}.")

    def _resistors(self, device: Device, height: float) -> list[Tile]:
        tile = resistor(self._job, device, self._job.technology.devices[device.model], height)
        return [replace(tile, uses=Counter(device.nets)), *[tile] * (device.copies - 1)]

    def _transistors(self, devices: Sequence[Device]) -> list[Tile]:
        groups: dict[tuple[str, ...], list[Device]] = {}
        for device in devices:
            is_alone = fingers.finger_count(device) >= _OWN_RING_FROM or self._is_native(device)
            key = (device.name,) if is_alone else (device.model, device.nets[3])
            groups.setdefault(key, []).append(device)
        return [
            self._matched(group, fingers.folded(group[0]))
            if len(key) == 1
            else transistor_row(self._job, group, fingers.side_by_side(group))
            for key, group in groups.items()
        ]

    def _matched(self, devices: Sequence[Device], row: fingers.Fingers) -> Tile:
        # Under one native marker all diffusion must be on the transistor's nets.
        if not self._is_native(devices[0]):
            row = fingers.with_dummies(row, devices[0].nets[3])
        return transistor_row(self._job, devices, row)

    def _is_native(self, device: Device) -> bool:
        return "nat" in self._job.technology.devices[device.model].markers

    def _find(self, names: Sequence[str], kind: str, prefix: str, side: int) -> list[Device]:
        """With no names, all devices of that kind below the prefix."""
        found = []
        devices = [device for device in self._job.subcircuit.devices if device.kind == kind]
        for path in [f"{prefix}{_sided(name, side)}." for name in names] or [prefix]:
            if not (below := [device for device in devices if f"{device.name}.".startswith(path)]):
                what = "transistor" if kind == "mos" else kind
                hint = suggest(path, (device.name for device in devices))
                raise InputError(
                    f'{self._job.subcircuit.name} has no {what} in "{path[:-1]}". {hint}'
                )
            found += below
        self.drawn.update(device.name for device in found)
        return found


def _sided(name: str, side: int) -> str:
    return _SIDES.sub(lambda found: found[1 + side], name.lower())
