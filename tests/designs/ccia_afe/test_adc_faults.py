"""Each planted fault must fail the right spec, by the amount that a closed form gives."""

import shutil
from pathlib import Path

import pytest

import afeflow

ROOT = Path(__file__).resolve().parents[3]
MACRO = "ic/ccia_afe/macro/adc.cir"
STATIC = ["adc_inl", "adc_dnl", "adc_missing_codes", "adc_offset", "adc_gain_error"]
MODEL = ["adc_model_codes", "adc_model_levels"]
LSB = 6.6 / 4096


@pytest.fixture
def verify(tmp_path):
    """Return a function that edits a copy of the design and gives its results by spec."""

    def run(specs, *edits, level="macro"):
        for folder in ("ic", "testbench", "layout"):
            shutil.copytree(ROOT / folder, tmp_path / folder)
        for file, old, new in edits:
            text = (tmp_path / file).read_text()
            assert old in text
            (tmp_path / file).write_text(text.replace(old, new))
        design = tmp_path / "testbench/ccia_afe/design.yaml"
        results = afeflow.verify(design, specs=specs, levels=[level], jobs=1, cache=False)
        assert [result.message for result in results if result.status == "error"] == []
        assert sorted(result.spec for result in results) == sorted(specs)
        return {result.spec: result for result in results}

    return run


def failed(results):
    return {name for name, result in results.items() if result.status == "fail"}


def test_comparator_offset_and_noise_leave_linearity_alone(verify):
    results = verify(
        [*STATIC, "adc_enob"],
        (MACRO, "sar_comparator_offset=0.1m", "sar_comparator_offset=5m"),
        (MACRO, "sar_comparator_noise=0.15m", "sar_comparator_noise=1.5m"),
    )
    assert failed(results) == {"adc_offset", "adc_enob"}
    attenuation = 256 / (256 + 15 / 16 + 200 / 897.6)
    assert results["adc_offset"].value == pytest.approx(5e-3 / attenuation / LSB, abs=0.04)
    assert results["adc_inl"].value < 0.01


def test_stuck_dac_bit(verify):
    results = verify([*STATIC, "adc_enob"], (MACRO, "b5   in d5 ", "b5   in vss "))
    assert failed(results) >= {"adc_inl", "adc_dnl", "adc_missing_codes", "adc_enob"}
    # Bit 5 is always kept. Of each 64 codes the lower 32 vanish, and the top one gains their room.
    assert results["adc_dnl"].value == pytest.approx(32, abs=0.5)
    assert results["adc_missing_codes"].value == 64 * 32 - 1  # code 0 has no width


def test_wrong_bridge_capacitor_and_the_model_follows_it(verify):
    results = verify([*STATIC, *MODEL], (MACRO, "sub top  {1*sar_unit}", "sub top  {0.8*sar_unit}"))
    assert failed(results) >= {"adc_inl", "adc_dnl"}
    assert not failed(results) & set(MODEL)
    low_weight = 16 * 0.8 / 15.8
    assert results["adc_dnl"].value == pytest.approx(15 - 15 * low_weight, abs=0.01)


def test_parasitic_on_the_sub_array(verify):
    results = verify(STATIC, (MACRO, "cstray  top", "cwire sub vss 1150f\ncstray  top"))
    assert "adc_dnl" in failed(results)
    assert results["adc_dnl"].value == pytest.approx(15 - 15 * 16 / (16 + 1150 / 897.6), abs=0.01)


def test_a_missing_code_does_not_pass_as_one_lsb(verify):
    results = verify(STATIC, (MACRO, "{128*sar_unit}", "{127.92*sar_unit}"))
    assert failed(results) == {"adc_dnl", "adc_missing_codes"}
    assert results["adc_dnl"].value == 1


def test_a_model_that_hides_a_fault_is_caught(verify):
    results = verify(
        ["adc_dnl", *MODEL],
        (MACRO, "sub top  {1*sar_unit}", "sub top  {0.8*sar_unit}"),
        ("testbench/ccia_afe/adc/adc_extract.py", "below - at_code)", "np.full(12, 1.605e-3))"),
    )
    assert failed(results) == set(MODEL)


def test_sub_array_reset_to_midsupply_loses_charge_in_its_junctions(verify):
    adc = "ic/ccia_afe/device/adc.cir"
    edits = [(adc, "clamp   rest", "clamp   vcm"), (adc, "clamp_b rest", "clamp_b vcm")]
    assert "adc_dnl" in failed(verify(["adc_dnl"], *edits, level="device"))


def test_a_filter_too_weak_to_drive_the_adc(verify):
    edit = ("ic/ccia_afe/device/filter.cir", "poly_resistor r=100k", "poly_resistor r=1meg")
    assert failed(verify(["adc_drive_error"], edit, level="device")) == {"adc_drive_error"}
