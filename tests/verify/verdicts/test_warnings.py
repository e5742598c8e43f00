"""Warnings reach every output, and only a waiver with a reason silences one."""

import csv
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import afeflow
import afeflow.periodic
from afeflow._base.warning_codes import CODES

LOOSE = "v1 a 0 1\nr1 a otu 1\n.op"
WAIVER = "waive: [{code: loose-end, reason: a test point%s}]"


@pytest.fixture
def loose(project):
    project.write("ac.cir", project.bench.replace(".save", "c2 otu 0 1n\n.save"))
    project.design()
    return project


def test_a_warning_reaches_every_output_from_the_cache_too(loose):
    loose.verify()
    run = loose.verify()
    assert (run.returncode, "0 simulated" in run.stdout) == (0, True)
    (result,) = loose.results()
    (warning,) = result["warnings"]
    assert re.fullmatch(
        r"\[loose-end\] .*ac.cir:\d+: c2: its node otu is connected to nothing else.", warning
    )
    junit = ElementTree.parse(loose.out / "junit.xml").getroot()
    with (loose.out / "results.csv").open() as file:
        cell = next(csv.DictReader(file))["warnings"]
    page = (loose.out / "report.html").read_text()
    for text in (run.stdout, result["message"], junit.findtext(".//system-err"), cell, page):
        assert warning in " ".join(text.split())
    assert junit.attrib.keys() == {"tests", "failures", "errors"}
    assert loose.verify("--strict").returncode == 3


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--afeflow-strict"], 1)])
def test_pytest_shows_a_warning(loose, flags, status):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "design.yaml", *flags]
    run = subprocess.run(command, cwd=loose.folder, capture_output=True, text=True)
    assert (run.returncode, "[loose-end]" in run.stdout) == (status, True)


@pytest.mark.parametrize(
    ("narrowing", "status"),
    [("", "pass"), (", containing: otu, specs: 'i*'", "pass"), (", containing: other", "error")],
)
def test_a_waiver_covers_what_it_names(check, narrowing, status):
    (result,) = check(LOOSE, top=WAIVER % narrowing, strict=True)
    assert result.status == status
    assert [text.endswith("Waived: a test point") for text in result.waived] == [True] * (
        status == "pass"
    )


def test_python_cannot_drop_a_warning(project, warm):
    project.write("b.cir", "t\nv1 a 0 1\nr1 a 0 1")
    code = """
        import afeflow
        def run(bench):
            volts = bench.run(extra="r2 a " + "o" + "tu 1\\n.op").number("v(a)")
            return afeflow.Data({"x": volts}, warnings=["mine"])
    """
    project.write("p.py", code)
    top = "simulations: {s: {bench: b.cir, python: 'p.py:run'}}"
    (result,) = afeflow.verify(project.design(top, x="{measure: s.x, min: 0}"))
    assert sorted(text.split()[0] for text in result.warnings) == ["[loose-end]", "[user]"]


def test_a_periodic_analysis_warns_of_its_circuit():
    deck = "t\n.param k=1\nv1 a 0 sin(0 1 1k)\nr1 a b 1k\nc1 b 0 1u\nr2 b otu 1"
    found = afeflow.periodic.pss(deck, period=1e-3, output="v(b)", params={"k": 2}).warnings
    assert [text.split()[0] for text in found] == ["[loose-end]", "[label-misses-bench]"]


@pytest.mark.parametrize(
    ("volts", "known", "status", "code"),
    [
        (5, "{reason: slow, max: 6 V}", "expected_fail", None),
        (7, "{reason: slow, max: 6 V}", "fail", None),
        (0.5, "{reason: slow, max: 6 V}", "fail", None),
        (3, "{reason: slow, max: 6 V}", "pass", "now-passes"),
        (5, "slow", "expected_fail", None),
        (1000, "slow", "expected_fail", "unbounded-shortfall"),
    ],
)
def test_an_expected_failure_is_bounded(check, volts, known, status, code):
    (result,) = check(f"v1 a 0 {volts}\n.op", limits=f"min: 1 V, max: 4 V, expected_fail: {known}")
    assert result.status == status
    assert [text.split()[0] for text in result.warnings] == ([f"[{code}]"] if code else [])


def test_an_expected_failure_at_one_corner_is_not_called_gone_at_the_others(check):
    top = "corners: {nominal: {k: [3, 5]}}"
    results = check(".param k=1\nv1 a 0 {k}\n.op", limits="max: 4, expected_fail: slow", top=top)
    assert [(r.status, r.warnings) for r in results] == [("pass", ()), ("expected_fail", ())]


def test_every_code_is_one_that_the_flow_gives():
    files = Path(afeflow.__file__).parent.rglob("*.py")
    source = " ".join(file.read_text() for file in files if file.name != "warning_codes.py")
    assert [code for code in CODES if f'"{code}"' not in source] == []


def test_control_characters_reach_no_terminal_and_no_plot(project):
    plot = 'plots: {p: {title: "a\\e[2J", x: {label: "\\x07"}, curves: {"c\\x01": db(ac.v(out))}}}'
    project.write("bad.cir", "t\nv1 a 0 1\nx1 a no\x1b[2Jsuch\n.op")
    known = '{measure: ac.f3, max: 1k, expected_fail: "b\\e]0;x\\a"}'
    project.design(
        f"{plot}\nsimulations: {{ac: {{bench: ac.cir}}}}",
        a=known,
        b="{bench: bad.cir, measure: v(a), min: 0}",
    )
    run = project.verify()
    page = (project.out / "report.html").read_text()
    assert (run.returncode, re.findall("[\x01\x07\x1b]", run.stdout + run.stderr + page)) == (3, [])
    assert "<h3>a?[2J</h3>" in page
