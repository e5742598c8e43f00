"""Faults planted in the amplifier, the filter and the references must fail the right spec."""

import math
import shutil
from pathlib import Path

import pytest

import afeflow

ROOT = Path(__file__).resolve().parents[3]
UNIT_F = 1198e-15


def db(ratio):
    return 20 * math.log10(ratio)


@pytest.fixture
def broken(tmp_path):
    """Return a function that edits one netlist in a copy of the design and measures specs."""

    def run(file, edits, *specs, level="macro"):
        for folder in ("ic", "testbench", "layout"):
            shutil.copytree(ROOT / folder, tmp_path / folder)
        netlist = tmp_path / "ic/ccia_afe" / file
        text = netlist.read_text()
        for old, new in edits.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        netlist.write_text(text)
        design = tmp_path / "testbench/ccia_afe/design.yaml"
        results = afeflow.verify(design, specs=specs, levels=[level], jobs=1, cache=False)
        by_name = {result.spec: result for result in results}
        return by_name[specs[0]] if len(specs) == 1 else [by_name[spec] for spec in specs]

    return run


def failing(result):
    """The value of a result that must be a plain `fail`: an error would prove nothing."""
    assert result.status == "fail", result
    return result.value


def test_rrl_polarity_reversed(broken):
    edits = {"xinject_p xn ": "xinject_p xp ", "xinject_n xp driven": "xinject_n xn driven"}
    reduction = broken("common/ripple_loop.cir", edits, "ripple_reduction")
    assert failing(reduction) < 0


def test_rrl_open(broken):
    edits = {"xn drivep": "rest drivep", "xp driven": "rest driven"}
    reduction = broken("common/ripple_loop.cir", edits, "ripple_reduction")
    assert failing(reduction) == pytest.approx(0, abs=0.5)


def test_dsl_open(broken):
    edits = {"ampn drivep": "rest drivep", "ampp driven": "rest driven"}
    rejection = broken("common/servo_loop.cir", edits, "dsl_rejection")
    assert failing(rejection) == pytest.approx(0, abs=0.5)


def test_dsl_damping_lost(broken):
    edits = {"xfixed sum out ccia_capacitor units=2": "xfixed sum out ccia_capacitor units=0.5"}
    peaking, gain = broken("common/servo_loop.cir", edits, "passband_peaking", "gain_max")
    assert failing(peaking) > 6
    assert gain.status == "pass"


def test_wrong_cf(broken):
    gain = broken("common/sizes.cir", {"ccia_cf_units=2": "ccia_cf_units=3"}, "stage_gain_max")
    assert failing(gain) == pytest.approx(db(122 / 3), abs=0.15)


def test_gain_bit_stuck(broken):
    edits = {"top0 x rest gain0 gain0_b": "top0 x rest vdd vss"}
    gain = broken("common/stage.cir", edits, "stage_gain_min")
    assert failing(gain) == pytest.approx(db(122 / 6), abs=0.15)


def test_common_mode_not_followed(broken):
    edits = {"xlevel level followed vcm": "xlevel level vcm vcm"}
    cmrr, gain = broken("common/stage.cir", edits, "cmrr", "gain_max")
    assert gain.status == "pass"
    # A common-mode signal then sees the pad, Cf and the RRL's capacitor, behind 40.7 kohm at 50 Hz.
    farads = 1.15e-12 + 3 * UNIT_F
    assert failing(cmrr) == pytest.approx(-db(2 * math.pi * 50 * 40.7e3 * farads), abs=1)


def test_cin_leaks(broken):
    edits = {"xcf  x ": "rleak x in 600meg\nxcf  x "}
    error = broken("device/stage_passives.cir", edits, "offset_gain_error", level="device")
    assert failing(error) > 0.1


def test_chopper_clock_stopped(broken):
    edits = {"xclock clk ": "xclock vdd "}
    rejection = broken("common/front_end.cir", edits, "dsl_rejection")
    assert failing(rejection) < 6


def test_output_swing_too_small(broken):
    edits = {"miller=12 headroom=0.2": "miller=12 headroom=1.15"}
    distortion = broken("macro/main_amplifier.cir", edits, "thd")
    # A sine of 0.58 V clipped at 0.5 V has 6 % of harmonics.
    assert failing(distortion) == pytest.approx(db(0.06), abs=3)


def test_clock_phases_overlap(broken):
    edits = {"max(0, 2*v(clk,vss) - v(vdd,vss))": "v(clk,vss)"}
    assert failing(broken("macro/clock.cir", edits, "clock_dead_time")) < 0


def test_wrong_filter_resistor(broken):
    edits = {"rfixed a  n3 {10*unit}": "rfixed a  n3 {12*unit}"}
    lowest, highest = broken("macro/filter.cir", edits, "lpf_cutoff_min", "lpf_cutoff_max")
    assert failing(lowest) == pytest.approx(2400 / 26, rel=0.005)
    assert failing(highest) == pytest.approx(2400 / 14, rel=0.005)


def test_filter_capacitors_swapped(broken):
    edits = {"c_ground=30p c_feedback=60p": "c_ground=60p c_feedback=30p"}
    assert failing(broken("macro/filter.cir", edits, "lpf_flatness")) > 1


def test_filter_too_weak_for_the_adc(broken):
    edits = {"outp 100k": "outp 900k", "outn 100k": "outn 900k"}
    error = broken("macro/filter.cir", edits, "lpf_settling")
    left = 2.5 * math.exp(-0.878e-3 / (910e3 * 230e-12))
    assert failing(error) == pytest.approx(left / (6.6 / 4096), rel=0.05)


def test_wrong_reference_resistor(broken):
    edits = {"r=7.5meg": "r=5meg"}
    current = broken("device/bias.cir", edits, "reference_current_p", level="device")
    # More than in proportion, for Vgs rises with the current.
    assert 150e-9 < failing(current) < 170e-9


def test_reference_without_its_start_up(broken):
    edits = {"xstart vbp vbn vdd vss bias_startup": ""}
    startup = broken("device/bias.cir", edits, "reference_startup", level="device")
    # A start that never comes has no time to report.
    assert startup.status == "error"
    assert "has not settled" in startup.message


def test_cascode_biased_too_high(broken):
    edits = {"unit_pmos w=0.8u l=20u": "unit_pmos w=3u l=20u"}
    margin = broken("device/filter_buffer.cir", edits, "saturation_margin", level="device")
    assert failing(margin) < 0
