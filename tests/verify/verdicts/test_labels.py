"""A row is of the corner, process, level and sample that it says."""

import pytest

import afeflow
from afeflow import InputError

KIT = """
    .lib tt
    .param skew=1
    .lib kit.lib devices
    .endl
    .lib ss
    .param skew=1.3
    .lib kit.lib devices
    .endl
    .lib devices
    .param on=0
    .subckt res p
    r1 p 0 {1k*skew*(1+on*agauss(0,0.05,1))}
    .ends
    .endl
"""
PDK = "pdk: {library: kit.lib, corners: {typical: tt, ss: ss}, monte_carlo: {on: 1}}\n"
PROCESSES = PDK + "corners: {c: {process: [typical, ss]}}"
RES = "i1 0 a 1m\nx1 a res\n.op\n"
LOAD = ".param r=1k\ni1 0 a 1m\nr1 a 0 {r}\n"


@pytest.fixture
def two(project, warm):
    """Verify a bench beside one that everything reaches, and give the first's warnings."""

    def run(cards, top, **options):
        project.write("kit.lib", KIT)
        project.write("b.cir", f"t\n{cards}")
        project.write(
            "good.cir",
            f"t\n.param vdd=3\nv1 b 0 {{vdd}}\n{LOAD}"
            + ("x1 a res\n" if "pdk" in top else "")
            + ".op",
        )
        specs = {name: f"{{bench: {name}.cir, measure: op.v(a), min: 0}}" for name in ("b", "good")}
        results = afeflow.verify(project.design(top, **specs), **options)
        assert not any(each.message for each in results if each.spec == "good")
        return " ".join({text for each in results for text in each.warnings})

    return run


@pytest.mark.parametrize(
    "line", [".lib kit.lib TT", '.lib "/home/ann/pdk/kit.lib" tt', ".include own.inc"]
)
def test_the_process_takes_the_place_of_a_benchs_own_section(check, project, line):
    project.write("kit.lib", KIT)
    project.write("own.inc", ".lib kit.lib tt")
    results = check(f"{line}\n{RES}", top=PROCESSES, corners="c")
    assert [(r.value, r.message) for r in results] == [(pytest.approx(v), None) for v in (1, 1.3)]


def test_without_a_process_the_benchs_own_section_holds(check, project):
    project.write("kit.lib", KIT)
    assert check(f".lib kit.lib ss\n{RES}", top=PDK)[0].value == pytest.approx(1.3)


def test_a_schematic_editors_lines_leave_the_built_in_kits_corners_alone(check):
    own = [
        f".lib $::180MCU_MODELS/sm141064.ngspice {name}" for name in ("typical", "mimcap_typical")
    ]
    cards = "v1 a 0 1\nx1 a a 0 0 nfet_03v3 w=1u l=1u\n.op"
    top = "pdk: gf180mcu\ncorners: {c: {process: [ff, ss]}}"
    lines = "\n".join([".include $::180MCU_MODELS/design.ngspice", *own, cards])
    edited, clean = (check(each, "-i(v1)", top=top, corners="c") for each in (lines, cards))
    assert edited == clean
    assert clean[0].value > 1.5 * clean[1].value


def test_a_copy_of_the_models_under_another_name_is_refused(check, project):
    project.write("kit.lib", KIT)
    project.write("mine.lib", KIT.replace("kit.lib", "mine.lib"))
    with pytest.raises(InputError, match="every process gives the same circuit"):
        check(f".lib mine.lib tt\n{RES}", top=PROCESSES, corners="c")


@pytest.mark.parametrize(
    ("cards", "top", "options", "warning"),
    [
        ("v1 a 0 5\n.op", "corners: {nominal: {vdd: 3}}", {}, "vdd does not reach b.cir"),
        ("v1 a 0 5\n.op", "corners: {c: {r: 2k}}", {"corners": "c"}, "r does not reach b.cir"),
        (
            "v1 a 0 5\n.op",
            "corners: {c: {r: [1, 2]}}",
            {"corners": "c", "specs": "b"},
            "r does not",
        ),
        (
            LOAD.replace("{r}", "{max(r,5)}") + ".op",
            "corners: {c: {r: [1, 2]}}",
            {"corners": "c"},
            "every value",
        ),
        (
            LOAD + ".control\nalter @r1[resistance]=5\nop\n.endc",
            "corners: {nominal: {r: 1}}",
            {},
            "label-undone",
        ),
        ("v1 a 0 5\n.op", PROCESSES, {"corners": "c"}, "the process does not reach b.cir"),
        (
            ".param skew=1\n" + RES,
            PDK + "corners: {nominal: {process: typical}}",
            {},
            "sets .param skew",
        ),
        ("v1 a 0 5\n.op", PDK, {"mc": 2}, "nothing varies in b.cir"),
        (
            ".param r=1\n" + RES,
            PDK + "tolerances: {r: {sigma: 1%}}",
            {"mc": 2},
            "no card of b.cir reads r",
        ),
        (".param k=agauss(1,1,1)\n" + RES, PDK, {"mc": 2}, "no card of b.cir reads k"),
    ],
)
def test_a_label_that_misses_one_bench_is_warned_of(two, cards, top, options, warning):
    assert warning in two(cards, top, **options)


