import csv
import json
import subprocess
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest

import afeflow
from afeflow import Result
from afeflow._commands.tasks.verify import verify_designs
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.plan import Selection
from afeflow._verify.report.page import report_html
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.words import value_text
from afeflow._verify.run.options import Options

RESULT = Result("rc", "cutoff", "macro", {}, None, 1500.0, "Hz", 1400.0, 1800.0, "pass")


def test_a_sweep_draws_the_curves_that_its_specs_have_simulated(project):
    top = """
        corners: {wide: {r: [900, 1.2k]}}
        simulations: {ac: {bench: ac.cir}, other: {bench: ac.cir, params: {r: 2k}}}
        plots:
          both: {curves: {read: db(ac.v(out)), unread: db(other.v(out))}}
          none: {curves: {unread: db(other.v(out))}}
    """
    design = load_design(project.design(top, cutoff="{measure: ac.f3, min: 1}"))
    outcome = verify_designs([design], Selection("wide"), Options(jobs=1))
    drawn = {key[1]: [list(t.curves) for t in traces] for key, traces in outcome.traces.items()}
    assert (drawn, outcome.simulated) == ({"both": [["read"], ["read"]]}, 2)


def test_users_text_stays_text(project):
    text = '=cmd|<script>&"]]>\\x01'
    spec = f'{{bench: ac.cir, measure: f3, max: 1, expected_fail: "{text.replace(chr(34), "")}"}}'
    afeflow.verify(project.design(f"description: '{text}'", cutoff=spec), out=project.out)
    assert "<script>" not in (project.out / "report.html").read_text()
    with (project.out / "results.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["message"].startswith("'=cmd")
    skipped = ElementTree.parse(project.out / "junit.xml").find(".//skipped")
    assert "<script>&]]>?" in skipped.get("message")


def test_ten_thousand_results_make_a_small_page():
    results = [replace(RESULT, corner={"r": n}, value=1400.0 + n / 30) for n in range(10_000)]
    results[7777] = replace(results[7777], value=1.0, status="fail")
    page = report_html(Outcome(results=results))
    assert len(page) < 80_000
    assert "r=7777" in page


def test_a_miss_never_reads_as_its_limit():
    assert value_text(replace(RESULT, value=1399.99, status="fail")) == "1.39999 kHz"


def test_a_run_says_when_how_and_from_what_it_was_made(project):
    design = project.design()
    git = ["git", "-C", project.folder, "-c", "user.name=a", "-c", "user.email=a@example.com"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "first"]):
        subprocess.run([*git, *words], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    project.run("verify", design, "--out", project.out)
    about = json.loads((project.out / "results.json").read_text())["run"]
    assert about["commit"] == commit
    assert about["command"] == f"afeflow verify {design} --out {project.out}"
    assert abs(datetime.now(UTC) - datetime.fromisoformat(about["date"])).total_seconds() < 600
    assert commit in (project.out / "report.html").read_text()


def test_analog_waves_open_in_pandas_and_in_ngspice(project):
    project.run("verify", project.design(), "--out", project.out, "--waves")
    (table,) = map(pandas.read_csv, project.out.glob("waves/*-ac.csv"))
    gain = 1 / (1 + 1j * table["frequency"] / 1591.549)
    np.testing.assert_allclose(table["real(v(out))"] + 1j * table["imag(v(out))"], gain, rtol=1e-5)
    (raw,) = project.out.glob("waves/*-ac.raw")
    script = f"*\n.control\nload {raw}\nprint vecmin(mag(v(out)))\nquit\n.endc\n.end\n"
    said = subprocess.run(["ngspice", "-n", "-b"], input=script, capture_output=True, text=True)
    assert float(said.stdout.split("= ")[-1].split()[0]) == pytest.approx(abs(gain).min(), rel=1e-4)
