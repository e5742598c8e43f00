"""What the runner adds to ngspice, how its memory grows, and how it scales over two cores.

python benchmarks/runner.py

Every figure is the wall time of a whole process with no cache, its report included.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

BENCH = Path(__file__).parents[1] / "tests/cases/own_design/ac.cir"
DESIGN = """\
name: rc
corners:
  nominal: {{temp: 27, r: {{start: 900, stop: 1100, points: {points}}}}}
specs:
  cutoff: {{bench: ac.cir, measure: f3, min: 1.4k, max: 1.8k, unit: Hz}}
"""
VERIFY = [sys.executable, "-m", "afeflow", "verify", "--no-cache"]
FLAGSHIP = [
    *("ccia_afe", "--level", "device", "--spec", "stage_gain_max"),
    *("--corners", "pvt", "--corner", "process=ff,ss", "--corner", "vdd=3.0,3.6"),
]


def seconds(command: list[str], folder: Path, stdin: bytes | None = None) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, input=stdin, capture_output=True, check=True)
    return time.perf_counter() - started


def peak_megabytes(folder: Path, points: int) -> float:
    """Return the peak memory of a sweep and all its workers, shared pages counted once."""
    (folder / "design.yaml").write_text(DESIGN.format(points=points))
    quiet = subprocess.DEVNULL
    process = psutil.Popen([*VERIFY, "--jobs", "2"], cwd=folder, stdout=quiet, stderr=quiet)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_full_info().pss for each in family))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"the sweep of {points} points exited with {process.returncode}")
    return peak / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(BENCH, folder)
        (folder / "design.yaml").write_text(DESIGN.format(points=1000))
        plain = seconds(["xargs", "-P2", "-n1", "ngspice", "-b"], folder, b"ac.cir\n" * 1000)
        ours = seconds([*VERIFY, "--jobs", "2"], folder)
        print(f"1,000 RC points: xargs -P2 ngspice -b {plain:.2f} s, afeflow {ours:.2f} s")
        print(f"  afeflow takes {ours / plain:.2f} times as long (target: at most 1)")

        small, large = (peak_megabytes(folder, points) for points in (1000, 10_000))
        print(f"Peak memory: {small:.0f} MB at 1,000 points, {large:.0f} MB at 10,000")

        one, two = (seconds([*VERIFY, *FLAGSHIP, "--jobs", jobs], folder) for jobs in "12")
        print(f"12 corners of a ccia_afe stage: one job {one:.1f} s, two jobs {two:.1f} s")
        print(f"  two jobs are {one / two:.2f} times as fast (target: at least 1.8)")


if __name__ == "__main__":
    main()
