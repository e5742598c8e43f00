"""A periodic simulation starts from a neighbour's steady state."""

import math

import pytest

import afeflow
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.corners import Corners
from afeflow._verify.plan.plan import Selection, make_plans
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run
from afeflow.periodic._steady_state.neighbour import _blend

# Charged through r for a quarter of each period, and loaded all the time.
PUMP = """
    Switched RC with a load
    .param r=10k supply=1
    vin in 0 {supply}
    vclk clk 0 pulse(0 1 1u 1n 1n 2.499u 10u)
    s1 in x clk 0 sw
    .model sw sw(vt=0.5 vh=0 ron=1m roff=1e13)
    r1 x out {r}
    c1 out 0 1u
    rload out 0 40k
    """
SIMULATION = "simulations: {s: {bench: b.cir, periodic: {period: 10u, output: v(out)%s}}}\n"
LEVEL = "{measure: mean(s.output), min: -9}"
SWEEP = "corners: {nominal: {r: 10k, supply: 1}, wide: {r: [5k, 10k], supply: [1, 2, 3]}}"


def sweep(design, only=None, **options):
    plans = make_plans([load_design(design)], Selection("wide", only or {}))
    return run(plans, Options(**options))


def test_the_way_to_nominal_stays_within_the_set(project):
    sets = """
        corners:
          nominal: {process: typical, r: 1k, temp: 27}
          grid: {process: [typical, ff], r: [1k, 2k], temp: [27, 70]}
          pair: [{process: ff, r: 2k, temp: 70}, {process: ss, r: 500, temp: 0}]
    """
    design = load_design(project.design(sets))
    far = {"process": "ff", "r": 2e3, "temp": 70}
    corners, way = Corners(design, "grid", {"temp": ["70"]}), [far]
    while nearer := corners.neighbour(way[-1]):
        way.append(nearer)
    assert [tuple(each.values()) for each in way[1:]] == [
        ("ff", 1e3, 70),
        ("ff", 1e3, 27),
        ("typical", 1e3, 27),
    ]
    assert Corners(design, "pair", {}).neighbour(far) == way[-1]


def test_a_corner_is_solved_once_and_is_the_same_alone(project):
    project.write("b.cir", PUMP)
    design = project.design(SIMULATION % "" + SWEEP, level=LEVEL)
    whole = sweep(design, cache=False, jobs=2)
    assert whole.simulated == 6
    for result in whole.results:
        divider = 40e3 / (40e3 + 4 * result.corner["r"])
        assert result.value == pytest.approx(result.corner["supply"] * divider, rel=1e-3)
    alone = sweep(design, {"r": ["5k"], "supply": ["3"]}, jobs=1)
    assert alone.results == [whole.results[2]]
    assert alone.simulated == 2 + 1  # its way to nominal
    resumed = sweep(design)
    assert (resumed.results, resumed.simulated) == (whole.results, 3)


def test_a_failed_neighbour_spoils_no_other_corner(project):
    project.write("b.cir", PUMP + "rruin out 0 {supply == 1 ? -1k : 1e15}")
    design = project.design(SIMULATION % "" + SWEEP, level=LEVEL)
    first = sweep(design)
    assert [result.status for result in first.results] == ["error", "pass", "pass"] * 2
    again = sweep(design)
    assert (again.results, again.simulated) == (first.results, 2)


@pytest.mark.parametrize(("setting", "signs"), [("", {1}), (", warm_start: false", {1, -1})])
def test_a_sample_stays_in_its_corners_state_unless_told_otherwise(project, setting, signs):
    project.write(
        "b.cir",
        """
        A latch with the states +-1 V, plus an offset
        .param start=0.5 offset=0
        vclk clk 0 pulse(0 1 1u 1n 1n 2u 10u)
        b1 0 out i=1m*(v(out) - {offset})*(1 - (v(out) - {offset})*(v(out) - {offset}))
        c1 out 0 10n
        .ic v(out)={start}
        """,
    )
    spread = "tolerances: {start: {uniform: 1.5}, offset: {uniform: 10m}}"
    specs = {"level": LEVEL, "offset": "{measure: s.offset, min: -9}"}
    design = project.design(SIMULATION % setting + spread, **specs)
    values = [result.value for result in afeflow.verify(design, mc=6)]
    states = [level - offset for level, offset in zip(values[:6], values[6:], strict=True)]
    assert [abs(state) for state in states] == pytest.approx([1] * 6, abs=1e-5)
    assert {math.copysign(1, state) for state in states} == signs


