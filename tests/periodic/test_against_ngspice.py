"""Where plain ngspice can give the same figure, it must be the same."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from afeflow.periodic import pac, pnoise


@pytest.mark.parametrize(
    ("params", "stop"),
    [
        ({}, 1e9),
        ({"clock": 1}, 1e7),
        ({"rbm": 200}, 1e9),
        ({"rbm": 200, "rb": 250, "clock": 0}, 1e4),
    ],
    ids=["unclocked", "beside a clock", "inner nodes", "inner nodes at low frequency"],
)
def test_still_circuit_equals_ac_and_noise(circuit, plain_ngspice, params, stop):
    deck = circuit("zoo").read_text()
    changed = "".join(f".param {name}={value}\n" for name, value in params.items())
    plain = deck.replace(".temp", f"{changed}.options reltol=1e-7\n.temp")
    ((f, real, imaginary),) = plain_ngspice(plain, f"ac dec 1 10 {stop}", "wrdata gain v(out)")
    # With a nonlinear POLY source, ngspice 39 drifts along a .noise sweep, and its inoise
    # disagrees with its own .ac. So each frequency is run alone, and only onoise is read.
    points = [
        (
            f"noise v(out) vin lin 1 {x} {x} 1",
            f"wrdata n{k} onoise_spectrum onoise_q1",
        )
        for k, x in enumerate(f)
    ]
    tables = plain_ngspice(plain, *(command for pair in points for command in pair))
    _, output, _, q1 = np.hstack(tables)
    noise = pnoise(deck, period="1u", output="v(out)", inputs="vin", freq=f, params=params)
    assert_allclose(noise.gain, real + 1j * imaginary, rtol=1e-3)
    assert_allclose(noise.output_density, output, rtol=3e-3)
    assert_allclose(noise.input_density, output / np.hypot(real, imaginary), rtol=3e-3)
    assert_allclose(noise.contributions["q1"], q1, rtol=3e-3)
    assert [text.split()[0] for text in noise.warnings] == ["[noiseless-resistor]"]


@pytest.mark.parametrize("length", ["1.5u", "2u", "2.5u"])
def test_transistor_has_ngspices_bin_even_on_a_bound(plain_ngspice, length):
    card = ".model n.{} nmos level=54 version=4.8 lmin={}u lmax={}u wmin=1u wmax=9u vth0={}\n"
    bins = card.format(0, 1, 2, 0.4) + card.format(1, 2, 3, 0.8)
    stage = f"vin in 0 dc 1 ac 1\nvdd vdd 0 3\nr1 vdd out 1k\nm1 out in 0 0 n w=4u l={length}"
    deck = f"bins\n{bins}{stage}\n.end"
    ((_, gain, _),) = plain_ngspice(deck, "ac lin 1 1 1", "wrdata gain v(out)")
    response = pac(deck, period=1, output="v(out)", inputs="vin", freq=1)
    assert response.gain[0] == pytest.approx(gain[0], rel=1e-3)


def test_table_source_has_ngspices_rounded_corners(plain_ngspice):
    deck = "table\nvin in 0 dc 0.97 ac 1\ne1 out 0 table {v(in)} = (0,0) (1,1) (1.5,4)\n.end"
    ((_, gain, _),) = plain_ngspice(deck, "ac lin 1 1 1", "wrdata gain v(out)")
    response = pac(deck, period=1, output="v(out)", inputs="vin", freq=1)
    assert 1.5 < gain[0] < 5.5
    assert response.gain[0] == pytest.approx(gain[0], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "params", "source", "period", "periods", "settle"),
    [
        ("rectifier", {}, "vin p in 0", 1e-4, 8, 120),
        ("bipolar_mixer", {}, "vin b 0 1.2", 1e-6, 3, 6),
        ("buck_diode", {"load": 5}, "vsupply vdd 0 12", 1e-5, 10, 80),
        ("buck_diode", {"load": 100}, "vsupply vdd 0 12", 1e-5, 20, 200),
    ],
    ids=["rectifier", "mixer", "buck", "buck, discontinuous"],
)
def test_gain_equals_a_transient_with_a_small_sine(
    circuit, plain_ngspice, name, params, source, period, periods, settle
):
    # A plain transient finds a switching instant only if the edge is a breakpoint.
    deck = circuit(name).read_text().replace("0 1 0 9.99u 10n 0 10u", "0 0.8 4u 1n 1n 6u 10u")
    hertz = 1 / (periods * period)
    *card, level = source.split()
    amplitude = 1e-3 * max(float(level), 5)
    changed = "".join(f".param {key}={value}\n" for key, value in params.items())
    driven = f"{changed}{' '.join(card)} sin({level} {amplitude} {hertz})"
    stop = (settle + periods) * period
    ((time, out),) = plain_ngspice(
        deck.replace(source, f"{driven}\n.options reltol=1e-6 method=gear"),
        f"tran {period / 400} {stop} {(settle - 1) * period}",
        "wrdata wave v(out)",
    )
    even = np.linspace(settle * period, stop, 2000 * periods, endpoint=False)
    out = np.interp(even, time, out)

    def line(frequency):
        return 2j * np.mean(out * np.exp(-2j * np.pi * frequency * even)) / amplitude

    response = pac(
        deck,
        period=period,
        output="v(out)",
        inputs=card[0],
        freq=hertz,
        sideband=[0, -1],
        params=params,
    )
    assert response.steady_state.mean() == pytest.approx(out.mean(), rel=2e-3)
    assert response.steady_state.ripple() == pytest.approx(
        np.ptp(out - (line(hertz) * amplitude * np.exp(2j * np.pi * hertz * even)).imag), rel=0.03
    )
    assert response.gain[0] == pytest.approx(line(hertz), rel=5e-3)
    assert response.sidebands[-1][0] == pytest.approx(line(hertz - 1 / period), rel=2e-2)
    assert not response.warnings


def test_diode_buck_passes_its_control_as_its_mean_does(circuit):
    deck = circuit("buck_diode").read_text()
    arguments = {"period": "10u", "output": "v(out)", "inputs": "vcontrol", "freq": 0.1}
    low, high = (
        pac(deck.replace("control 0 0.4", f"control 0 {v}"), **arguments) for v in (0.39, 0.41)
    )
    slope = (high.steady_state.mean() - low.steady_state.mean()) / 0.02
    assert (low.gain[0] + high.gain[0]) / 2 == pytest.approx(slope, rel=2e-3)


def test_transistor_chopper_equals_long_transients(circuit):
    """The figures are from plain transients with a 1 mV sine, on ngspice 39."""
    response = pac(
        circuit("mos_chopper"),
        period="250u",
        output="v(op,on)",
        inputs="vin",
        freq="50,200,1k",
        pdk="gf180mcu",
    )
    assert_allclose(abs(response.gain), [5.9977, 15.721, 19.874], rtol=1e-3)
    assert_allclose(response.phase_deg, [-107.47, -141.91, -174.08], atol=0.05)
