"""Cuts transistors into fingers, and orders those so that neighbours share a diffusion."""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import NamedTuple

from afeflow._base.errors import InputError
from afeflow.layout._cell.schematic import Device

# Keeps every point of a channel within reach of a tap.
_WIDEST = 20.0
# A narrower finger would differ too much from what was simulated.
_NARROWEST_FOLD = 2.0
_LONGEST_FOLD = 5.0  # times its width, or the row grows too long
_PATTERN = (0, 1, 1, 0, 1, 0, 0, 1)
_DUMMY_LENGTH = 1.0
_FINGER_OVERHEAD, _DECK_OVERHEAD = 1.2, 3.0


class Finger(NamedTuple):
    left: str
    gate: str
    right: str
    width: float
    length: float

    def flipped(self) -> "Finger":
        return self._replace(left=self.right, right=self.left)


class Fingers(NamedTuple):
    """A row of fingers, which is repeated in `decks` rows below each other."""

    row: list[Finger]
    decks: int = 1


def finger_count(device: Device) -> int:
    return device.fingers * device.copies * math.ceil(device.width / _WIDEST)


def side_by_side(devices: Sequence[Device]) -> Fingers:
    return Fingers(_chained([_finger(d) for d in devices for _ in range(finger_count(d))]))


def folded(device: Device) -> Fingers:
    """One device in a block that is about as wide as high."""
    finger, count = _finger(device), finger_count(device)
    decks = _decks(finger, count, 2 - count % 2)
    return Fingers(_chained([finger] * (count // decks)), decks)


def interleaved(first: Device, second: Device) -> Fingers:
    sizes = [(d.model, d.nets[3], d.width, d.length, finger_count(d)) for d in (first, second)]
    if sizes[0] != sizes[1]:
        raise InputError(
            f"{first.name} and {second.name} are no pair: model, bulk, size or count differ."
        )
    count, width = finger_count(first), _finger(first).width
    narrowest = max(_NARROWEST_FOLD, first.length / _LONGEST_FOLD)
    allowed = [fold for fold in (1, 2, 4) if fold == 1 or width / fold >= narrowest]
    fold = max(allowed, key=lambda fold: (math.gcd(count * fold, 4), -fold))
    pair = [_finger(device)._replace(width=width / fold) for device in (first, second)]
    total = 2 * count * fold
    decks = _decks(pair[0], total, math.gcd(total, len(_PATTERN)))
    return Fingers(_chained([pair[k] for k in islice(cycle(_PATTERN), total // decks)]), decks)


def with_dummies(fingers: Fingers, bulk: str) -> Fingers:
    """A dummy shares the end diffusion only if that is on the bulk, so that it loads no signal."""
    end = fingers.row[0]
    dummy = Finger(bulk, bulk, bulk, end.width, min(end.length, _DUMMY_LENGTH))
    return fingers._replace(row=[dummy, *fingers.row, dummy])


def _finger(device: Device) -> Finger:
    drain, gate, source, _ = device.nets
    return Finger(
        source, gate, drain, device.width / math.ceil(device.width / _WIDEST), device.length
    )


def _decks(finger: Finger, count: int, unit: int) -> int:
    """The number of equal decks, each of whole units, that gives the shortest outline."""

    def outline(decks: int) -> float:
        across = count / decks * (finger.length + _FINGER_OVERHEAD)
        return across + decks * (finger.width + _DECK_OVERHEAD)

    return min((k for k in range(1, count + 1) if count % (k * unit) == 0), key=outline)


def _chained(fingers: Sequence[Finger]) -> list[Finger]:
    """Turn each to meet the one before it, or else the one after."""
    row: list[Finger] = []
    for index, finger in enumerate(fingers):
        after = {net for f in fingers[index + 1 : index + 2] for net in (f.left, f.right)}
        before = row[-1].right if row else None
        starts_turned = finger.left in after and finger.right not in after
        is_turned = before != finger.left and (before == finger.right or starts_turned)
        row.append(finger.flipped() if is_turned else finger)
    return row
