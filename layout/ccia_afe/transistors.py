"""Transistor cells: a guarded row for each model and bulk net, joined by shielded Metal3 trunks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import gdstk

from afeflow import InputError
from afeflow.layout import Device, Process, Subcircuit

from .canvas import GROUND, Canvas
from .mos_row import TRACK_PITCH, MosRow

# Enough between two wells at different potentials.
_ROW_GAP = 2.4
_TRUNK_CLEARANCE = 2.0
# Keeps every point of a channel within reach of the guard ring.
_WIDEST_FINGER = 20.0


def draw(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    """A subcircuit that holds only MOS transistors, mirrored about the middle of each row."""
    if GROUND not in subcircuit.pins or {d.kind for d in subcircuit.devices} != {"mos"}:
        raise InputError(
            f"{subcircuit.name} must hold only MOS transistors and have a pin {GROUND}"
        )
    canvas = Canvas(subcircuit.name, process)
    groups: dict[tuple[str, str], list[Device]] = {}
    for device in subcircuit.devices:
        groups.setdefault((device.model, device.nets[3]), []).append(device)
    rows: list[MosRow] = []
    for _, devices in sorted(groups.items()):
        rows.append(MosRow(canvas, _mirrored(devices), rows[-1].top + _ROW_GAP if rows else 0.0))
    width = max(row.width for row in rows)
    starts = [process.snap((width - row.width) / 2) for row in rows]
    for row, start in zip(rows, starts, strict=True):
        row.draw(start)

    # Gate nets, which are the clocks of a chopper, keep to the side away from the signals.
    gates = {device.nets[1] for device in subcircuit.devices}
    nets = [*subcircuit.pins, *(net for device in subcircuit.devices for net in device.nets)]
    signals = [net for net in dict.fromkeys(nets) if net != GROUND]
    left = _trunks([n for n in signals if n not in gates], -_TRUNK_CLEARANCE, -TRACK_PITCH)
    right = _trunks([n for n in signals if n in gates], width + _TRUNK_CLEARANCE, TRACK_PITCH)
    # All tracks of one side are equally long, and so are its trunks, to balance their capacitance.
    for row, start in zip(rows, starts, strict=True):
        for track in row.tracks:
            west = left[-1][1] if track.net in dict(left) else start - TRACK_PITCH
            east = right[-1][1] if track.net in dict(right) else start + row.width + TRACK_PITCH
            canvas.wire(2, (west, track.y), (east, track.y))
            for x in (x for net, x in left + right if net == track.net):
                canvas.via(2, 3, x, track.y)
    for _, x in left + right:
        canvas.wire(3, (x, 0), (x, rows[-1].top))
    for net, x in dict(left + right).items():
        canvas.pin(net, 3, x, 0)
    return canvas.cell


def _trunks(nets: Sequence[str], start: float, step: float) -> list[tuple[str, float]]:
    order = [GROUND, *(net for signal in nets for net in (signal, GROUND))]
    return [(net, start + index * step) for index, net in enumerate(order)]


def _mirrored(devices: Sequence[Device]) -> list[Device]:
    """Order the pieces as in ABBA ABBA. Those that have no twin go in the middle."""
    pieces = [list(_pieces(device)) for device in devices]
    middle = [own.pop() for own in pieces if len(own) % 2]
    half: list[Device] = []
    for turn in range(max(len(own) for own in pieces) // 2):
        present = [own[0] for own in pieces if len(own) > 2 * turn]
        half += reversed(present) if turn % 2 else present
    return [*half, *middle, *reversed(half)]


def _pieces(device: Device) -> Iterator[Device]:
    """One diffusion for each copy, so that the junctions are the size that the netlist says."""
    folds = math.ceil(device.width / _WIDEST_FINGER)
    piece = replace(device, width=device.width / folds, fingers=device.fingers * folds, copies=1)
    copies = device.copies
    if copies % 2 and piece.fingers % 2 == 0:
        piece, copies = replace(piece, fingers=piece.fingers // 2), copies * 2
    for _ in range(copies):
        yield piece