@pytest.mark.parametrize(
    ("cards", "top"),
    [
        ("v1 a 0 3\n.op", "corners: {c: {vdd: 3, r: 1k}, nominal: {vdd: 3, r: 1k}}"),
        (".param r=1\nv1 a 0 1\n.op\n.tran 1m {r}", "corners: {c: {r: [1, 2]}}"),
        (
            ".param vdd=1\nv1 a 0 {vdd}\n.control\nalter @v1[acmag]=1\nop\n.endc",
            "corners: {c: {vdd: [1, 2]}}",
        ),
        (
            ".param r=1 vdd=1\nv1 a 0 {vdd > 1 ? r : 1}\n.op",
            "corners: {c: {vdd: [1, 2], r: [3, 4]}}",
        ),
        (".param r=1\nv1 a 0 {agauss(1,r,1)}\n.op", "corners: {c: {r: [1m, 2m]}}"),
    ],
)
def test_a_label_that_holds_gets_no_warning(two, cards, top):
    assert two(cards, top, corners="c") == ""


def test_a_level_that_replaces_nothing_in_one_bench_is_warned_of(project, warm):
    project.write("a.inc", ".subckt res p\nr1 p 0 1k\n.ends")
    project.write("b.inc", ".subckt res p\nr1 p 0 2k\n.ends\n.subckt cpa p\nc1 p 0 1\n.ends")
    project.write("uses.cir", f"t\n{RES}")
    project.write("other.cir", f"t\n{LOAD}.op")
    specs = {name: f"{{bench: {name}.cir, measure: v(a), min: 0}}" for name in ("uses", "other")}
    uses, other = afeflow.verify(
        project.design("levels: {x: {include: a.inc, replace: b.inc}}", **specs)
    )
    assert uses.value == pytest.approx(2)
    assert ["cpa replaces no subcircuit" in text for text in uses.warnings] == [True]
    assert "level x replaces nothing that other.cir uses" in other.message


def test_named_corners_show_their_names(check):
    top = "corners: {c: {slow: {r: 2k, temp: 125C}, fast: {r: 500}}}"
    results = check(LOAD + ".op", top=top, corners="c")
    assert [r.corner for r in results] == [
        {"name": "slow", "r": 2000, "temp": 125},
        {"name": "fast", "r": 500},
    ]
    assert [r.value for r in results] == pytest.approx([2, 0.5])


def test_param_wins_over_the_corner_and_the_simulation(project):
    top = "corners: {nominal: {r: [1k, 2k]}}\nsimulations: {s: {bench: ac.cir, params: {r: 3k}}}"
    project.design(top, cutoff="{measure: s.f3, min: 0}")
    assert project.verify("--param", "R=500").returncode == 0
    assert [(r["corner"], round(r["value"])) for r in project.results()] == [({"r": 500}, 3183)]


def test_a_bench_is_examined_once_however_many_points_it_has(check, monkeypatch, warm):
    calls, submit = [], warm.submit
    monkeypatch.setattr(
        warm,
        "submit",
        lambda token, call: (calls.append(call.function.__name__), submit(token, call)),
    )
    check(LOAD + ".op", top="corners: {nominal: {r: {start: 1, stop: 2, points: 30}}}")
    assert (calls.count("examine"), calls.count("run_job")) == (1, 30)


@pytest.mark.parametrize(
    ("cards", "label", "misses"),
    [
        ("v1 b 0 {vdd}", "vdd: [3, 4]", False),
        (".subckt fed b\nv1 b 0 {vdd}\n.ends\nx1 b fed", "vdd: [3, 4]", False),
        (".subckt unused b\nv1 b 0 {vdd}\n.ends", "vdd: [3, 4]", True),
        ("xm a a 0 0 nfet_03v3 w=1u l=1u", "process: [typical, ss]", False),
        ("", "process: [typical, ss]", True),
    ],
)
def test_a_large_benchs_outline_claims_no_more_than_its_whole_circuit(
    project, warm, cards, label, misses
):
    rungs = "".join(f"r{k} p 0 100k\n" for k in range(120))
    start = ".param vdd=3\ni1 0 a 1m\n"
    project.write("b.cir", f"t\n{start}.subckt many p\n{rungs}.ends\nxa a many\n{cards}\n.op")
    project.write("good.cir", f"t\n{start}v1 b 0 {{vdd}}\nxm a b 0 0 nfet_03v3 w=9u l=1u\n.op")
    specs = {name: f"{{bench: {name}.cir, measure: op.v(a), min: 0}}" for name in ("b", "good")}
    design = project.design(f"pdk: gf180mcu\ncorners: {{c: {{{label}}}}}", **specs)
    results = afeflow.verify(design, corners="c")
    said = " ".join(text for each in results if each.spec == "b" for text in each.warnings)
    assert ("label-misses-bench" in said) == misses
