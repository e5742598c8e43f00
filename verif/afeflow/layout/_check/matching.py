"""How well the members of an array would match under gradients across the die.

A member is the units of one model and size on the same nets. Members that have a net on the same
terminal, such as a common top plate or bulk, form an array. Dummies take no part.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from afeflow.layout._check.findings import Finding, around
from afeflow.layout._check.parallel import is_dummy, place_of
from afeflow.layout._klayout.model import DrawnDevice, Extraction, Outline, Point
from afeflow.layout._process.technology import Technology

Points = NDArray[np.float64]
_Key = tuple[str, tuple[str, ...]]  # a model with its unit size, and nets


@dataclass(frozen=True)
class Member:
    """One capacitor or transistor of an array. Errors are relative to the array as a whole.

    Attributes:
        centroid_error: The distance of its centroid from the common one, in um.
        allowed: What its one unpaired unit explains if `units` is odd, and otherwise 0.
        spread_error: Its mean square distance from the centre, less the array's, along the
            direction in which they differ most, in um2.
        unpaired: Each unit with no twin across the centre, followed by where the twin would be.
    """

    array: str
    name: str
    positions: tuple[Point, ...]
    centroid_error: float
    allowed: float
    spread_error: float
    unpaired: tuple[Outline, ...]

    @property
    def units(self) -> int:
        return len(self.positions)

    def linear_error(self, gradient: float) -> float:
        """Relative error under a gradient (1/um) in the worst direction."""
        return gradient * self.centroid_error

    def quadratic_error(self, curvature: float) -> float:
        """Relative error if values go as 1 + curvature x distance^2 along the worst direction."""
        return curvature * self.spread_error


def measure_matching(
    drawn: Extraction, names: Mapping[int, str], technology: Technology
) -> list[Member]:
    members: dict[_Key, list[DrawnDevice]] = {}
    for device in drawn.devices:
        kind = technology.devices[device.model].kind
        if not is_dummy(device.nets) and kind != "resistor":
            nets = tuple(names.get(net, f"unnamed#{net}") for net in device.nets)
            if kind == "mos":
                nets = place_of(device.model, nets, technology)[1]
            size = f"{technology.snap(device.width):g} x {technology.snap(device.length):g} um"
            members.setdefault((f"{device.model}, {size}", nets), []).append(device)
    return [
        member
        for array in _arrays(members)
        if len(array) > 1
        for member in _measure(array[0][0], {" ".join(key[1][:3]): members[key] for key in array})
    ]


def _arrays(members: Iterable[_Key]) -> list[list[_Key]]:
    def related(one: _Key, other: _Key) -> bool:
        return one[0] == other[0] and any(a == b for a, b in zip(one[1], other[1], strict=True))

    arrays: list[list[_Key]] = []
    for key in sorted(members):
        joined = [array for array in arrays if any(related(key, other) for other in array)]
        arrays = [array for array in arrays if array not in joined]
        arrays.append([*(other for array in joined for other in array), key])
    return sorted(arrays, key=len, reverse=True)


def check_centroids(members: list[Member], tolerance: float) -> list[Finding]:
    if not members:
        message = "no two devices share a unit size, so there is no common centroid to check"
        return [Finding("matching", "centroid", message)]
    return [
        Finding(
            "matching",
            "centroid",
            f"{member.name} ({member.array}) is {member.centroid_error:.3f} um off the common "
            f"centroid, over the limit of {member.allowed + tolerance:.3f} um",
            member.unpaired,
        )
        for member in sorted(members, key=lambda member: -member.centroid_error)
        if member.centroid_error > member.allowed + tolerance
    ]


def with_vacant_sites(finding: Finding, members: list[Member]) -> Finding:
    """Lead a finding on a member's units with the sites where the twins of its units are absent."""
    place = np.array(finding.position)
    own = (m for m in members if np.isclose(m.positions, place).all(axis=1).any())
    vacant = next((member.unpaired[1::2] for member in own), ())
    return replace(finding, outlines=vacant + finding.outlines)


def _measure(array: str, members: Mapping[str, list[DrawnDevice]]) -> Iterator[Member]:
    points = {name: np.array([d.position for d in units]) for name, units in members.items()}
    centre = _common_centroid(list(points.values()))
    everything = np.concatenate(list(points.values())) - centre
    radius = float(np.hypot(*everything.T).max())
    for name, own in sorted(points.items(), key=lambda item: (-len(item[1]), item[0])):
        offsets = own - centre
        spread = _second_moment(offsets) - _second_moment(everything)
        side = min(members[name][0].width, members[name][0].length)
        yield Member(
            array,
            name,
            tuple(unit.position for unit in members[name]),
            centroid_error=round(float(np.hypot(*offsets.mean(axis=0))), 6),
            allowed=radius / len(own) if len(own) % 2 else 0.0,
            spread_error=round(float(np.abs(np.linalg.eigvalsh(spread)).max()), 6),
            unpaired=tuple(around(tuple(p), side, side) for p in _unpaired(offsets) + centre),
        )


def _common_centroid(members: list[Points]) -> Points:
    """The centroid that most members share, so that one fault does not move it for the rest."""
    even = [points for points in members if len(points) % 2 == 0] or members
    centroids = np.round([points.mean(axis=0) for points in even], 6)
    values, counts = np.unique(centroids, axis=0, return_counts=True)
    if counts.max() > 1:
        return np.asarray(values[counts.argmax()])
    return np.asarray(np.concatenate(even).mean(axis=0))


def _second_moment(offsets: Points) -> Points:
    return offsets.T @ offsets / len(offsets)


def _unpaired(offsets: Points) -> Points:
    taken = {tuple(offset) for offset in np.round(offsets, 3)}
    lone = [offset for offset in np.round(offsets, 3) if tuple(-offset) not in taken]
    return np.array([point for offset in lone for point in (offset, -offset)]).reshape(-1, 2)
