"""The Python API and PySpice, on an RC low-pass with a cutoff of 1 / (2 pi R C)."""

import math

import numpy as np
import pytest
from PySpice.Spice.Netlist import Circuit
from PySpice.Unit import u_A, u_F, u_kOhm, u_uF

import afeflow
from afeflow import InputError, SimulationError, periodic
from afeflow._spice.netlist.pyspice import deck_of

CUTOFF = 1 / (2 * math.pi * 100e-9)  # for each ohm
LADDER = """
    from PySpice.Spice.Netlist import Circuit
    def ladder():
        circuit = Circuit("Four of the level's resistors")
        circuit.parameter("r", "1k")
        circuit.I(1, 0, "n0", 1e-3)
        for k in range(4):
            circuit.X(k, "unit", f"n{k}", f"n{k + 1}" if k < 3 else 0, ohms="{r}")
        circuit.raw_spice += ".op"
        return circuit
    def run(bench):
        return bench.run(ladder())
    def nothing():
        return None
"""


@pytest.fixture
def design(project, warm):
    return project.design("corners: {nominal: {temp: 27}}\ntolerances: {r: {sigma: 5%}}")


def test_corners_params_and_a_table(design):
    frame = afeflow.table(
        afeflow.verify(design, corners={"r": np.array([900, 1100]), "temp": range(2)})
    )
    assert list(frame.value) == pytest.approx(list(CUTOFF / frame.r), rel=1e-4)
    assert list(frame.margin) == pytest.approx(
        list(np.minimum(frame.value - 1400, 1800 - frame.value))
    )
    assert afeflow.verify(design, params={"R": "2k"})[0].value == pytest.approx(
        CUTOFF / 2e3, rel=1e-4
    )


def test_simulate_gives_the_waves_behind_a_result(design):
    wave = afeflow.simulate(design, corner={"r": "2k"}).wave("v(out)")
    assert wave.y == pytest.approx(1 / (1 + 1j * wave.x / (CUTOFF / 2e3)))
    result = afeflow.verify(design, mc=3, seed=2)[2]
    assert afeflow.verify(design, sample=2, seed=2) == [result]
    data = afeflow.simulate(design, result.spec, corner=result.corner, sample=2, seed=2)
    assert data["f3"] == result.value


def test_simulate_raises_for_a_failed_simulation(project, warm):
    project.write("ac.cir", "t\nv1 a 0 1\nv2 a 0 2\n.op")
    with pytest.raises(SimulationError):
        afeflow.simulate(project.design(a="{bench: ac.cir, measure: v(a), min: 0}"))


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (afeflow.verify, {"mc": "10"}, "mc must be a whole number, not str"),
        (afeflow.verify, {"sample": 1.5}, "sample must be a whole number"),
        (afeflow.verify, {"corners": 3}, "corners must be a set's name"),
        (afeflow.verify, {"corners": {"temp": [None]}}, r"corners\['temp'\]: a number is needed"),
        (afeflow.verify, {"corners": {"rr": 1}}, "no bench declares .param rr"),
        (afeflow.verify, {"params": [1]}, "params must be a dict"),
        (afeflow.verify, {"params": {"r": [1, 2]}}, "a number is needed"),
        (afeflow.verify, {"specs": 1}, "specs must be a name"),
        (afeflow.simulate, {"corner": {"r": [1, 2]}}, "one value"),
        (afeflow.simulate, {"corner": "ss"}, "corner must be a dict"),
        (afeflow.simulate, {"simulation": "cutof"}, 'Did you mean "cutoff"'),
    ],
)
def test_a_wrong_argument_is_named(design, call, arguments, cause):
    with pytest.raises(InputError, match=cause):
        call(design, **arguments)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        ("f4", 'no .meas, let or .param "f4"'),
        ("at(db(v(otu)), 1k)", 'no node "otu". Did you mean "out"'),
        ("max(mag(i(vni)))", 'no element "vni"'),
        ("at(db(v(out)))", "missing a required argument"),
    ],
)
def test_a_mistake_in_an_expression_is_found_before_simulating(project, warm, measure, cause):
    with pytest.raises(InputError, match=f"design.yaml:4: specs.a.measure: .*{cause}"):
        afeflow.verify(project.design(a=f"{{bench: ac.cir, measure: '{measure}', min: 0}}"))


def test_another_mistake_is_reported_once(project):
    project.design(
        "corners: {nominal: {r: [1k, 2k, 3k]}}", a="{bench: ac.cir, measure: v(out), min: 0}"
    )
    run = project.verify()
    assert (run.stderr.count("gives a wave"), run.stdout.count("gives a wave")) == (1, 1)


@pytest.fixture
def ladder(project, warm):
    project.write(
        "unit.inc", ".param r=1k\n.subckt unit a b ohms=1\nr1 a b {gauss(ohms,0.1,1)}\n.ends"
    )
    project.write("rc.py", LADDER)
    return project


def test_a_pyspice_bench_and_a_pyspice_run_get_the_level_corner_and_sample(ladder):
    top = """
        levels: {a: {include: unit.inc}}
        corners: {nominal: {r: 2k}}
        simulations: {s: {python: "rc.py:run"}}
    """
    specs = {
        "bench": "{bench: 'rc.py:ladder', measure: v(n0), min: 0}",
        "run": "{measure: s.v(n0), min: 0}",
    }
    design = ladder.design(top, **specs)
    assert [(r.value, r.message) for r in afeflow.verify(design)] == [(pytest.approx(8), None)] * 2
    first, second = (result.value for result in afeflow.verify(design, sample=0))
    assert first == second != pytest.approx(8)


def test_a_function_that_gives_no_circuit_is_named(ladder):
    with pytest.raises(InputError, match=r"rc.py:nothing: a PySpice Circuit .* not NoneType"):
        afeflow.verify(ladder.design(a="{bench: 'rc.py:nothing', measure: v(a), min: 0}"))


def test_pyspices_amperes_and_farads_are_not_prefixes():
    circuit = Circuit("units")
    circuit.I(1, 0, "1A", 2 @ u_A)
    circuit.C(1, "1A", 0, 1 @ u_F)
    circuit.C(2, "1A", 0, "3fF")
    assert deck_of(circuit).split("\n")[1:4] == ["I1 0 1A 2", "C1 1A 0 1", "C2 1A 0 3fF"]


def test_a_periodic_analysis_takes_a_circuit():
    circuit = Circuit("RC")
    circuit.SinusoidalVoltageSource(1, "a", 0, amplitude=1, frequency=1e3)
    circuit.R(1, "a", "b", 1 @ u_kOhm)
    circuit.C(1, "b", 0, 1 @ u_uF)
    ripple = periodic.pss(circuit, period=1e-3, output="v(b)").ripple()
    assert ripple == pytest.approx(2 / math.hypot(1, 2 * math.pi), rel=3e-3)
