"""Shares of a spec's variance, rolled up by subcircuit."""

from collections.abc import Iterable, Sequence

from afeflow._verify.results.outcome import Contribution
from afeflow._verify.results.result import corner_text

_SAME = 1e-3


def by_point(rows: Iterable[Contribution]) -> dict[tuple[str, str, str, str], list[Contribution]]:
    """Group by design, spec, level and the text of the corner."""
    groups: dict[tuple[str, str, str, str], list[Contribution]] = {}
    for row in rows:
        groups.setdefault((*row[:3], corner_text(row.corner)), []).append(row)
    return groups


def by_subcircuit(rows: Sequence[Contribution]) -> list[Contribution]:
    """Return for one point each subcircuit's instance with the sum of all in it, largest first."""
    sums: dict[str, float] = {}
    for row in rows:
        parts = row.instance.split(".")
        for count in range(1, len(parts)):
            name = ".".join(parts[:count])
            sums[name] = sums.get(name, 0.0) + row.share
    for row in rows:
        if row.instance in sums:  # it has draws of its own too
            sums[row.instance] += row.share
    ranked = sorted(sums.items(), key=lambda each: -each[1])
    return [rows[0]._replace(instance=name, share=min(share, 1.0)) for name, share in ranked]


def telling_subcircuits(rows: Sequence[Contribution]) -> list[Contribution]:
    """The same, less each one that only wraps another or that holds everything."""
    sums = by_subcircuit(rows)
    largest: dict[str, float] = {}
    for row in (*sums, *rows):
        parent = row.instance.rpartition(".")[0]
        largest[parent] = max(largest.get(parent, 0.0), row.share)
    return [row for row in sums if largest[row.instance] * (1 + _SAME) < row.share < 1 - _SAME]
