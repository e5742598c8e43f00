import base64
import csv
import re
from dataclasses import replace
from xml.etree import ElementTree

import afeflow
from afeflow import Result
from afeflow._commands.tasks.verify import verify_designs
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.plan import Selection
from afeflow._verify.report.page import report_html
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.words import value_text
from afeflow._verify.run.options import Options

PLOT = """
    corners: {wide: {r: [900, 1.2k]}}
    simulations: {ac: {bench: ac.cir}}
    plots:
      gain:
        x: {label: Frequency, unit: Hz, log: true}
        curves: {"<b>$x_$</b>": db(ac.v(out))}
        limits: [{spec: cutoff, axis: x}]
      broken: {curves: {a: ac.v(nowhere)}}
"""
RESULT = Result("rc", "cutoff", "macro", {}, None, 1500.0, "Hz", 1400.0, 1800.0, "pass")


def test_the_report_is_one_file_with_overlaid_curves_and_limits(project):
    design = project.design(PLOT, cutoff="{measure: ac.f3, min: 1.4k, unit: Hz}")
    afeflow.verify(design, corners="wide", out=project.out)
    page = (project.out / "report.html").read_text()
    (source,) = re.findall(r'src="([^"]*)"', page)
    svg = ElementTree.fromstring(
        base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
    )
    assert {"<b>$x_$</b>", "cutoff >= 1.4 kHz"} <= {text.strip() for text in svg.itertext()}
    assert all(text in page for text in ("2 corners", "r=1200", "-73.71 Hz", "Plot broken"))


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


def test_a_plot_is_drawn_again_only_if_it_would_differ(project, monkeypatch):
    def draws(plot=PLOT, limit="1.4k", **options):
        drawn.clear()
        design = project.design(plot, cutoff=f"{{measure: ac.f3, min: {limit}}}")
        afeflow.verify(design, out=project.out, jobs=1, **options)
        return len(drawn)

    drawn = []
    monkeypatch.setattr(
        "afeflow._verify.report.figures.plot_svg", lambda *a: drawn.append(a) or b"<svg/>"
    )
    assert [draws(), draws(), draws(cache=False)] == [1, 0, 1]
    assert draws(limit="1.5k") == 1
    assert draws(PLOT.replace("Frequency", "f")) == 1
    assert draws(PLOT.replace("db(ac", "mag(ac")) == 1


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
    assert len(page) < 50_000
    assert "r=7777" in page


def test_a_miss_never_reads_as_its_limit():
    assert value_text(replace(RESULT, value=1399.99, status="fail")) == "1.39999 kHz"
