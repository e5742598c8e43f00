"""Each fault planted in the RTL must be caught by the right check."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import afeflow
from afeflow import cosim

ROOT = Path(__file__).resolve().parents[3]
RTL = "ic/ccia_afe/rtl"
TESTBENCH = "testbench/ccia_afe"
# This span holds no beat, so the mains is turned down to match what is left of the ECG.
SHORT_CHAIN = [
    (f"{TESTBENCH}/chain/ecg.cir", "duration=3.005", "duration=0.1"),
    (f"{TESTBENCH}/chain/fixture.cir", "mains=0.5", "mains=0.05"),
]


@pytest.fixture
def plant(tmp_path):
    """Return a function that edits a copy of the design."""
    for folder in ("ic", "testbench", "layout"):
        shutil.copytree(ROOT / folder, tmp_path / folder)

    def edit(*edits):
        for file, old, new in edits:
            text = (tmp_path / file).read_text()
            assert text.count(old) == 1
            (tmp_path / file).write_text(text.replace(old, new))
        return tmp_path

    return edit


def verify(root, *specs):
    design = root / TESTBENCH / "design.yaml"
    results = afeflow.verify(design, specs=specs, levels=["macro"], jobs=1)
    assert [result.message for result in results if result.status == "error"] == []
    return {result.spec: result for result in results}


def test_swapped_dac_bits(plant):
    swapped = "dac_o     = {dac_q[11:6], dac_q[4], dac_q[5], dac_q[3:0]};"
    root = plant((f"{RTL}/sar_controller.v", "dac_o     = dac_q;", swapped))
    results = verify(root, "conversion_error", "sar_rtl_failures")
    assert [result.status for result in results.values()] == ["fail", "fail"]
    # 0xA6C needs 44 from bits 5 to 0. Bit 5 gives 16 and is kept, bit 4 gives 32 and is not, and
    # all the rest are then kept: 0xA6F.
    assert results["conversion_error"].value == pytest.approx(0xA6F + 0.5 - 2668.606, abs=0.01)


def test_the_short_chain_passes_without_a_fault(plant):
    results = verify(plant(*SHORT_CHAIN), "ecg_correlation", "ecg_residual")
    assert [result.status for result in results.values()] == ["pass", "pass"]


def test_swapped_data_bits_spoil_the_correlation(plant):
    swapped = "2'b00, code_i[11:5], code_i[0], code_i[3:1], code_i[4]}"
    root = plant(*SHORT_CHAIN, (f"{RTL}/register_file.v", "2'b00, code_i}", swapped))
    assert verify(root, "ecg_correlation")["ecg_correlation"].status == "fail"


def test_a_lost_gain_bit_shows_in_the_residual(plant):
    root = plant(*SHORT_CHAIN, (f"{RTL}/register_file.v", "= gain_q[1:0];", "= {2{gain_q[1]}};"))
    results = verify(root, "ecg_correlation", "ecg_residual")
    assert results["ecg_residual"].status == "fail"
    assert results["ecg_correlation"].value > 0.9


@pytest.mark.parametrize(
    ("file", "old", "new", "test"),
    [
        ("clock_divider.v", "(ChopLog2 - 2)", "(ChopLog2 - 1)", "samples_fall_midway"),
        ("spi_port.v", " && count_q != FrameBits", "", "frames_of_the_wrong_length"),
        ("spi_port.v", "armed_q && !cs_nq[1]", "!cs_nq[1]", "frame_that_began_before"),
        (
            "register_file.v",
            "ready && !read_data",
            "ready_q ? !read_data : code_valid_i",
            "read_as",
        ),
    ],
)
def test_faults_of_the_chip_fail_their_cocotb_test(plant, file, old, new, test):
    root = plant((f"{RTL}/{file}", old, new))
    checks = root / TESTBENCH / "digital/chip_checks.py"
    sources = list((root / RTL).glob("*.v"))
    results = cosim.run_rtl_tests(sources, "ccia_digital", checks, select=test, timeout=300)
    assert (results.passed, len(results.failed)) == ([], 1)


def test_the_long_steps_of_the_chain_hardly_change_what_is_sampled(plant):
    folder = plant() / TESTBENCH / "chain"
    includes = "".join(f".include ../../../ic/ccia_afe/macro/{n}.cir\n" for n in ("afe", "adc"))
    bench = folder / "whole_chain.cir"
    bench.write_text(f"Chain\n{includes}.include cards.cir\n")
    cards = (folder / "ecg.cir").read_text().partition("\n")[2]
    (folder / "cards.cir").write_text(cards)
    settings = yaml.safe_load((folder / "specs.yaml").read_text())["simulations"]["ecg"]["cosim"]

    span = {"duration": 0.025, "kept": 0.025}
    fast = cosim.run(bench, settings, params=span)
    careful = {**span, "truncation": 7, "largest_step": 10e-6}
    slow = cosim.run(bench, {**settings, "stride": None}, params=careful)
    assert np.ptp(slow["code"].y) > 20
    assert np.abs(fast["code"].y - slow["code"].y).max() <= 1
    difference = fast.v("outp", "outn") - slow.v("outp", "outn")
    sampled_lsb = np.interp(fast["code"].x, difference.x, difference.y) / (6.6 / 4096)
    print(f"The sampled voltages differ by up to {np.abs(sampled_lsb).max():.3f} LSB")
    assert np.abs(sampled_lsb).max() < 0.25
