"""Each fixture on a circuit whose answer is known by hand."""

from math import exp, log10, pi, sqrt

import numpy as np
import pytest

FOUR_KT = 4 * 1.380649e-23 * 300.15


def highpass(frequency, tau):
    return abs(1 / (1 + 1 / (2j * pi * frequency * tau)))


def mean_peak_to_peak(density, low, high, duration):
    """Of records of synthetic band-limited white noise."""
    rate, rng = 40 * high, np.random.default_rng(1)
    white = rng.normal(0, density * sqrt(rate / 2), (60, int(rate * duration)))
    frequency = np.fft.rfftfreq(white.shape[1], 1 / rate)
    records = np.fft.irfft(np.fft.rfft(white) * ((frequency >= low) & (frequency <= high)))
    return np.ptp(records, axis=1).mean()


def test_noise_is_that_of_a_synthetic_record(lab):
    adc = "adc: {bits: 10, range: [-1, 1], rate: 1k}"
    results = lab.run(
        "noise: {band: [1, 100], electrode: {r: 500k}, max: 20u}",
        lab.design("plain", r_noise=1e6),
        lab.design("coarse", adc, r_noise=1e6),
    )
    thermal = FOUR_KT * (1e6 + 2 * 500e3)
    quantisation = (2 / 1024 / 100) ** 2 / 12 / 500
    for name, power, status in (
        ("plain", thermal, "pass"),
        ("coarse", thermal + quantisation, "fail"),
    ):
        result = results[name, "peak_to_peak"]
        assert result.value == pytest.approx(mean_peak_to_peak(sqrt(power), 1, 100, 10), rel=0.03)
        assert result.status == status


def test_common_mode_through_the_divider_and_through_an_unbalanced_lead(lab):
    results = lab.run(
        "common_mode: {frequencies: 50, electrode: {r: 50k}, max: 1m, min_rejection: 85}",
        lab.design("floating", "two_electrode: true", cm_gain=1e-4),
        lab.design("loaded", cin=1e-9),
    )
    assert results["floating", "50Hz"].value == pytest.approx(10 * 2 * sqrt(2) * 1e-4, rel=0.005)
    assert results["floating", "50Hz.rejection"].value == pytest.approx(80, abs=0.05)
    assert results["floating", "50Hz.signal_kept"].value == pytest.approx(1, abs=0.01)
    assert lab.cells["floating"] == "FAIL 2.83 mV (-9.0 dB)"

    s = 2j * pi * 50
    lag = s * 50e3 * 1e-9
    body = 20 * s * 100e-12 / (s * (200e-12 + 1e-9 + 1e-9 / (1 + lag)) + 1 / 50e3)
    expected = 2 * sqrt(2) * abs(body * lag / (1 + lag))
    assert results["loaded", "50Hz"].value == pytest.approx(expected, rel=0.005)


def test_a_saturated_amplifier_does_not_pass_the_common_mode_test(lab):
    results = lab.run(
        "common_mode: {frequencies: 50, offset: 300m, max: 1m}", lab.design("stuck", dc_low=-0.2)
    )
    assert results["stuck", "50Hz"].status == "pass"
    assert lab.cells["stuck"] == "FAIL signal lost (0% kept)"


def test_input_impedance_is_that_of_the_worse_lead(lab):
    results = lab.run(
        "input_impedance: {frequencies: [0.67, 40], min: 2.5meg, max_loss: 20%}",
        lab.design("resistive", r_p=5e6, r_n=2e6),
        lab.design("capacitive", cin=1e-9),
    )
    for hz in (0.67, 40):
        network = 1 / (1 / 620e3 + 2j * pi * hz * 4.7e-9)
        for name, load in (("resistive", 2e6), ("capacitive", 1 / (2j * pi * hz * 1e-9))):
            loss = 1 - abs(load / (load + network))
            assert results[name, f"{hz}Hz"].value == pytest.approx(abs(load), rel=1e-3)
            assert results[name, f"{hz}Hz.loss"].value == pytest.approx(loss, abs=1e-5)
    assert lab.cells["resistive"].startswith("FAIL")
    assert lab.cells["capacitive"].startswith("pass")


def test_input_impedance_is_also_taken_under_either_offset(lab):
    results = lab.run(
        "input_impedance: {frequencies: 10, offset: 300m, network: {r: 100k}, max_loss: 6%}",
        lab.design("plain"),
        lab.design("clamped", g_clamp=1e-6),
        lab.design("stuck", dc_high=0.2),
    )
    assert results["clamped", "10Hz.loss"].value == pytest.approx(100e3 / 1.1e6, rel=1e-3)
    assert lab.cells["clamped"].startswith("FAIL 9.1 %")
    assert lab.cells["stuck"] == "FAIL signal lost (0% kept)"
    assert lab.cells["plain"].startswith("pass")


