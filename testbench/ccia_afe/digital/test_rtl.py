"""Runs the cocotb tests beside this file, and synthesis."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from afeflow import cosim

HERE = Path(__file__).parent
SOURCES = sorted((HERE.parents[2] / "ic/ccia_afe/rtl").glob("*.v"))


def run(top, file, **options):
    # AFEFLOW_WAVES=FOLDER keeps each run's waveforms for GTKWave.
    folder = os.environ.get("AFEFLOW_WAVES")
    name = "_".join(map(str, [top, *options.get("parameters", {}).values()]))
    waves = Path(folder, f"{name}.fst") if folder else None
    sources = [*SOURCES, HERE / "sar_harness.v"]
    return cosim.run_rtl_tests(sources, top, HERE / file, waves=waves, timeout=400, **options)


def names_in(file):
    pattern = r"^@cocotb\.test\(timeout_time=.*\n(?:@.*\n)*async def (\w+)"
    return re.findall(pattern, (HERE / file).read_text(), re.MULTILINE)


@pytest.mark.parametrize(
    ("top", "file"), [("sar_harness", "sar_checks.py"), ("ccia_digital", "chip_checks.py")]
)
def test_cocotb(top, file):
    results = run(top, file)
    assert results.failed == {}
    # So none was skipped, and none lacks a time-out.
    assert {name.partition("/")[0] for name in results.passed} == set(names_in(file))


@pytest.mark.parametrize("chop_log2", [5, 7])
def test_sampling_stays_between_edges_of_a_faster_chopper(chop_log2):
    results = run(
        "ccia_digital", "chip_checks.py", parameters={"ChopLog2": chop_log2}, select="midway"
    )
    assert results == (["samples_fall_midway_between_chopper_edges"], {})


def synthesize(sources, top, folder):
    """Return the number of generic cells of each type."""
    if not shutil.which("yosys"):
        pytest.skip("Yosys is not installed")
    script = f"synth -flatten -top {top}; check -assert; tee -o cells.json stat -json"
    subprocess.run(["yosys", "-q", "-p", script, *sources], cwd=folder, check=True, timeout=300)
    # Yosys 0.23 leaves a comma after the last entry.
    report = re.sub(r",(\s*})", r"\1", (folder / "cells.json").read_text())
    return json.loads(report)["modules"][f"\\{top}"]["num_cells_by_type"]


def count(cells, pattern):
    return sum(number for kind, number in cells.items() if re.search(pattern, kind))


def test_synthesis_gives_no_latches(tmp_path):
    cells = synthesize(SOURCES, "ccia_digital", tmp_path)
    print(f"{count(cells, '')} cells, of which {count(cells, 'DFF')} flip-flops: {cells}")
    assert count(cells, "LATCH|_SR_") == 0
    # Every flip-flop is on the rising clock edge and has the asynchronous reset.
    assert count(cells, "DFF") == count(cells, r"_DFFE?_PN[01]") > 0


def test_synthesis_would_show_a_latch(tmp_path):
    source = tmp_path / "sar_controller.v"
    original = next(path for path in SOURCES if path.name == source.name).read_text()
    source.write_text(original.replace("    data_d    = data_q;\n", ""))
    assert count(synthesize([source], "sar_controller", tmp_path), "LATCH|_SR_") == 12
