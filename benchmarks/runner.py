"""What the runner adds to ngspice, its memory, what a second core gains, and a warm start.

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

ROOT = Path(__file__).resolve().parents[1]
BENCH = ROOT / "tests/cases/own_design/ac.cir"
DESIGN = """\
name: rc
corners:
  nominal: {{temp: 27, r: {{start: 900, stop: 1100, points: {points}}}}}
specs:
  cutoff: {{bench: ac.cir, measure: f3, min: 1.4k, max: 1.8k, unit: Hz}}
"""
VERIFY = [sys.executable, "-m", "afeflow", "verify", "--no-cache"]
FLAGSHIP = ["ccia_afe", "--level", "device", "--spec", "stage_gain_max", "--corners", "pvt"]
RIPPLE = """\
name: ripple
levels: {{device: {{include: {root}/ic/ccia_afe/device/afe.cir, pdk: gf180mcu}}}}
corners:
  nominal: {{vdd: 3.3, temp: 27}}
  sweep: {{vdd: [3.0, 3.3, 3.6], temp: [0, 27, 70]}}
simulations:
  stage:
    bench: {root}/testbench/ccia_afe/amplifier/stage.cir
    params: {{amplifier_offset: 10m}}
    periodic: {{period: 1m, output: "v(outp,outn)", warm_start: {warm}}}
specs:
  ripple: {{measure: rms(stage.output), report_only: true}}
"""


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
        print(f"45 corners of a ccia_afe stage: one job {one:.1f} s, two jobs {two:.1f} s")
        print(f"  two jobs are {one / two:.2f} times as fast (target: at least 1.8)")

        times = []
        for warm in ("false", "true"):
            (folder / "design.yaml").write_text(RIPPLE.format(root=ROOT, warm=warm))
            times.append(seconds([*VERIFY, "--corners", "sweep", "--jobs", "1"], folder))
        print(f"9 corners of its ripple: cold {times[0]:.1f} s, from neighbours {times[1]:.1f} s")
        print(f"  that takes {times[1] / times[0]:.2f} times as long")


if __name__ == "__main__":
    main()