def test_only_numbers_are_blended():
    old = ["m1 d1 2 0 0 n.1 w=1e-06 delvto=0.0", "r1 x1.2 0 1k"]
    new = ["m1 d1 2 0 0 n.1 w=1e-06 delvto=-4e-03", "r1 x1.2 0 1k"]
    assert _blend(old, new, 0.25) == ["m1 d1 2 0 0 n.1 w=1e-06 delvto=-0.001", old[1]]
    assert _blend(old, [new[0], "r1 x1.3 0 1k"], 0.25) is None
    assert _blend(old, new[:1], 0.25) is None


def test_a_bench_with_parameters_follows_its_pilot_to_the_same_answer(project):
    project.write("b.cir", PUMP)
    periodic = "bench: b.cir, periodic: {period: 10u, output: v(out)}"
    simulations = f"simulations: {{s: {{{periodic}}}, low: {{{periodic}, params: {{r: 1k}}}}}}\n"
    corners = "corners: {nominal: {supply: 1}, wide: {supply: [1, 3]}}"
    design = project.design(simulations + corners, low="{measure: mean(low.output), min: -9}")
    outcome = sweep(design, {"supply": ["3"]}, cache=False)
    assert outcome.simulated == 4  # itself and the pilot, each here and at nominal
    assert outcome.results[0].value == pytest.approx(3 * 40 / 44, rel=1e-3)


@pytest.mark.parametrize("drive", ["{supply}", "pulse({supply} {0.9*supply} 1u 1u 1u 3u 10u)"])
def test_a_corner_from_its_neighbour_is_the_corner_from_rest(project, drive):
    stack = "r1 in out {r}\nd1 out mid d\nd2 mid 0 d\nc1 out 0 1u\n.model d d"
    project.write("b.cir", f"diodes\n.param r=10k supply=1\nvin in 0 {drive}\n{stack}\n")
    warm, cold = (
        sweep(project.design(SIMULATION % more + SWEEP, level=LEVEL), cache=False).results
        for more in ("", ", warm_start: false")
    )
    assert len({round(each.value, 3) for each in cold}) == 6
    assert [each.value for each in warm] == pytest.approx([each.value for each in cold], abs=1e-4)


# The ladder makes it a large circuit. With `late` the comparator fires where the pilot takes long
# steps, and `leak` is felt only by a mode that takes 1e5 periods.
FOLLOWED = """switched gate
.param supply=3.3 late=0 leak=0
vdd vdd 0 {supply}
vclk clk 0 pulse(0 {supply} 10u 50n 50n 40u 100u)
vin in 0 1
xswitch in clk held 0 nfet_03v3 w=1u l=0.5u
chold held 0 1p
rhold held 0 100meg
rramp clk ramp 10meg
cramp ramp 0 1p
bgate gate 0 v={late}*v(ramp)
xn fired gate 0 0 nfet_03v3 w=10u l=0.5u
xp fired gate vdd vdd pfet_03v3 w=10u l=0.5u
xdrain held fired 0 0 nfet_03v3 w=0.3u l=50u
cfired fired 0 1p
rslow held slow {10g*(supply/3.3)**4}
cslow slow 0 1n
ileak 0 slow {leak}
vidle idle0 0 0
rlast idle70 0 1k
""" + "".join(f"ridle{k} idle{k} idle{k + 1} 1k\n" for k in range(70))


@pytest.mark.parametrize("params", ["{late: 1}", "{leak: 10p}", "{leak: 0}"])
def test_a_large_circuit_on_its_pilots_steps_is_the_one_from_rest(project, params):
    project.write("b.cir", FOLLOWED)
    found = []
    for start in ("true", "false"):
        periodic = (
            "bench: b.cir, periodic: {period: 100u, output: v(held), probes: {slow: v(slow)}, "
            f"inputs: [vin], freq: [10, 20], warm_start: {start}}}"
        )
        top = (
            f"pdk: gf180mcu\nsimulations: {{s: {{{periodic}}}, "
            f"own: {{{periodic}, params: {params}}}}}\n"
            "corners: {nominal: {supply: 3.3}, wide: {supply: [3.3, 3]}}"
        )
        measures = {
            "held": "mean(own.output)",
            "slow": "mean(own.slow.output)",
            "gain": "at(abs(own.gain), 10)",
        }
        specs = {name: f"{{measure: '{text}', min: -9}}" for name, text in measures.items()}
        outcome = sweep(project.design(top, **specs), {"supply": ["3"]}, cache=False)
        found.append([each.value for each in outcome.results])
    assert found[0] == pytest.approx(found[1], rel=2e-3, abs=2e-4)
