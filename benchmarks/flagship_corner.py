"""The flagship's periodic benches at one corner, against the first release on the same netlists.

    python benchmarks/flagship_corner.py

Both run `afeflow verify` on the design of that release. The nominal corner runs first, as the
others start from it. Last, each solves one Monte Carlo sample, for its memory.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from _releases import RELEASE, both_flows, show, side_by_side

# Between them they read the nine periodic benches of a corner, and no other.
SPECS = [
    "gain_max",
    "cmrr",
    "dsl_cutoff",
    "dsl_rejection",
    "noise_density",
    "supply_current",
    "floquet_multiplier",
    "stage_gain_min",
    "offset_gain_error",
    "ripple_reduction",
    "ripple_settling",
    "psrr",
]
SHOWN = ["gain_max", "cmrr", "dsl_cutoff", "noise_density", "ripple_reduction", "ripple_settling"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        flows = both_flows(Path(name), on_old_design=True)
        chosen = ["--corner=vdd=3.3", "--corner=temp=27", *(f"--spec={spec}" for spec in SPECS)]
        for processes in (["typical"], ["ff", "ss", "fs", "sf"]):
            old, new = side_by_side(flows, [*chosen, f"--corner=process={','.join(processes)}"])
            show(", ".join(processes), old, new, len(processes))
            for spec in SHOWN:
                print(f"  {spec}: {old.values[spec]:.6g}, now {new.values[spec]:.6g}")
        with ThreadPoolExecutor() as pool:
            costs = pool.map(lambda flow: flow.verify("--sample=1", "--spec=gain_max"), flows)
        for label, (seconds, megabytes) in zip((f"at {RELEASE}", "now"), costs, strict=True):
            print(f"a sample and its corner {label}: {seconds:.0f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
