"""Assigns the sites of a rectangular array to its members, about a common centroid."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar
from zlib import crc32

import numpy as np

Member = TypeVar("Member", bound=Hashable)
Site = tuple[int, int]  # row, column

_MOST_OBLONG = 1.5


def array_shape(units: int, ring: int) -> tuple[int, int]:
    """The rows and columns that take the fewest sites, with `ring` rings of dummies."""
    shapes = [(rows, math.ceil(units / rows)) for rows in range(1, units + 1)]
    compact = [s for s in shapes if max(s) <= _MOST_OBLONG * min(s) + 1]
    return min(
        compact, key=lambda shape: ((shape[0] + 2 * ring) * (shape[1] + 2 * ring), -shape[0])
    )


def assign_sites(
    counts: Mapping[Member, int],
    shape: tuple[int, int],
    pitch: tuple[float, float],
    outlier: Member | None = None,
) -> dict[Site, Member]:
    """Give each member its units, in pairs that face each other across the centre.

    Pairs cancel any linear gradient. They are then dealt so that every member has nearly the
    array's second moments, which cancels most of a quadratic one. The odd units lie nearest the
    centre, except that of `outlier`, which takes the top right corner unless the centre needs it.
    Spare sites are left out.
    """
    rows, columns = shape

    def offset(site: Site) -> tuple[float, float]:
        return (site[1] - (columns - 1) / 2) * pitch[0], (site[0] - (rows - 1) / 2) * pitch[1]

    def twin(site: Site) -> Site:
        return rows - 1 - site[0], columns - 1 - site[1]

    every = [(row, column) for row in range(rows) for column in range(columns)]
    free = [site for site in every if site > twin(site)]
    # Sites at one radius come in a scrambled order, or a member would gather in one quadrant.
    free.sort(key=lambda site: (round(math.hypot(*offset(site)), 6), crc32(repr(site).encode())))
    odd = sorted((m for m, count in counts.items() if count % 2), key=lambda m: m != outlier)
    sites: dict[Site, Member] = {}
    if rows * columns % 2 and len(odd) % 2:
        sites[rows // 2, columns // 2] = odd.pop()
    if outlier in odd:
        free.insert(0, free.pop(free.index(every[-1])))
    while odd:
        site = free.pop(0)
        sites.update(zip((site, twin(site)), odd[:2], strict=False))
        del odd[:2]

    pairs = {member: count // 2 for member, count in counts.items() if count > 1}
    free = free[: sum(pairs.values())]
    for site, member in zip(free, _deal(pairs, [offset(site) for site in free]), strict=True):
        sites[site] = sites[twin(site)] = member
    return sites


def _deal(pairs: Mapping[Member, int], offsets: Sequence[tuple[float, float]]) -> list[Member]:
    """An owner for each offset, which are sorted by radius."""
    if not pairs:
        return []
    counts = np.array(list(pairs.values()))
    # Spread each member evenly over the radii, then make the best exchange while one helps.
    turns = sorted(((k + 0.5) / n, index) for index, n in enumerate(counts) for k in range(n))
    owners = np.array([index for _, index in turns])
    moments = np.array([(x * x, y * y, math.sqrt(2) * x * y) for x, y in offsets])
    moments -= moments.mean(axis=0)
    change = moments[None, :] - moments[:, None]
    while True:
        errors = np.array([moments[owners == index].sum(axis=0) for index in range(len(counts))])
        gain = (change * (2 * errors[owners][:, None] + change)).sum(axis=2) / counts[owners, None]
        # Rounding keeps the choice the same on every processor.
        cost = np.round(np.where(owners[:, None] == owners, 0, gain + gain.T), 3)
        first, second = np.unravel_index(cost.argmin(), cost.shape)
        if cost[first, second] >= 0:
            members = list(pairs)
            return [members[index] for index in owners]
        owners[[first, second]] = owners[[second, first]]
