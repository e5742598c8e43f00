import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from afeflow import InputError, verify
from afeflow._verify.design.expression import parse_expression
from afeflow._verify.design.load import built_in_root, load_design
from afeflow._verify.design.schema import schema
from afeflow._verify.plan.plan import Selection, make_plans

seeded = settings(derandomize=True, database=None, deadline=None)
F3 = "bench: ac.cir, measure: f3"


def plan(path, **selection):
    return make_plans([load_design(path)], Selection(**selection))[0]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (f"{F3}, min: 1M", r'design.yaml:4: specs.cutoff.min: "1M" is milli'),
        (f"{F3}, mni: 1", r'design.yaml:4: specs.cutoff.mni: unknown key. Did you mean "min"'),
        (f"{F3}, min: 2, max: 1", "min .* is above max"),
        (f"{F3}, min: 1, min: 2", "repeated"),
        (f"{F3}, min: 1 mV, unit: Hz", "is in V, but the unit here is Hz"),
        (f"{F3}, min: 1 Hz, max: 2 V", "is in V"),
        (f"{F3}, max: 5, unit: uVrms", "Write unit: Vrms"),
        (f"{F3}, max: .nan", "not a number"),
        (F3, "could never fail"),
        (f"{F3}, min: , max: 1", "this limit is empty"),
        (f"{F3}, max: 5, unit: mV/V", "prefix"),
        (f"{F3}, max: 2, expected_fail: {{reason: slow, max: 1}}", "must be wider"),
        (f"{F3}, max: 1,800", "without a comma"),
        (f"{F3}, min: 1, expected_fail: false", "give the cause"),
        (f"{F3}, min: 1, when: {{pvt: {{min: 2}}}}", '"pvt" is unknown'),
        (f"{F3}, min: 1, when: {{macro: {{max: 0}}}}", "is above max"),
        (f"{F3}, min: 1, levels: [macor]", 'Did you mean "macro"'),
        ("bench: ax.cir, measure: f3, min: 1", r'specs.cutoff.bench: no such file.*"ac.cir"'),
        ("bench: ac.cir, min: 1", "measure: this key is required"),
        ("measure: top.f3, min: 1", 'no simulation "top"'),
        ("measure: 5, min: 1", "reads no simulation"),
        ("bench: ac.cir, measure: at(v(out),10), min: 1", "put quotes"),
        ("bench: ac.cir, measure: m.py:f, min: 1", "no such file"),
    ],
)
def test_a_bad_spec_is_refused(project, spec, cause):
    with pytest.raises(InputError, match=cause):
        plan(project.design(cutoff=f"{{{spec}}}"))


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("corners: {nominal: {rr: 1}}", r"yaml:2: corners.nominal.rr: no bench declares.*\"r\""),
        ("corners: {nominal: {temp: 300K}}", "kelvin"),
        ("corners: {a: {r: [3,3, 3,6]}}", 'the comma in "3,3"'),
        ("corners: {a: {r: [500, 1,500]}}", 'the comma in "1,500"'),
        ("corners: {a: {r: {start: 90%, stop: 110%, points: 3}}}", "not relative"),
        ("corners: {a: {slow: {temp: -300}}}", "slow: temp: .*absolute zero"),
        ("waive: [{code: lose-end, reason: meant}]", 'Did you mean "loose-end"'),
        ("waive: [{code: loose-end}]", "reason: this key is required"),
        ("waive: [{code: loose-end, reason: meant, specs: cutof}]", "matches no spec"),
        ("ngspice: {ngbehavior: 'a; shell ls'}", "should match"),
        ("corners: {nominal: {r: []}}", "list is empty"),
        ("corners: {nominal: {r: 1, R: 2}}", "repeated"),
        ("corners: {nominal: {temp: -300}}", "absolute zero"),
        ("corners: {nominal: {process: ff}}", "no level has a pdk"),
        ("pdk: gf180mcu\ncorners: {nominal: {process: fast}}", '"fast" is unknown'),
        ("pdk: gf180", 'Did you mean "gf180mcu"'),
        ("tolerances: {c: {sigma: 1%}}", "no bench declares"),
        ("simulations: {a: {bench: ac.cir, params: {c: 1}}}", "its bench declares no"),
        ("include: design.yaml", "include cycle"),
        ("corners:\n\tnominal: {}", "spaces, not tabs"),
        ('corners: {nominal: {r: "1k\\n.control\\nshell ls\\n.endc"}}', "not a number"),
        ('corners: {nominal: {"r=1\\n.control": 1}}', "not the name of a parameter"),
        ('corners: {nominal: {process: "ff\\nshell ls"}}', "not the name of a process"),
        ("corners: {nominal: {r: &a {start: 1, stop: 2, points: 2k}, temp: *a}}", "the limit is"),
        ("description: &a [*a]", "holds itself"),
    ],
)
def test_a_bad_design_is_refused(project, top, cause):
    with pytest.raises(InputError, match=cause):
        plan(project.design(top))


