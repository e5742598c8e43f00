"""Level Metal3 tracks that join the upright wires of a row's tiles.

Twins get tracks of the same length, and their upright wires all reach past both. So whatever
crosses one also crosses the other, and their capacitances are equal even where they swap sides.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from afeflow.layout._draw.canvas import PAD, WIRE
from afeflow.layout._draw.spine import SHIELD_GAP, SUPPLY_WIDTH, Trunk
from afeflow.layout._draw.tile import Job

# Leaves room for the pads of two upright double vias.
_GAP = PAD - WIRE + 0.3
_ENTRY = 1.2
_END_GAP = 1.5


class Track(NamedTuple):
    """`depth` and `reach`, to which the net's upright wires run, count from the tiles' edge."""

    net: str
    left: float
    right: float
    width: float = WIRE
    depth: float = 0.0
    reach: float = 0.0


@dataclass
class Channel:
    """`tracks` hold every net that needs one. `shields` are on ground."""

    tracks: dict[str, Track] = field(default_factory=dict)
    shields: list[Track] = field(default_factory=list)
    height: float = 0.0

    def moved_out(self, by: float) -> "Channel":
        def moved(track: Track) -> Track:
            return track._replace(depth=track.depth + by, reach=track.reach + by)

        tracks = {net: moved(track) for net, track in self.tracks.items()}
        return Channel(tracks, [moved(track) for track in self.shields], self.height + by)

    def add(self, level: Sequence[Track], gap: float, is_shield: bool = False) -> None:
        width = max(track.width for track in level)
        depth = self.height + max(gap, _ENTRY * (not self.height)) + width / 2
        for track in level:
            if is_shield:
                self.shields.append(track._replace(depth=depth))
            else:
                self.tracks[track.net] = track._replace(depth=depth, reach=depth)
        self.height = depth + width / 2


def channel(
    job: Job, pins: Mapping[str, Collection[float]], trunks: Sequence[Trunk], is_mirror: bool
) -> Channel:
    """Shielded nets lie nearest the tiles. `pins` has the x of each net's upright wires."""
    on_spine = {trunk.net for trunk in trunks}
    spans = {}
    for net, xs in pins.items():
        ends = [*xs, *([trunks[0].x, trunks[-1].x] if net in on_spine else [])]
        if len(ends) > 1:
            spans[net] = Track(
                net, min(ends), max(ends), SUPPLY_WIDTH if net in job.supplies else WIRE
            )
    lanes = [_lane(job, net, spans, is_mirror) for net in sorted(spans) if _leads(job, net, spans)]

    found = Channel()
    guarded = [
        lane for lane in lanes if any(t.net in job.shielded for level in lane for t in level)
    ]
    if guarded:
        # The shields meet ground on the spine.
        ends = [
            end for lane in guarded for level in lane for t in level for end in (t.left, t.right)
        ]
        ends += [trunks[0].x, trunks[-1].x]
        shield = [Track(job.ground, min(ends), max(ends))]
        found.add(shield, _GAP, is_shield=True)
        for level in (level for lane in guarded for level in lane):
            found.add(level, SHIELD_GAP)
            found.add(shield, SHIELD_GAP, is_shield=True)
    for lane in _packed(job, [lane for lane in lanes if lane not in guarded]):
        for level in lane:
            found.add(level, _GAP)
    for net, track in found.tracks.items():
        if twin := found.tracks.get(job.twins.get(net, "")):
            found.tracks[net] = track._replace(reach=max(track.depth, twin.depth))
    return found


Lane = list[list[Track]]  # one or two levels that stay together


def _leads(job: Job, net: str, spans: Mapping[str, Track]) -> bool:
    return job.twins.get(net) not in spans or net < job.twins[net]


def _lane(job: Job, net: str, spans: Mapping[str, Track], is_mirror: bool) -> Lane:
    tracks = [spans[each] for each in (net, job.twins.get(net, "")) if each in spans]
    if len(tracks) == 2 and _are_apart(*tracks):
        return [tracks]
    left, right = min(t.left for t in tracks), max(t.right for t in tracks)
    if is_mirror:
        left, right = min(left, -right), max(right, -left)
    return [[track._replace(left=left, right=right)] for track in tracks]


def _are_apart(one: Track, other: Track) -> bool:
    clear = _END_GAP + max(one.width, other.width)
    return one.right + clear < other.left or other.right + clear < one.left


def _packed(job: Job, lanes: Sequence[Lane]) -> list[Lane]:
    """Lanes of one kind share levels where they do not meet. Supplies, then clocks, go last."""
    by_kind: dict[tuple[bool, bool, int], list[Lane]] = defaultdict(list)
    for lane in sorted(lanes, key=lambda lane: lane[0][0].left):
        net = lane[0][0].net
        packed = by_kind[net in job.clocks, net in job.supplies, -len(lane)]
        home = next(
            (p for p in packed if all(_are_apart(a, b) for a in p[0] for b in lane[0])), None
        )
        if home is None:
            packed.append([list(level) for level in lane])
        else:
            for level, more in zip(home, lane, strict=True):
                level += more
    return [lane for _, packed in sorted(by_kind.items()) for lane in packed]
