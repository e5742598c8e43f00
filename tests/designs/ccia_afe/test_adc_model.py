"""The fast model's arithmetic, and the two ways in which capacitor mismatch is drawn."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import afeflow
from afeflow import Wave
from afeflow.measures.adc import dnl, inl

ROOT = Path(__file__).resolve().parents[3]
adc = SimpleNamespace(**runpy.run_path(str(ROOT / "testbench/ccia_afe/adc/adc_model.py")))
BINARY = 2.0 ** np.arange(12)


def model(weights):
    """A converter whose LSB is 1 V."""
    return adc.SarModel(weights, Wave([0, 4096], [0, 4096]), trip=0)


def test_carries_give_the_weights_and_the_sampling_curve_back():
    weights = 0.9 * BINARY * np.random.default_rng(0).normal(1, 1e-3, 12)
    codes = [2**bit for bit in range(12)]
    inputs = np.array(codes, dtype=float)
    held = 0.9 * inputs + 1e-7 * inputs**2
    dac = adc.CODE_BITS @ weights
    steps = dac[codes] - dac[np.subtract(codes, 1)]
    found = adc.SarModel.from_carries(codes, Wave(inputs, held - dac[codes]), steps)
    assert found.weights == pytest.approx(weights)
    assert found.held.y == pytest.approx(held)


def test_transitions_are_those_of_the_search_even_where_levels_fall():
    rng = np.random.default_rng(0)
    converter = model(BINARY + rng.normal(0, 1.5, 12) * (BINARY > 4))
    assert np.diff(converter.trial_levels()).min() < 0
    inputs = rng.uniform(-5, 4100, 50_000)
    by_table = np.searchsorted(converter.transitions().y, inputs, side="right")
    assert (converter.convert(inputs, 0, 0, rng) == by_table).all()


def test_sampling_noise_adds_to_quantisation_in_power():
    rng = np.random.default_rng(0)
    inputs = rng.uniform(100, 4000, 50_000)
    error = model(BINARY).convert(inputs, 0.5, 0, rng) + 0.5 - inputs
    assert error.var() == pytest.approx(1 / 12 + 0.25, rel=0.02)


def test_yield_agrees_with_the_measures_converter_by_converter():
    errors = adc.weight_errors(0.005, 100, np.random.default_rng(0))
    tables = [model(BINARY * (1 + row)).transitions() for row in errors]
    share = np.mean([max(abs(inl(t)).y.max(), abs(dnl(t)).y.max()) < 0.999 for t in tables])
    assert 0.3 < share < 0.9
    assert model(BINARY).linear_share(errors) == pytest.approx(share)


def test_spread_of_the_major_carry():
    """All 255 main units switch, each worth 16 LSB, as do the bridge's 15; two sides average."""
    shifts = adc.weight_errors(1e-3, 20_000, np.random.default_rng(0)) * BINARY
    carry = shifts[:, 11] - shifts[:, :11].sum(axis=1)
    assert carry.std() == pytest.approx(1e-3 * np.sqrt((255 * 16**2 + 14**2) / 2), rel=0.02)


def test_the_netlist_draws_mismatch_that_grows_with_the_root_of_the_units(tmp_path):
    (tmp_path / "bench.cir").write_text(
        "The errors of 1 and of 64 units, each read as a current at 1 rad/s\n"
        f".include {ROOT / 'ic/ccia_afe/adc_mismatch.cir'}\n"
        "vone one 0 ac 1\nxone one 0 sar_cap_error\n"
        "vmany many 0 ac 1\nxmany many 0 sar_cap_error units=64\n"
        ".ac lin 3 0.1 0.2\n"
    )
    spec = "bench: bench.cir, report_only: true, statistic: {of: sigma, samples: 200}"
    (tmp_path / "design.yaml").write_text(
        "name: mismatch\nspecs:\n"
        + "".join(
            f'  {name}: {{measure: "at(imag(i(v{name})), 0.159155) / 897.6e-15", {spec}}}\n'
            for name in ("one", "many")
        )
    )
    results = afeflow.verify(tmp_path / "design.yaml", jobs=1, cache=False)
    sigma = {result.spec: result.value for result in results}
    unit = 0.075 / 2**0.5 / 21
    assert sigma == pytest.approx({"one": unit, "many": 8 * unit}, rel=0.15)