@pytest.mark.parametrize(
    ("resistor", "cause"),
    [
        ("r1 in out 1k", "no card reads .param r"),
        ("x1 in out s\n.subckt s a b r=1k\nr1 a b {r}\n.ends", "no card reads .param r"),
        ("r1 in out {r}\n.control\nalterparam r = 1k\nreset\n.endc", "ac.cir:6: .* override"),
    ],
)
def test_a_corner_that_would_change_nothing_is_refused(project, warm, resistor, cause):
    project.write("ac.cir", project.bench.replace("r1 in out {r}", resistor))
    with pytest.raises(InputError, match=cause):
        verify(project.design("corners: {nominal: {r: 2k}}"))


def test_aliases_that_multiply_are_refused(project):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}' if n else 'x'] * 9)}]" for n in range(12)]
    with pytest.raises(InputError, match="expand to more than"):
        load_design(project.design("\n".join(lines)))


@pytest.mark.parametrize(
    ("selection", "cause"),
    [
        ({"specs": ["cutof"]}, 'Did you mean "cutoff"'),
        ({"specs": ["cutoff", "other"]}, 'no spec "other"'),
        ({"levels": ["device"]}, 'no level "device"'),
        ({"corners": "pvt"}, 'no set "pvt"'),
        ({"only_corners": {"temp": ["5"]}}, "no such variable"),
        ({"mc": 10**20}, "the limit is 1,000,000"),
        ({"params": {"rr": 1}}, '--param rr: no bench declares.*"r"'),
        ({"mc": 0}, "at least one sample"),
    ],
)
def test_an_empty_selection_is_refused(project, selection, cause):
    with pytest.raises(InputError, match=cause):
        plan(project.design(), **selection)


def test_sets_multiply_out_and_inherit(project):
    top = "corners: {nominal: {temp: 27, r: 1k}, off: [{r: [010, 1e-6]}, {temp: 70}]}"
    assert list(plan(project.design(top), corners="off").corners) == [
        {"temp": 27, "r": 10},
        {"temp": 27, "r": 1e-6},
        {"temp": 70, "r": 1000},
    ]


@pytest.mark.parametrize(
    ("written", "values"),
    [("[1,2,3]", [1, 2, 3]), ("[100,200]", [100, 200]), ("[1, 500]", [1, 500])],
)
def test_a_plain_list_is_not_taken_for_a_number_with_a_comma(project, written, values):
    corners = plan(project.design(f"corners: {{a: {{r: {written}}}}}"), corners="a").corners
    assert [corner["r"] for corner in corners] == values


def test_fragments_keep_their_own_paths_and_lines(project):
    part = project.write(
        "sub/more.yaml", "specs:\n  other: {bench: ../ac.cir, measure: f3, max: 0}"
    )
    design = load_design(project.design("include: sub/more.yaml"))
    assert design.specs["other"].max == 0
    assert design.place("specs", "other", "max") == f"{part}:2: specs.other.max"
    project.write("sub/more.yaml", "specs:\n  cutoff: {bench: ../ac.cir, measure: f3, max: 0}")
    with pytest.raises(InputError, match=r"more.yaml:2: specs.cutoff: also set in"):
        load_design(project.folder)


def test_the_schema_takes_our_designs_and_refuses_a_typo(project):
    validator = jsonschema.Draft202012Validator(schema())
    for path in [project.design(), *built_in_root().glob("testbench/*/design.yaml")]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"name": "rc", "specs": {"a": {"mni": 1}}})


@pytest.mark.parametrize(
    "text", ["__import__('os').system('ls')", "a[0]", "(a).b", "a b", "lambda: 1", "a < 1", "a #1"]
)
def test_an_expression_is_not_python(text):
    with pytest.raises(ValueError, match=r"expression|may hold only"):
        parse_expression(text)


def test_signals_in_an_expression():
    parsed = parse_expression("at(db(top.ac.V(in, 2)), 1k) - f3 * op.@m.x1.m0[gm]")
    assert parsed.signals == ("top.ac.v(in,2)", "f3", "op.@m.x1.m0[gm]")


@seeded
@given(st.text("av(),.1k+-*'\"= ", max_size=14))
def test_any_text_gives_an_expression_or_a_value_error(text):
    try:
        assert parse_expression(text).text == text
    except ValueError:
        return


@seeded
@given(
    st.sampled_from(["corners", "specs", "levels", "simulations", "plots", "pdk", "tolerances"]),
    st.recursive(
        st.sampled_from([None, "1", "x", ""]),
        lambda inner: (
            st.lists(inner, max_size=2)
            | st.dictionaries(
                st.sampled_from(["a", "min", "unit", "when", "start", "bench", "sigma", "<<"]),
                inner,
            )
        ),
        max_leaves=6,
    ),
)
def test_any_shape_gives_a_design_or_an_input_error(tmp_path_factory, key, value):
    path = tmp_path_factory.getbasetemp() / "shape.yaml"
    path.write_text(yaml.safe_dump({"name": "a", key: value}))
    try:
        assert load_design(path).name == "a"
    except InputError:
        return
