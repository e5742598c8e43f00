"""The report in a headless Chromium: what a designer sees and clicks."""

import shlex
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

import afeflow
from afeflow import Result
from afeflow._verify.report.page import report_html
from afeflow._verify.results.outcome import Outcome

TOP = """
    description: <img src=x onerror=alert(1)>
    corners: {wide: {r: [900, 1k, 1.2k]}}
    tolerances: {r: {sigma: 1%}}
    simulations: {ac: {bench: ac.cir}}
    plots:
      gain:
        x: {label: Frequency, unit: Hz, log: true}
        curves: {"</script><a href='https://example.com'>$x$</a>": db(ac.v(out)), b: ac.v(out)}
        limits: [{spec: cutoff, axis: x}]
      broken: {curves: {a: ac.v(nowhere)}}
"""
SPECS = {
    "cutoff": "{measure: cutoff_high(ac.v(out)), min: 1.4k, unit: Hz, paper: 1.6k}",
    "by_card": "{measure: ac.f3, min: 1k, unit: Hz}",
    "loss": "{measure: '1 / at(mag(ac.v(out)), 1k)', max: 2}",
}
AMPLIFIER = """
    A transistor with a load
    vdd vdd 0 3.3
    vin in 0 dc 0.8 ac 1
    xm out in 0 0 nfet_03v3 w=10u l=1u
    rload vdd out 10k
    .noise v(out) vin dec 5 1 1meg 1
    """


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    """Open a report. It must stay silent in the console, and ask for nothing else."""
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or complaints.append(r.url))
    yield lambda folder: page.goto((folder / "report.html").as_uri()) and page
    page.close()
    assert complaints == []


def chart_of(page, spec):
    row = page.locator(f'.spec[data-name="{spec}"]')
    if row.get_attribute("open") is None:
        row.locator("summary").first.click()
    chart = row.locator(".chart").first
    chart.scroll_into_view_if_needed()
    expect(chart.locator(".main-svg").first).to_be_visible(timeout=30_000)
    return chart


def test_a_failure_leads_to_its_wave_its_limit_and_its_command(project, opened):
    afeflow.verify(project.design(TOP, **SPECS), corners="wide", out=project.out)
    page = opened(project.out)
    expect(page.locator(".banner").first).to_contain_text("A spec fails")
    expect(page.locator(".misses")).to_contain_text("Plot broken")
    expect(page.locator(".card")).to_contain_text("1.6 kHz")
    assert page.locator(".matrix td.fail").get_attribute("title").startswith("r=1200")

    page.locator(".misses a").click()
    chart = chart_of(page, "cutoff")
    expect(chart.locator(".legend")).to_contain_text("r=1200: 1.326 kHz")
    lines = chart.evaluate("e => e.data.filter(t => t.line).map(t => [t.name, t.line.width])")
    assert max(lines, key=lambda each: each[1])[0].startswith("r=1200")
    assert chart.evaluate("e => [e.layout.shapes[0].x0, e.data.at(-1).y[0]]") == pytest.approx(
        [1400, -3.01], abs=0.01
    )
    point = chart.locator(".point").last.bounding_box()
    page.mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    expect(chart.locator(".hovertext")).to_contain_text("1.3")
    before, area = chart.evaluate("e => [...e.layout.xaxis.range]"), chart.bounding_box()
    page.mouse.move(area["x"] + 150, area["y"] + 60)
    page.mouse.down()
    page.mouse.move(area["x"] + 300, area["y"] + 200, steps=4)
    page.mouse.up()
    assert chart.evaluate("e => e.layout.xaxis.range[0]") > before[0]

    command = page.locator('.spec[data-name="cutoff"] code').last.inner_text()
    again = project.run(*shlex.split(command)[1:], "--out", project.folder / "again")
    assert "1 fail (" in again.stdout
    assert "1.326 kHz" in again.stdout


def test_a_limit_is_carried_back_through_an_expression_or_a_card(project, opened):
    afeflow.verify(project.design(TOP, **SPECS), out=project.out)
    page = opened(project.out)
    assert chart_of(page, "loss").evaluate("e => e.layout.shapes[0].y0") == pytest.approx(0.5)
    assert chart_of(page, "by_card").evaluate("e => e.layout.shapes[0].x0") == 1000


def test_filters_a_narrow_window_and_users_text(project, opened):
    afeflow.verify(project.design(TOP, **SPECS), corners="wide", out=project.out)
    page = opened(project.out)
    page.set_viewport_size({"width": 400, "height": 800})
    rows = page.locator(".spec:visible")
    page.select_option("[name=status]", "fail")
    expect(rows).to_have_count(1)
    page.select_option("[name=status]", "")
    page.fill("input[name=name]", "LO")
    expect(rows).to_have_attribute("data-name", "loss")
    page.locator(".more .chart").scroll_into_view_if_needed()
    expect(page.locator(".more .legend")).to_contain_text("<a href=", timeout=30_000)
    expect(page.locator(".design .quiet").first).to_contain_text("<img src=x")
    assert page.locator(".legend a, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_samples_get_a_histogram_and_figures_for_each_corner(project, opened):
    design = project.design(TOP, cutoff=SPECS["cutoff"])
    afeflow.verify(design, corners="wide", mc=200, linear=True, out=project.out)
    page = opened(project.out)
    counts = chart_of(page, "cutoff").evaluate("e => e.data.map(t => t.y.reduce((a, b) => a + b))")
    assert counts == [200] * 3
    for text in ("Cpk", "r=900", "100.0 %"):
        expect(page.locator(".inside")).to_contain_text(text)


def test_noise_is_ranked_and_transistors_are_listed(project, opened):
    project.write("amplifier.cir", AMPLIFIER)
    noise = "{bench: amplifier.cir, measure: 'at(onoise_spectrum, 10)', max: 1, unit: V/sqrt(Hz)}"
    afeflow.verify(project.design("pdk: gf180mcu", noise=noise), out=project.out)
    page = opened(project.out)
    chart_of(page, "noise")
    expect(page.locator(".ranking tr")).to_contain_text(["xm", "rload"])
    page.get_by_text("operating points of").click()
    cells = page.locator("tr", has_text="saturated").locator("td").all_inner_texts()
    amperes, vgs, vds = (float(cell.split()[0]) for cell in cells[1:4])
    assert (vgs, vds) == pytest.approx((800, 3.3 - amperes * 1e-2), abs=0.01)


def test_ten_thousand_results_open_and_filter(tmp_path, opened):
    first = Result("rc", "cutoff", "macro", {}, None, 1500.0, "Hz", 1400.0, 1800.0, "pass")
    results = [
        replace(first, spec=f"spec{spec}", corner={"r": corner}, value=1400.0 + corner + spec)
        for spec in range(200)
        for corner in range(50)
    ]
    results[7777] = replace(results[7777], value=1.0, status="fail")
    (tmp_path / "report.html").write_text(report_html(Outcome(results=results)))
    page = opened(tmp_path)
    page.select_option("[name=status]", "missed")
    expect(page.locator(".spec:visible")).to_have_attribute("data-name", "spec155")
