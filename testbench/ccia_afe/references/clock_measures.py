"""Measures of the chopper clock."""

from afeflow import Data
from afeflow.measures import falling, final, rising

# Below the lowest threshold of any corner, so a switch with less gate drive than this is open.
OPEN_BELOW_V = 0.4


def dead_time(data: Data) -> float:
    """The shorter of the two gaps between the phases. It is negative if they overlap."""
    supply = final(data.v("supply"))

    def gap(ending: str, starting: str) -> float:
        old = data.v(ending), supply - data.v(f"{ending}_b")
        new = data.v(starting), supply - data.v(f"{starting}_b")
        opened = max(falling(drive, OPEN_BELOW_V, -1) for drive in old)
        return min(rising(drive, OPEN_BELOW_V) for drive in new) - opened

    return min(gap("phi2", "phi1"), gap("phi1", "phi2"))
