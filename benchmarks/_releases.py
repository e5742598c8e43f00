"""This release and the first one, side by side with one worker each."""

import json
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from _cost import Cost, cost, keeping_compiled

from afeflow._spice.kits.built_in import built_in_pdk

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "af8ee8e"
_DESIGN = "testbench/ccia_afe/design.yaml"


class Flow(NamedTuple):
    source: Path
    design: Path
    folder: Path

    def verify(self, *arguments: str, is_wanted: Callable[[], bool] = lambda: True) -> Cost:
        own = {"PYTHONPATH": str(self.source), "AFEFLOW_CACHE": str(self.folder / "cache")}
        kept = keeping_compiled(self.folder)
        command = [sys.executable, "-m", "afeflow", "verify", str(self.design), "--level=device"]
        command += ["--jobs=1", *arguments, "--out=out"]
        return cost(command, self.folder, own | kept, is_wanted)

    def values(self) -> dict[str, float]:
        """Return each spec's value at the last corner of the last run."""
        rows = json.loads((self.folder / "out/results.json").read_text())["results"]
        return {row["spec"]: row["value"] for row in rows}


class Timed(NamedTuple):
    seconds: float
    values: dict[str, float]


def both_flows(folder: Path, *, on_old_design: bool) -> list[Flow]:
    """Return the old and the new, each with an empty cache."""
    built_in_pdk("gf180mcu").models()
    archive, release = folder / "release.tar", folder / "release"
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, RELEASE]).returncode:
        sys.exit(f"This needs the git history, with commit {RELEASE}.")
    shutil.unpack_archive(archive, release)
    flows = [
        Flow(release / "verif", release / _DESIGN, folder / "old"),
        Flow(ROOT / "verif", (release if on_old_design else ROOT) / _DESIGN, folder / "new"),
    ]
    for flow in flows:
        (flow.folder / "cache").mkdir(parents=True)
    return flows


def side_by_side(flows: list[Flow], arguments: Sequence[str]) -> list[Timed]:
    """Return each flow's mean time. Every run of one starts from the same cache.

    The one that finishes first runs again until the other is done, so that they meet the same load.
    """
    finished: set[Flow] = set()

    def is_open() -> bool:
        return len(finished) < len(flows)

    def repeat(flow: Flow) -> Timed:
        cache, start = flow.folder / "cache", flow.folder / "start"
        shutil.copytree(cache, start)
        try:
            times, values = [flow.verify("--corners=pvt", *arguments).seconds], flow.values()
        finally:
            finished.add(flow)
        left = cache.rename(flow.folder / "left")
        while is_open():
            shutil.copytree(start, cache)
            seconds, _ = flow.verify("--corners=pvt", *arguments, is_wanted=is_open)
            times += [seconds] * is_open()
            shutil.rmtree(cache)
        left.rename(cache)
        shutil.rmtree(start)
        return Timed(statistics.mean(times), values)

    with ThreadPoolExecutor() as pool:
        return list(pool.map(repeat, flows))


def show(label: str, old: Timed, new: Timed, corners: int) -> None:
    before, after = old.seconds / corners, new.seconds / corners
    print(f"{label}: {before:.1f} s a corner at {RELEASE}, ", end="")
    print(f"{after:.1f} s now, {before / after:.2f} x", flush=True)
