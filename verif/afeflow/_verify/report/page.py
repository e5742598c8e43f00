"""report.html: one file that needs nothing else."""

import base64
import gzip
import hashlib
import importlib.util
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from afeflow._base.quantity import format_quantity
from afeflow._verify.design.model import Design
from afeflow._verify.report.causes import yield_sentences
from afeflow._verify.report.charts import Chart, plot_charts
from afeflow._verify.report.matrix import matrix_of
from afeflow._verify.report.rows import Row, headline_rows, rows_by_design
from afeflow._verify.report.spec_page import SpecPage
from afeflow._verify.results import words
from afeflow._verify.results.outcome import Outcome, Traces
from afeflow._verify.results.result import corner_text, exit_status, point_text

# Each spec lists its worst points only, so that the page stays quick to open for any sweep.
MAX_LISTED_POINTS = 50
_PARTS = Path(__file__).with_name("parts")


def report_html(outcome: Outcome) -> str:
    sections = [
        _section(outcome, number, name, rows)
        for number, (name, rows) in enumerate(rows_by_design(outcome.results).items(), 1)
    ]
    drawn: list[object] = []

    def as_json(figure: object) -> Markup:
        drawn.append(figure)
        return Markup(json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c"))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PARTS),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_uri": _data_uri, "point": point_text, "json": as_json}
    environment.filters["quantity"] = format_quantity
    environment.globals |= {"words": words, "listed": MAX_LISTED_POINTS}
    script = (_PARTS / "report.js").read_text("utf-8")
    library = _plotly()
    return environment.get_template("report.html.j2").render(
        sections=sections,
        about=outcome.about,
        tally=words.tally_with_warnings(outcome.results),
        status={0: "pass", 1: "fail", 3: "error"}[exit_status(outcome.results)],
        has_shortfall=any(result.status == "expected_fail" for result in outcome.results),
        has_warning=any(result.warnings for result in outcome.results),
        levels=list(dict.fromkeys(result.level for result in outcome.results)),
        style=Markup((_PARTS / "report.css").read_text("utf-8")),
        script=Markup(script),
        hashes=[
            base64.b64encode(hashlib.sha256(s).digest()).decode()
            for s in (script.encode(), library)
        ],
        library=lambda: base64.b64encode(gzip.compress(library, 1, mtime=0)).decode() * bool(drawn),
    )


def _section(outcome: Outcome, number: int, name: str, rows: list[Row]) -> dict[str, Any]:
    design = next((each for each in outcome.designs if each.name == name), None)
    results = [result for result in outcome.results if result.design == name]
    pages = [SpecPage(outcome, row, f"spec-{number}-{index}") for index, row in enumerate(rows)]
    by_row = {id(page.row): page for page in pages}
    return {
        "name": name,
        "anchor": f"design-{number}",
        "design": design,
        "pages": pages,
        "tally": words.tally_with_warnings(results),
        "headline": [by_row[id(row)] for row in headline_rows(outcome, name, rows)],
        "is_sweep": any(len(row.summary.results) > 1 for row in rows),
        "yields": list(yield_sentences(results)),
        "matrix": matrix_of(rows),
        "plots": list(_plots(outcome, design, rows)) if design else [],
        "pictures": [each for each in outcome.pictures if each.design == name],
        "biases": [each for each in outcome.biases if each.design == name and each.transistors],
        "warnings": words.specs_by_warning(results),
        "waived": words.specs_by_warning(results, waived=True),
        "missing": [
            f"{plot} [{level}]: {cause}"
            for (own, plot, level), cause in outcome.plot_errors.items()
            if own == name
        ],
    }


def _plots(outcome: Outcome, design: Design, rows: list[Row]) -> Iterator[list[Chart]]:
    """Yield the panels of each plot. Levels share one if they have the same curves."""
    for key, plot in design.plots.items():
        groups: dict[frozenset[str], dict[str, list[Traces]]] = {}
        for level in design.level_names:
            if drawn := outcome.traces.get((design.name, key, level)):
                groups.setdefault(frozenset(drawn[0].curves), {})[level] = drawn
        for traces in groups.values():
            own = [row for row in rows if row.level in traces]
            marked = {marker.spec for marker in plot.limits} - {None}
            missed = {
                corner_text(result.corner)
                for row in own
                for result in row.summary.results
                if result.status == "fail" and (row.spec in marked or not marked)
            }
            figures = plot_charts(
                plot, traces, {row.spec: row.summary.worst for row in own}, missed
            )
            corners = max(map(len, traces.values()))
            where = f"Level {', '.join(traces)}" + f", {corners} corners" * (corners > 1)
            yield [Chart(plot.title or key, each, f"{plot.caption} {where}.") for each in figures]


def _plotly() -> bytes:
    """Importing the package takes a while, so only look up where it is."""
    found = importlib.util.find_spec("plotly")
    assert found
    return Path(found.origin or "").with_name("package_data").joinpath("plotly.min.js").read_bytes()


def _data_uri(image: bytes) -> str:
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
