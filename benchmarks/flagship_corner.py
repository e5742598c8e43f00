"""The flagship's periodic benches at one corner, against the first release on the same netlists.

    python benchmarks/flagship_corner.py

Both run `afeflow verify` on the design of that release, side by side with one worker each. The one
that finishes first runs again until the other is done, so that they meet the same load. The
nominal corner runs first, as the others start from it. Last, each solves one Monte Carlo sample,
for its memory.
"""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from _cost import Cost, cost, keeping_compiled

from afeflow._spice.kits.built_in import built_in_pdk

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "af8ee8e"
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


class Flow(NamedTuple):
    source: Path
    design: Path
    folder: Path

    def verify(self, *arguments: str) -> Cost:
        own = {"PYTHONPATH": str(self.source), "AFEFLOW_CACHE": str(self.folder / "cache")}
        kept = keeping_compiled(self.folder)
        command = [sys.executable, "-m", "afeflow", "verify", str(self.design), "--level=device"]
        return cost([*command, "--jobs=1", *arguments, "--out=out"], self.folder, own | kept)

    def corners(self, processes: list[str]) -> tuple[float, dict[str, float]]:
        """Return the seconds for each corner, and the values at the last."""
        seconds, _ = self.verify(
            *("--corners=pvt", "--corner=vdd=3.3", "--corner=temp=27"),
            *(f"--corner=process={name}" for name in processes),
            *(f"--spec={name}" for name in SPECS),
        )
        rows = json.loads((self.folder / "out/results.json").read_text())["results"]
        return seconds / len(processes), {row["spec"]: row["value"] for row in rows}


def side_by_side(flows: list[Flow], processes: list[str]) -> list[tuple[float, dict[str, float]]]:
    """Return each flow's mean time for a corner, and its values. Every run has the same cache."""
    finished: set[Flow] = set()

    def repeat(flow: Flow) -> tuple[float, dict[str, float]]:
        cache, start = flow.folder / "cache", flow.folder / "start"
        times: list[float] = []
        shutil.copytree(cache, start)
        try:
            while len(finished) < len(flows):
                shutil.rmtree(cache)
                shutil.copytree(start, cache)
                seconds, values = flow.corners(processes)
                if not times or finished == {flow}:  # a later run would be partly alone
                    times.append(seconds)
                finished.add(flow)
        finally:
            finished.add(flow)
        shutil.rmtree(start)
        return statistics.mean(times), values

    with ThreadPoolExecutor() as pool:
        return list(pool.map(repeat, flows))


def main() -> None:
    built_in_pdk("gf180mcu").models()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = folder / "release.tar"
        if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASE]).returncode:
            sys.exit(f"This needs the git history, with commit {RELEASE}.")
        shutil.unpack_archive(archive, folder / "release")
        design = folder / "release/testbench/ccia_afe/design.yaml"
        flows = [
            Flow(folder / "release/verif", design, folder / "old"),
            Flow(ROOT / "verif", design, folder / "new"),
        ]
        for flow in flows:
            (flow.folder / "cache").mkdir(parents=True)
        for processes in (["typical"], ["ff", "ss", "fs", "sf"]):
            (before, old), (after, new) = side_by_side(flows, processes)
            print(f"{', '.join(processes)}: {before:.1f} s a corner at {RELEASE}, ", end="")
            print(f"{after:.1f} s now, {before / after:.1f} x", flush=True)
            print(*(f"  {spec}: {old[spec]:.6g}, now {new[spec]:.6g}" for spec in SHOWN), sep="\n")
        with ThreadPoolExecutor() as pool:
            costs = pool.map(lambda flow: flow.verify("--sample=1", "--spec=gain_max"), flows)
        for label, (seconds, megabytes) in zip((f"at {RELEASE}", "now"), costs, strict=True):
            print(f"a sample and its corner {label}: {seconds:.0f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
