import json
from dataclasses import asdict, replace

import pytest

from afeflow import Result
from afeflow._verify.results.compare import compare

OLD = Result("rc", "cutoff", "macro", {"temp": 27}, None, 1500.0, "Hz", 1400.0, 1800.0, "pass")


@pytest.mark.parametrize(
    ("changes", "kind", "is_regression"),
    [
        ({"value": 1495.0}, "moved", False),
        ({"value": 1600.0}, "moved", False),
        ({"value": 1480.0}, "margin lost", True),
        ({"value": 1300.0, "status": "fail"}, "pass to fail", True),
        ({"value": 1300.0, "status": "expected_fail"}, "pass to expected_fail", True),
        ({"value": None, "status": "error"}, "pass to error", True),
        ({"min": 1000.0}, "limit loosened", True),
        ({"max": None}, "limit loosened", True),
        ({"min": 1490.0}, "limit tightened", False),
        ({"corner": {"temp": 70}}, "gone", True),
    ],
)
def test_kinds_of_change(changes, kind, is_regression):
    change = compare([OLD], [replace(OLD, **changes)], 0.1)[0]
    assert (change.kind, change.is_regression) == (kind, is_regression)


def test_the_command(project):
    for name, result in (("old", OLD), ("new", replace(OLD, value=1410.0))):
        project.write(
            f"{name}/results.json", json.dumps({"format": 1, "results": [asdict(result)]})
        )
    assert project.run("compare", "old", "old/results.json").returncode == 0
    assert project.run("compare", "new", "old").returncode == 0
    run = project.run("compare", "old", "new")
    assert run.returncode == 1
    assert all(text in run.stdout for text in ("100 Hz", "10 Hz", "REGRESSION"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 1, "results": [{"des', "cut off"),
        ('{"format": 2, "results": []}', "its format is 2"),
        ('{"format": 1, "results": []}', "holds no results"),
        ("[1]", "not an afeflow results file"),
    ],
)
def test_a_bad_file_is_bad_input(project, text, cause):
    project.write("a.json", text)
    run = project.run("compare", "a.json", "a.json")
    assert run.returncode == 2
    assert cause in run.stderr
