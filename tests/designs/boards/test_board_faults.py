"""Break each board-level design, and see that the right spec fails."""

import shutil
from pathlib import Path

import pytest

import afeflow

ROOT = Path(__file__).resolve().parents[3]

# Design, file under ic/, text, its replacement, and the specs that must catch it.
FAULTS = {
    "wrong coupling capacitor": (
        "single_supply", "single_supply/single_supply.cir", "330n", "220n",
        ["highpass_cutoff", "equation_error"],
    ),
    "right leg without its zero": (
        "single_supply", "common/right_leg.cir", "rzero=200k", "rzero=1", ["drl_phase_margin"],
    ),
    "right-leg resistor too small": (
        "ac_coupled", "common/right_leg.cir", "rlimit=510k", "rlimit=390k", ["drl_current"],
    ),
    "floating node grounded": (
        "ac_coupled", "ac_coupled/ac_coupled.cir", "R1_p inp star",
        "Rfault star 0 1k\nR1_p inp star", ["network_cmrr"],
    ),
    "input pair uncompensated": (
        "ac_coupled", "ac_coupled/ac_coupled.cir", "unif(10p", "unif(1f", ["common_mode_peaking"],
    ),
    "slow integrator": (
        "dc_suppression", "dc_suppression/dc_suppression.cir", "gbw={integrator_gbw}", "gbw=220k",
        ["common_mode_phase_margin"],
    ),
    "grounded part in the feedback": (
        "dc_suppression", "dc_suppression/dc_suppression.cir", "XA5 mid",
        "Cfault mid vss 1u\nXA5 mid", ["cmrr_loose_passives"],
    ),
    "wrong recovery resistor": (
        "dc_suppression", "dc_suppression/dc_suppression.cir", "unif(33k", "unif(22k",
        ["recovery_speedup"],
    ),
    "current source out of balance": (
        "two_electrode", "two_electrode/two_electrode.cir", "plus {unif(10k, tol_source)}\nRground",
        "plus {unif(10.2k, tol_source)}\nRground", ["differential_impedance"],
    ),
}  # fmt: skip


@pytest.mark.parametrize(("design", "file", "old", "new", "specs"), FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_fails_its_spec(tmp_path, design, file, old, new, specs):
    for tree in ("ic", "testbench"):
        for folder in ("common", design):
            shutil.copytree(ROOT / tree / folder, tmp_path / tree / folder)
    netlist = tmp_path / "ic" / file
    assert old in netlist.read_text()
    netlist.write_text(netlist.read_text().replace(old, new))

    results = afeflow.verify(tmp_path / "testbench" / design, specs=specs, jobs=1)
    assert {result.spec: result.status for result in results} == dict.fromkeys(specs, "fail")
