"""10,000 samples of the flagship's amplifier from sensitivities, against 30 true ones.

    python benchmarks/linear_yield.py

The time of the linear run leaves out its confirming samples, and includes its report. Memory is
the most that all processes hold together until those samples start.
"""

import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import afeflow
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.plan import Selection, make_plans
from afeflow._verify.report.folder import write_folder
from afeflow._verify.run.linear.run import CONFIRMING
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run

SPECS = [
    "gain_max",
    "supply_current",
    "output_offset",
    "residual_ripple",
    "filtered_ripple",
]
SAMPLES, TRUE_SAMPLES = 10_000, 30


class Watch(Listener):
    def __init__(self) -> None:
        self.confirming = self.confirmed = 0.0
        self.megabytes = 0.0
        threading.Thread(target=self._sample_memory, daemon=True).start()

    def step(self, name: str) -> None:
        if name.startswith(CONFIRMING):
            self.confirming = time.perf_counter()

    def simulated(self, data: Mapping[str, afeflow.Data]) -> None:
        self.confirmed = time.perf_counter()

    def _sample_memory(self) -> None:
        while not self.confirming:
            with suppress(psutil.Error):
                family = [psutil.Process(), *psutil.Process().children(recursive=True)]
                together = sum(each.memory_full_info().pss for each in family) / 1e6
                self.megabytes = max(self.megabytes, together)
            time.sleep(0.5)


def main() -> None:
    start, watch = time.perf_counter(), Watch()
    selection = Selection(specs=SPECS, levels=["device"], mc=SAMPLES, is_linear=True)
    outcome = run(make_plans([load_design("ccia_afe")], selection), Options(2, cache=False), watch)
    with tempfile.TemporaryDirectory() as folder:
        write_folder(outcome, Path(folder))
    aside = watch.confirmed - watch.confirming
    linear = time.perf_counter() - start - aside
    print(f"{SAMPLES:,} linear samples: {linear:.0f} s and {watch.megabytes:.0f} MB,", end=" ")
    seconds = aside / len({each.sample for each in outcome.confirmations})
    ratio = seconds / (linear / SAMPLES)
    print(f"{ratio:,.0f} x as fast as its confirming samples, at {seconds:.0f} s each", flush=True)

    true = afeflow.verify("ccia_afe", specs=SPECS, levels="device", mc=TRUE_SAMPLES)
    predicted = {(each.spec, each.sample): each.value for each in outcome.results}
    predicted |= {(each.spec, each.sample): each.predicted for each in outcome.confirmations}
    for spec in SPECS:
        rows = [each for each in true if each.spec == spec]
        theirs = np.array([each.value for each in rows], float)
        misses = np.array([predicted[spec, each.sample] for each in rows], float) - theirs
        if rows[0].unit == "dB":
            print(f"  {spec}: {np.median(np.abs(misses)):.2g} dB off at the median")
        else:
            print(f"  {spec}: {np.sqrt(np.mean(misses**2) / np.mean(theirs**2)):.1%} rms off")


if __name__ == "__main__":
    main()
