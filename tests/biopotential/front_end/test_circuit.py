import shutil
from pathlib import Path

import numpy as np
import pytest

from afeflow._base.errors import InputError
from afeflow._base.wave import Wave
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._verify.design.load import load_design

DESIGNS = Path(__file__).with_name("designs")
FIXTURE = DESIGNS / "fixture.cir"
FREQUENCIES = np.array([0.1, 0.5, 10, 50, 150])
LOADING = 1e9 / (1e9 + 1e6)
THERMAL = np.sqrt(4 * 1.380649e-23 * 300.15 * 1e6 * LOADING)


def circuit(name, setting=None):
    return Circuit.of(load_design(DESIGNS / f"{name}.yaml"), setting=setting)


def amplifier_gain(f):
    return 500 * (1j * f / 0.5) / (1 + 1j * f / 0.5) / (1 + 1j * f / 150)


def chopper_gain(f):
    return 100 / (1 + 1j * f / 20)


@pytest.mark.parametrize(
    ("name", "gain", "rest"), [("amplifier", amplifier_gain, 2.5), ("chopper", chopper_gain, 0)]
)
def test_response_and_noise_match_the_closed_form(name, gain, rest):
    data = circuit(name).response(
        FIXTURE, inputs=["vdm", "vcm"], frequencies=FREQUENCIES, noise=True
    )
    assert data.wave("gain").y == pytest.approx(LOADING * gain(FREQUENCIES), rel=2e-3)
    assert data.wave("vcm").y == pytest.approx(-gain(FREQUENCIES), rel=2e-3)
    expected = THERMAL * abs(gain(FREQUENCIES))
    assert data.wave("output_density").y == pytest.approx(expected, rel=0.01)
    assert data.number("out") == pytest.approx(rest, abs=1e-3)


def test_a_setting_overrides_parameters():
    data = circuit("amplifier", "inverting").response(FIXTURE, inputs=["vdm"], frequencies=[10])
    assert data.wave("gain").y[0] == pytest.approx(-LOADING * amplifier_gain(10), rel=1e-4)


def test_steady_values_are_means_over_a_period():
    data = circuit("chopper").steady(FIXTURE, {"offset": 0.01, "step": 1})
    assert data.number("out") == pytest.approx(LOADING, rel=2e-3)
    assert data.number("i(vdm)") == pytest.approx(-0.01 / 1.001e9, rel=1e-3)


def test_a_clocked_transient_starts_on_the_periodic_steady_state():
    """From the DC operating point, the output would start 0.5 V off and settle over 8 ms."""
    params = {"offset": 0.01, "step": 0.01}
    out = circuit("chopper").transient(FIXTURE, stop=0.04, step=1e-4, params=params).wave("out")
    times = np.linspace(0, 2e-3, 50)
    assert np.interp(times, out.x, out.y) == pytest.approx(
        np.interp(times + 16e-3, out.x, out.y), abs=1e-3
    )
    rise = np.interp(0.04, out.x, out.y) - np.interp(0.02, out.x, out.y)
    assert rise == pytest.approx(1 - np.exp(-2 * np.pi * 20 * 0.02), rel=0.01)


@pytest.mark.parametrize(("reset", "left"), [(0, np.exp(-np.pi * 0.04)), (1, 0)])
def test_the_reset_pin_gets_its_active_voltage(reset, left):
    params = {"step": 1e-3, "reset": reset}
    out = circuit("amplifier").transient(FIXTURE, stop=0.06, step=1e-4, params=params).wave("out")
    assert out.y[-1] - 2.5 == pytest.approx(0.5 * left, abs=3e-3)


def test_playback_is_joined_by_straight_lines_to_its_end():
    wave = Wave([0, 0.01, 0.02], [0, 2e-3, 1e-3])
    data = circuit("amplifier").transient(
        FIXTURE, stop=0.02, step=1e-4, playback=wave, save=["v(source)"]
    )
    played = data.wave("v(source)")
    assert played.y == pytest.approx(np.interp(played.x, wave.x, wave.y), abs=1e-8)


@pytest.fixture
def edited(tmp_path):
    def edit(old, new):
        shutil.copy(DESIGNS / "amplifier.cir", tmp_path)
        text = (DESIGNS / "amplifier.yaml").read_text()
        assert old in text
        (tmp_path / "design.yaml").write_text(text.replace(old, new))
        return load_design(tmp_path / "design.yaml")

    return edit


def test_a_closed_switch_conducts_without_a_clock(edited, tmp_path):
    design = edited("name: amplifier", "name: switched")
    netlist = tmp_path / "amplifier.cir"
    switch = "s1 second through rest 0 closed\n.model closed sw ron=1\nrlow through"
    netlist.write_text(netlist.read_text().replace("rlow second", switch))
    data = Circuit.of(design).response(FIXTURE, inputs=["vdm"], frequencies=FREQUENCIES)
    assert data.wave("gain").y == pytest.approx(LOADING * amplifier_gain(FREQUENCIES), rel=2e-3)


def test_the_nominal_corner_applies_and_a_setting_wins_over_it(edited):
    design = edited("front_end:", "corners: {nominal: {second_gain: 5, polarity: 2}}\nfront_end:")
    data = Circuit.of(design, setting="inverting").response(
        FIXTURE, inputs=["vdm"], frequencies=[10]
    )
    assert data.wave("gain").y[0] == pytest.approx(-LOADING * amplifier_gain(10) / 10, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("subcircuit: amplifier", "subcircuit: amplifer", 'Did you mean "amplifier"'),
        ("[plus, minus]", "[plus, minux]", 'design.yaml:.*no pin "minux".*"minus"'),
        ("[plus, minus]", "[plus, PLUS]", "two roles"),
        ("  reset: {pin: rst, active: 5, duration: 0.1}\n", "", "nothing would drive rst"),
        ("polarity: -1", "polarty: -1", r"design.yaml:9: .*no such top-level \.param"),
        ("duration: 0.1", "duration: 1 kHz", "the unit here is s"),
        ("output: out", "output: out\n  adc: {bits: 8, range: [5, 0], rate: 1 kS/s}", "lowest"),
    ],
)
def test_a_wrong_declaration_is_named(edited, old, new, message):
    with pytest.raises(InputError, match=message):
        Circuit.of(edited(old, new), setting="inverting")


@pytest.mark.parametrize("choice", [{"level": "device"}, {"setting": "eeg"}])
def test_an_unknown_level_or_setting_lists_the_known_ones(choice):
    with pytest.raises(InputError, match="Choose from"):
        Circuit.of(load_design(DESIGNS / "amplifier.yaml"), **choice)
