import json
import math
import statistics

import pytest
from scipy import stats

import afeflow
from afeflow import InputError
from afeflow._spice.netlist.draws import Sample
from afeflow._verify.results.yields import Yield

SPREAD = "tolerances: {r: {sigma: 5%}}"


def values(path, **options):
    return [result.value for result in afeflow.verify(path, cache=False, **options)]


def test_a_seed_fixes_every_sample(project):
    design = project.design(SPREAD)
    twelve = values(design, mc=12, seed=7, jobs=1)
    assert len(set(twelve)) == 12
    assert values(design, mc=6, seed=7, jobs=3) == twelve[:6]
    assert values(design, mc=6, seed=8) != twelve[:6]
    project.verify("--sample", 9, "--seed", 7)
    assert [(r["sample"], r["value"]) for r in project.results()] == [(9, twelve[9])]


def test_draws_are_the_same_on_every_machine():
    # SHA-256 of "0/0/r" starts with these six bytes.
    assert Sample(0, 0).uniform("r") == (0x97B44DC8A18B + 0.5) / 2**47 - 1


def test_draws_have_their_distribution():
    samples = [Sample(1, index) for index in range(4000)]
    assert stats.kstest([s.normal("a") for s in samples], "norm").pvalue > 0.01
    assert stats.kstest([s.uniform("b") for s in samples], "uniform", (-1, 2)).pvalue > 0.01


def test_a_second_parameter_shares_a_draw_within_each_instance(project):
    project.write(
        "b.cir",
        """
        two cells, each of which uses its draw twice
        .subckt cell a b
        .param draw=agauss(1, 0.3, 3)
        .param x={draw}
        va a 0 {x}
        vb b 0 {x}
        .ends
        .subckt wrap a b
        x1 a b cell
        .ends
        x1 a b wrap
        x2 c d wrap
        .op
        """,
    )
    design = project.design(
        within="{bench: b.cir, measure: 'v(a,b)', min: 0, max: 0}",
        between="{bench: b.cir, measure: 'v(a,c)', report_only: true}",
    )
    assert values(design) == [0, 0]
    drawn_values = values(design, mc=200)
    assert set(drawn_values[:200]) == {0}
    assert statistics.stdev(drawn_values[200:]) == pytest.approx(0.1 * math.sqrt(2), rel=0.15)


@pytest.mark.parametrize(
    "cards",
    [
        ".param x=agauss(1,0.1,1)\nva a 0 {x}\nvb b 0 {x}",
        ".param x=agauss(1,0.1,1)\n.subckt s p\nv1 p 0 {x}\n.ends\nxa a s\nxb b s",
        ".param x=agauss(1,0.1,1)\n.subckt s p k={x}\nv1 p 0 {k}\n.ends\nxa a s\nxb b s",
        ".func f(x) {agauss(x,0.1,1)}\n.func g(x) {f(x)}\nva a 0 {g(1)}\nvb b 0 {g(1)}",
        ".param x=agauss(0,0.1,1)\nva a 0 {1+x-x}\nvb b 0 1",
    ],
)
def test_each_use_is_a_draw_of_its_own(project, warm, cards):
    project.write("b.cir", f"two uses\n{cards}\n.op")
    design = project.design(apart="{bench: b.cir, measure: 'v(a,b)', report_only: true}")
    assert values(design) == [0]
    assert statistics.stdev(values(design, mc=100)) == pytest.approx(0.1 * math.sqrt(2), rel=0.2)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("{1+gauss(0,1,1)}", "Write agauss"), ("{1+0*agauss(0,1,1)}", "nothing varies")],
)
def test_draws_that_would_not_vary_are_refused(project, warm, value, cause):
    project.write("b.cir", f"t\nv1 a 0 {value}\n.op")
    with pytest.raises(InputError, match=cause):
        values(project.design(a="{bench: b.cir, measure: v(a), min: 0}"), mc=3)


@pytest.mark.parametrize("noise", ["trnoise(1 1u 0 0)", "trnoise(0 1u 1 1)", "trrandom(2 1u)"])
def test_the_seed_fixes_transient_noise(project, noise):
    project.write("b.cir", f"t\nv1 a 0 dc 0 {noise}\nr1 a 0 1\n.tran 1u 1m")
    design = project.design(a="{bench: b.cir, measure: rms(v(a)), report_only: true}")
    three = values(design, mc=3, jobs=1)
    assert values(design, mc=3, jobs=2) == three
    assert len({*three, *values(design, mc=1, seed=1, jobs=1)}) == 4
    if noise == "trnoise(1 1u 0 0)":  # straight lines between independent values
        assert three == pytest.approx([math.sqrt(2 / 3)] * 3, rel=0.1)


def test_a_benchs_own_monte_carlo_loop_keeps_its_spread(project, warm):
    loop = "let each=vector(200)\nlet n=0\nwhile n<200\nreset\nop\nlet each[n]=v(a)\nlet n=n+1\nend"
    project.write(
        "b.cir", f"t\nv1 a 0 {{agauss(0,0.1,1)}}\n.control\n{loop}\nlet s=stddev(each)\n.endc"
    )
    design = project.design(a="{bench: b.cir, measure: s, report_only: true}")
    assert values(design) == pytest.approx([0.1], rel=0.2)


@pytest.mark.parametrize(("device", "millivolt_microns"), [("nfet", 7.148), ("pfet", 6.66)])
def test_a_transistor_pair_has_the_foundrys_spread(project, device, millivolt_microns):
    # Diode-connected in weak inversion, so that the two gates differ by the thresholds.
    ends = "0 {0}" if device == "nfet" else "{0} 0"
    cards = [
        f"i{n} {ends.format(n)} 100n\nx{n} {n} {n} 0 0 {device}_03v3 w=20u l=5u"
        for n in (f"{side}{pair}" for pair in range(40) for side in "ab")
    ]
    project.write("pairs.cir", "\n".join(["pairs", *cards, ".op"]))
    specs = {f"p{n}": f"{{bench: pairs.cir, measure: 'v(a{n},b{n})', max: 1}}" for n in range(40)}
    offsets = values(project.design("pdk: gf180mcu", **specs), mc=10)
    assert statistics.stdev(offsets) * 1e3 == pytest.approx(millivolt_microns / 10, rel=0.12)


def test_yield_and_its_interval(project):
    project.design(SPREAD, cutoff="{bench: ac.cir, measure: f3, min: 1591.55}")
    run = project.verify("--mc", 100)
    assert run.returncode == 1
    share = json.loads((project.out / "results.json").read_text())["yield"][0]
    exact = stats.binomtest(share["passed"], 100).proportion_ci()
    assert share["interval"] == pytest.approx([exact.low, exact.high])
    assert exact.low < 0.5 < exact.high
    assert f"{share['passed']}/100" in run.stdout
    assert "Spread of cutoff" in (project.out / "report.html").read_text()
    assert Yield(30, 30).interval == pytest.approx((0.025 ** (1 / 30), 1))


def test_a_statistic_is_one_result(project):
    spec = "{bench: ac.cir, measure: f3, min: 1k, statistic: {of: median, samples: 9}}"
    design = project.design(SPREAD, cutoff=spec)
    assert values(design) == [statistics.median(values(design, mc=9))]


def test_one_failed_sample_spoils_a_statistic(project):
    spec = "{bench: ac.cir, measure: sqrt(f3-1591), min: 0, statistic: {of: max, samples: 9}}"
    (result,) = afeflow.verify(project.design(SPREAD, cutoff=spec))
    assert result.status == "error"
    assert result.message.startswith("sample ")
