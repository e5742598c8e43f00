"""The cocotb tests of the SAR controller, as a simulation that a spec can judge."""

from pathlib import Path

import afeflow
from afeflow import cosim

HERE = Path(__file__).parent
RTL = HERE.parents[2] / "ic" / "ccia_afe" / "rtl"


def sar_controller(bench: afeflow.Bench) -> dict[str, float]:
    """Count the SAR controller's tests that fail."""
    sources = [HERE / "sar_harness.v", RTL / "sar_controller.v"]
    results = cosim.run_rtl_tests(sources, "sar_harness", HERE / "sar_checks.py")
    return {"failed": len(results.failed)}
