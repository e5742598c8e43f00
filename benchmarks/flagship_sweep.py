"""`make corners` against that of the first release, each on its own flagship with all its specs.

    python benchmarks/flagship_sweep.py [PROCESS ...]

It sweeps the nine supplies and temperatures of each process named, by default `fs`. All five would
take an hour. The nominal corner runs first, as the others start from it.
"""

import sys
import tempfile
from pathlib import Path

from _releases import both_flows, show, side_by_side

CORNERS_A_PROCESS = 9


def main() -> None:
    processes = sys.argv[1:] or ["fs"]
    with tempfile.TemporaryDirectory() as name:
        flows = both_flows(Path(name), on_old_design=False)
        nominal = ["--corner=process=typical", "--corner=vdd=3.3", "--corner=temp=27"]
        old, new = side_by_side(flows, nominal)
        show("nominal", old, new, 1)
        old, new = side_by_side(flows, [f"--corner=process={','.join(processes)}"])
        corners = CORNERS_A_PROCESS * len(processes) - ("typical" in processes)
        show(", ".join(processes), old, new, corners)
        print(f"  {len(old.values)} specs, now {len(new.values)}")
        print("  dropped:", ", ".join(old.values.keys() - new.values.keys()) or "none")


if __name__ == "__main__":
    main()