def test_range_shows_clipping_at_the_output_the_adc_and_under_either_offset(lab):
    results = lab.run(
        "range: {amplitude: 5m, offset: 300m, max_error: 5%}",
        lab.design("wide"),
        lab.design("output", swing=0.4),
        lab.design("adc", "adc: {bits: 12, range: [-0.35, 0.35], rate: 1k}"),
        lab.design("high", dc_high=0.304),
        lab.design("low", dc_low=-0.303),
    )
    errors = {design: result.value for (design, _), result in results.items()}
    assert errors == pytest.approx(
        {"wide": 0, "output": 0.2, "adc": 0.3, "high": 0.1, "low": 0.2}, abs=2e-3
    )
    assert [name for name, cell in lab.cells.items() if cell.startswith("pass")] == ["wide"]


def test_response_finds_the_band_edge_and_a_narrow_mains_notch(lab):
    results = lab.run(
        "response: {reference: 5, band: [0.67, 70], min: 0.71, max: 1.1}",
        lab.design("fast", tau=0.1),
        lab.design("notched", notch=0.9),
    )
    lowest, highest = (highpass(hz, 0.1) / highpass(5, 0.1) for hz in (0.67, 70))
    assert results["fast", "0.67-70Hz.lowest"].value == pytest.approx(lowest, rel=1e-4)
    assert results["fast", "0.67-70Hz.highest"].value == pytest.approx(highest, rel=1e-4)
    assert results["notched", "0.67-70Hz.lowest"].status == "fail"
    assert lab.cells["fast"] == f"FAIL {100 * lowest:.1f} % ({20 * log10(lowest / 0.71):+.1f} dB)"


def test_pulse_leaves_the_undershoot_of_a_first_order_high_pass(lab):
    results = lab.run(
        "pulse: {amplitude: 3m, width: 100m, max_offset: 100u, max_slope: 300u}",
        lab.design("fast", tau=1),
        lab.design("chopped", "period: 250u", "chopped", tau=1),
        lab.design("clipped", swing=0.1),
    )
    undershoot = 3e-3 * (1 - exp(-0.1))
    # The chopped one has 3 mV of ripple, of which the time steps leave a little in each mean.
    for name, tolerance in (("fast", 0.005), ("chopped", 0.02)):
        # The first 10 ms that count are centred 25 ms after the pulse.
        assert results[name, "offset"].value == pytest.approx(undershoot * exp(-0.025), rel=0.005)
        assert results[name, "slope"].value == pytest.approx(
            undershoot * exp(-0.030), rel=tolerance
        )
        assert results[name, "offset"].status == "fail"
    assert results["clipped", "offset"].status == "pass"
    assert lab.cells["clipped"] == "FAIL signal lost (33% kept)"


def test_recovery_with_and_without_a_reset(lab):
    results = lab.run(
        "recovery: {step: 300m, after: 1, max: 300u}",
        lab.design("none", reset=0),
        lab.design("brief", reset=0.1),
        lab.design("held", reset=5),
        lab.design("stuck", reset=5, dc_high=0.2),
    )
    # The first 40 ms that count are centred at 1.02 s. A reset is 100 times as fast.
    assert results["none", "baseline"].value == pytest.approx(0.3 * exp(-1.02 / 3.3), rel=0.005)
    assert results["brief", "baseline"].value == pytest.approx(
        0.3 * exp(-(10 + 0.92) / 3.3), rel=0.03
    )
    assert results["held", "signal_kept"].value == pytest.approx(1, abs=0.01)
    assert lab.cells["held"].startswith("pass")
    assert lab.cells["stuck"] == "FAIL signal lost (0% kept)"


def test_patient_current_adds_bias_and_the_offset_across_the_input(lab):
    results = lab.run(
        "patient_current: {offset: 300m, max: 10u}", lab.design("leaky", bias=-8e-6, r_p=100e3)
    )
    assert results["leaky", "dc"].value == pytest.approx(8e-6 + 0.3 / 100e3, rel=1e-3)
    assert results["leaky", "dc"].status == "fail"


def test_sampling_uses_the_setting_that_the_standard_names(lab):
    adc = "adc: {bits: 12, range: [0, 4.096], rate: 250}"
    results = lab.run(
        "sampling: {min_rate: 500, max_step: 5u}",
        lab.design("set", f"{adc}\n  settings: {{high: {{gain: 500}}}}"),
        lab.design("unset", adc),
        lab.design("analog"),
        top="setting: high",
    )
    assert results["set", "step"].value == pytest.approx(1e-3 / 500, rel=1e-3)
    assert results["unset", "step"].value == pytest.approx(1e-3 / 100, rel=1e-3)
    assert lab.cells["set"] == "FAIL 250 Hz (-6.0 dB)"
    assert lab.cells["analog"] == "no ADC"


def test_a_dead_amplifier_is_an_error(lab):
    tests = [
        "response: {reference: 5, band: [1, 40], max: 1.1}",
        "input_impedance: {frequencies: 10, min: 1}",
    ]
    results = lab.run("\n  ".join(tests), lab.design("dead", gain=1e-6))
    assert [result.status for result in results.values()] == ["error", "error"]
    assert all("nothing can be referred" in result.message for result in results.values())
    assert lab.cells["dead"] == "ERROR"
