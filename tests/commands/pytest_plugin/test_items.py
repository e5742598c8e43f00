import os
import re
import subprocess
import sys

import pytest

OUTCOMES = {"pass": "PASSED", "fail": "FAILED", "error": "FAILED", "expected_fail": "XFAIL"}


def run_pytest(project, *args):
    command = [sys.executable, "-m", "pytest", "-v", "-p", "afeflow", *args]
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    run = subprocess.run(
        command, cwd=project.folder, env=environment, capture_output=True, text=True
    )
    return run, re.findall(r"^design.yaml::(\S+) (\w+)", run.stdout, re.MULTILINE)


@pytest.fixture
def mixed(project):
    project.design(
        "corners: {wide: {r: [900, 1.2k, 1]}}",
        cutoff=project.cutoff,
        known="{bench: ac.cir, measure: f3, max: 1.5k, expected_fail: a reason}",
    )
    return project


def test_items_agree_with_the_command_line(mixed):
    run, outcomes = run_pytest(mixed, "--afeflow-corners", "wide")
    mixed.verify("--corners", "wide")
    expected = {
        f"{r['spec']}[macro-r={r['corner']['r']}]": OUTCOMES[r["status"]] for r in mixed.results()
    }
    assert run.returncode == 1
    assert dict(outcomes) == expected
    assert set(expected.values()) == set(OUTCOMES.values())


def test_only_selected_items_are_simulated(mixed):
    run, outcomes = run_pytest(mixed, "--afeflow-corners", "wide", "-k", "cutoff and 900")
    assert (run.returncode, outcomes) == (0, [("cutoff[macro-r=900]", "PASSED")])
    assert "2 entries" in mixed.run("cache").stdout  # the bench's examination, and one point


def test_a_bad_design_file_is_a_collection_error(project):
    project.design("corner: {}")
    run, _ = run_pytest(project)
    assert run.returncode == 2
    assert 'design.yaml:2: corner: unknown key. Did you mean "corners"?' in run.stdout
