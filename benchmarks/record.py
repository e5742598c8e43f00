"""Half an hour of ECG through `afeflow record`: the fast model against ngspice.

    python benchmarks/record.py [DESIGN...]

The recording is the five minutes of MIT-BIH that sleepecg ships, repeated and halved so that no
design clips. Each run is a new process with no cache. Time is the CPU time of all its processes,
and memory the peak of the command plus that of its simulator. ngspice plays two short spans, and
the straight line through those gives its figures for the whole.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from sleepecg.utils import get_toy_ecg

WHOLE = 1800.0  # s
SHORT_SPANS = {"ccia_afe": (0.1, 1.1)}  # s; a chopper costs ngspice far more
USUAL_SHORT_SPANS = (2.0, 42.0)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_recording(folder: Path) -> Path:
    millivolts, rate = get_toy_ecg()
    counts = np.resize(np.round(millivolts * 200), round(WHOLE * rate))
    counts.astype("<i2").tofile(folder / "ecg.dat")
    header = f"ecg 1 {rate:g} {len(counts)}\necg.dat 16 400/mV 16 0 0 0 0 ECG\n"
    (folder / "ecg.hea").write_text(header)
    return folder / "ecg.hea"


def run(design: str, recording: Path, engine: str, duration: float) -> Cost:
    command = [sys.executable, "-m", "afeflow", "record", design, str(recording), "--no-cache"]
    command += ["--engine", engine, "--duration", str(duration)]
    command += ["--out", str(recording.parent / "out")]
    environment = {**os.environ, "OMP_NUM_THREADS": "1"}
    seconds: dict[int, float] = {}
    peaks = {True: 0, False: 0}
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
        # Workers are killed, not waited for, so their time is read while they run.
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                for each in [process, *process.children(recursive=True)]:
                    seconds[each.pid] = sum(each.cpu_times()[:2])
                    peaks[each is process] = max(peaks[each is process], each.memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed")
    return Cost(sum(seconds.values()), sum(peaks.values()) / 1e6)


def compare(design: str, recording: Path) -> None:
    model = run(design, recording, "model", WHOLE)
    checks = json.loads((recording.parent / "out" / "summary.json").read_text())["checks"]
    spans = SHORT_SPANS.get(design, USUAL_SHORT_SPANS)
    short, longer = (run(design, recording, "ngspice", span).seconds for span in spans)
    scaled = short + (longer - short) * (WHOLE - spans[0]) / (spans[1] - spans[0])
    print(f"{design}, {WHOLE / 60:g} minutes")
    print(f"  fast model   {model.seconds:8.1f} s  {model.megabytes:.0f} MB")
    print(f"  ngspice      {scaled:8.0f} s  scaled from {spans[0]:g} s and {spans[1]:g} s")
    print(f"  ratio        {scaled / model.seconds:8.0f}")
    print(f"  difference   {100 * max(check['mismatch'] for check in checks):8.2g} % of the swing")
    if design not in SHORT_SPANS:
        minute = run(design, recording, "model", 60.0)
        print(f"  memory       {model.megabytes / minute.megabytes:8.2f} times that for one minute")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        recording = write_recording(Path(folder))
        for design in sys.argv[1:] or ["single_supply", "ccia_afe"]:
            compare(design, recording)


if __name__ == "__main__":
    main()
