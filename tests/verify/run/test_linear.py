"""Monte Carlo from sensitivities, against true samples on the same draws and closed forms."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import afeflow
from afeflow._spice.netlist.draws import Draw, Sample
from afeflow._spice.netlist.variation import values_of

CHOPPER = Path(__file__).parents[2] / "periodic/circuits/mos_chopper.cir"
DIVIDER = """
    Three resistors, whose spreads are as 3 to 4 to 0
    .param supply=1 load=2k
    .subckt pair a b
    r1 a m {agauss(1k, 3, 1)}
    r2 m b {agauss(1k, 4, 1)}
    .ends
    vin in 0 dc {supply} ac 1
    xupper in out pair
    rload out 0 {load}
    ridle in 0 {unif(1k, 0.1)}
    cload out 0 1n
    .op
    .ac dec 10 1k 10meg
    """
BRIDGE = """
    A bridge that is balanced but for its tolerances
    vcm in 0 dc 1 ac 1
    r1 in p {gauss(1k, 0.001, 1)}
    r2 p 0 {gauss(1k, 0.002, 1)}
    r3 in n {unif(1k, 0.002*sqrt(3))}
    r4 n 0 1k
    .ac lin 3 10 30
    """
CLIPPER = """
    An amplifier whose offset drives it into its rails
    voffset in 0 {agauss(0, 1m, 1)}
    bamp out 0 v=tanh(%g*v(in))
    .op
    """


def verify(project, design, *arguments):
    done = project.run("verify", design, "--out", project.out, *arguments)
    return done, json.loads((project.out / "results.json").read_text())


def both_ways(design, count, **options):
    """Return by spec the values of the linear and the true samples, and check the methods."""
    linear, true = (
        afeflow.verify(design, mc=count, linear=way, **options) for way in (True, False)
    )
    assert [(r.spec, r.sample, r.corner) for r in linear] == [
        (r.spec, r.sample, r.corner) for r in true
    ]
    found = {}
    for ours, theirs in zip(linear, true, strict=True):
        assert ours.status != "error", ours.message
        if ours.method == "linear":
            found.setdefault(ours.spec, []).append((ours.value, theirs.value))
    return {spec: np.transpose(pairs) for spec, pairs in found.items()}


def rms_miss(ours, theirs):
    return np.sqrt(np.mean((ours - theirs) ** 2)) / np.std(theirs)


def shares(stored, spec, table="contributors"):
    return {row["instance"]: row["share"] for row in stored[table] if row["spec"] == spec}


def test_the_fast_draws_are_the_samples_own():
    draws = [Draw("a#1", "normal"), Draw("x1.b#1", "uniform"), Draw("c#1", "sign")]
    expected = [[Sample(7, index).value(each) for each in draws] for index in range(5, 9)]
    np.testing.assert_allclose(values_of(draws, 7, range(5, 9)), expected, atol=1e-9)


def test_plain_analyses_and_tolerances_follow_true_samples(project):
    project.write("b.cir", DIVIDER)
    project.write("dc.cir", DIVIDER.replace(".op", ".dc vin 0 2 0.5").replace(".ac dec", "*"))
    project.write("own.py", "def level(data):\n    return data['op.v(out)'] * data['param.load']\n")
    design = project.design(
        "tolerances: {load: {uniform: 1%}}",
        level="{bench: b.cir, measure: op.v(out), min: 0.4}",
        cutoff="{bench: b.cir, measure: cutoff_high(ac.v(out)), min: 1k}",
        swept="{bench: dc.cir, measure: 'at(v(out), 1.5)', min: 0.4}",
        own="{bench: b.cir, measure: 'own.py:level', min: 0}",
    )
    found = both_ways(design, 20)
    assert found.keys() == {"level", "cutoff", "swept", "own"}
    assert all(rms_miss(*pair) < 0.03 for pair in found.values())


def test_blame_is_the_share_of_the_variance_and_rolls_up(project):
    project.write("b.cir", DIVIDER)
    design = project.design(
        "tolerances: {load: {sigma: 5}}", level="{bench: b.cir, measure: op.v(out), min: 0.499}"
    )
    done, stored = verify(project, design, "--mc", 4000, "--linear")
    expected = {"load": 0.5, "xupper.r2": 0.32, "xupper.r1": 0.18}
    assert shares(stored, "level") == pytest.approx(expected, abs=1e-3)
    assert shares(stored, "level", "subcircuit_contributors") == pytest.approx(
        {"xupper": 0.5}, abs=1e-3
    )
    assert "32%  xupper.r2" in done.stdout
    assert "xupper.r2" in (project.out / "report.html").read_text()
    row, sigma = stored["yield"][0], 50**0.5 / 8e3
    assert (row["method"], row["samples"]) == ("linear", 4000)
    assert row["sigma"] == pytest.approx(sigma, rel=0.04)
    assert row["cpk"] == pytest.approx(1e-3 / (3 * sigma), rel=0.06)
    assert row["interval"][0] < 0.871 < row["interval"][1]


@pytest.mark.parametrize("measure", ["at(db(1 / v(p,n)), 20)", "at(mag(v(p,n)), 20)"])
def test_a_null_is_blamed_by_the_signal_under_it(project, measure):
    project.write("b.cir", BRIDGE)
    limit = "min: 50" if "db" in measure else "max: 3m"
    design = project.design(rejection=f"{{bench: b.cir, measure: '{measure}', {limit}}}")
    done, stored = verify(project, design, "--mc", 500, "--linear")
    assert done.returncode in (0, 1), done.stdout
    expected = {"r1": 1 / 9, "r2": 4 / 9, "r3": 4 / 9}
    assert shares(stored, "rejection") == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("gain", "status"), [(50, 0), (1000, 3)])
def test_a_circuit_that_clips_gets_an_error_and_no_yield(project, gain, status):
    project.write("b.cir", CLIPPER % gain)
    design = project.design(offset="{bench: b.cir, measure: v(out), min: -1.5, max: 1.5}")
    done, stored = verify(project, design, "--mc", 1000, "--linear")
    assert done.returncode == status
    assert any(row["is_large_miss"] for row in stored["confirmations"]) == bool(status)
    assert [row["passed"] for row in stored["yield"]] == [None if status else 1000] * 2
    assert ("the linear model does not hold" in done.stdout) == bool(status)


def test_a_spec_can_ask_for_true_samples(project):
    project.write("b.cir", CLIPPER % 1000)
    design = project.design(offset="{bench: b.cir, measure: v(out), max: 1.5, linear: false}")
    done, stored = verify(project, design, "--mc", 5, "--linear")
    assert done.returncode == 0
    assert "True samples for offset: it says linear: false" in done.stderr
    assert [row["method"] for row in stored["results"]] == ["simulated"] * 5


def test_a_measure_of_ngspices_runs_on_true_samples_and_says_so(project):
    project.write("b.cir", DIVIDER + ".meas ac peak max vm(out)\n")
    design = project.design(
        peak="{bench: b.cir, measure: peak, min: 0}",
        level="{bench: b.cir, measure: op.v(out), min: 0}",
    )
    done, stored = verify(project, design, "--mc", 40, "--linear", "--true-samples", 6)
    assert 'True samples for peak: "peak" is no signal' in done.stderr
    assert [r["method"] for r in stored["results"] if r["spec"] == "peak"] == ["simulated"] * 6
    overall = [(r["samples"], r["without"]) for r in stored["yield"] if r["spec"] is None]
    assert overall == [(6, []), (40, ["peak"])]


@pytest.mark.parametrize("linear", [(), ("--linear",)])
def test_statistics_are_by_corner(project, linear):
    project.write("b.cir", DIVIDER)
    design = project.design(
        "corners: {nominal: {supply: 1}, both: {supply: [1, 3]}}",
        level="{bench: b.cir, measure: op.v(out), min: 0.4}",
    )
    _, stored = verify(project, design, "--mc", 30, "--corners", "both", *linear)
    rows = {r["corner"] and r["corner"]["supply"]: r for r in stored["yield"] if r["spec"]}
    assert rows[None]["sigma"] is None
    assert rows[1]["sigma"] == pytest.approx(5 / 8e3, rel=0.35)
    assert rows[3]["sigma"] == pytest.approx(3 * rows[1]["sigma"], rel=1e-3)


def test_many_transistors_get_an_adjoint_that_follows_true_samples(project):
    stage = """
        Four amplifiers in a row
        .subckt stage ip in op on bias vdd
        xtail tail bias 0 0 nfet_03v3 w=20u l=4u
        xleft on ip tail 0 nfet_03v3 w=40u l=2u
        xright op in tail 0 nfet_03v3 w=40u l=2u
        rleft vdd on {agauss(100k, 200, 1)}
        rright vdd op {agauss(100k, 200, 1)}
        rshunt op on 30k
        cleft on 0 {gauss(1p, 0.01, 1)}
        .ends
        vdd vdd 0 3.3
        ibias vdd bias 20u
        xdiode bias bias 0 0 nfet_03v3 w=20u l=4u
        vcm cm 0 dc 2 ac 1 30
        x1 cm cm p1 n1 bias vdd stage
        x2 p1 n1 p2 n2 bias vdd stage
        x3 p2 n2 p3 n3 bias vdd stage
        x4 p3 n3 p4 n4 bias vdd stage
        .op
        .ac dec 1 1k 1meg
        """
    project.write("b.cir", stage)
    design = project.design(
        "pdk: gf180mcu",
        offset="{bench: b.cir, measure: 'op.v(p4,n4)', min: -1, max: 1}",
        current="{bench: b.cir, measure: op.i(vdd), max: 0}",
        leak="{bench: b.cir, measure: 'at(real(ac.v(p4,n4)), 1k)', min: -1, max: 1}",
        common="{bench: b.cir, measure: 'at(mag(ac.v(p1)), 100k)', max: 1}",
    )
    found = both_ways(design, 25)
    assert len(found) == 4
    assert all(rms_miss(*pair) < 0.05 for pair in found.values())


def test_a_chopper_follows_true_samples(project):
    shutil.copy(CHOPPER, project.folder / "b.cir")
    design = project.design(
        """
        pdk: gf180mcu
        simulations:
          s: {bench: b.cir, periodic: {period: 250u, output: "v(op,on)", inputs: vin, freq: 50}}
        """,
        offset="{measure: mean(s.output), min: -3, max: 3}",
        ripple="{measure: rms(s.output - mean(s.output)), max: 3}",
        gain="{measure: 'at(mag(s.gain), 50)', min: 1}",
    )
    found = both_ways(design, 10)
    assert len(found) == 3
    misses = {spec: rms_miss(*pair) for spec, pair in found.items()}
    assert max(misses.values()) < 0.1, misses


def test_a_samples_draws_can_be_listed(project):
    project.write("b.cir", DIVIDER)
    design = project.design(level="{bench: b.cir, measure: op.v(out), min: 0.4}")
    lines = project.run("draws", design, "--sample", 3).stdout.splitlines()[1:]
    drawn = {line.split()[2].partition("#")[0]: float(line.split()[0]) for line in lines}
    upper = 2e3 + 3 * drawn["xupper.r1"] + 4 * drawn["xupper.r2"]
    (result,) = afeflow.verify(design, sample=3)
    assert result.value == pytest.approx(2e3 / (2e3 + upper), abs=1e-7)


def test_linear_needs_samples(project):
    project.write("b.cir", DIVIDER)
    done = project.run(
        "verify", project.design(level="{bench: b.cir, measure: op.v(out), min: 0}"), "--linear"
    )
    assert (done.returncode, "--linear needs --mc" in done.stderr) == (2, True)
