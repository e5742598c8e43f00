"""report.html: one file that needs nothing else."""

import base64
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

import jinja2

from afeflow._verify.design.model import Design
from afeflow._verify.design.plots import Plot
from afeflow._verify.report.causes import causes_of, yield_sentences
from afeflow._verify.report.rows import Row, rows_by_design
from afeflow._verify.results import words
from afeflow._verify.results.outcome import Outcome, Picture, Traces
from afeflow._verify.results.result import Result, exit_status, point_text
from afeflow._verify.run.cache import Cache

# Each spec lists its worst points only, so that the page stays quick to open for any sweep.
MAX_LISTED_POINTS = 50


def report_html(outcome: Outcome, cache: Cache | None = None) -> str:
    cache = cache or Cache(is_on=False)
    designs = {design.name: design for design in outcome.designs}
    sections = [
        {
            "name": name,
            "design": designs.get(name),
            "rows": rows,
            "is_sweep": any(len(row.summary.results) > 1 for row in rows),
            "is_sampled": any(row.share for row in rows),
            "yields": list(yield_sentences([r for r in outcome.results if r.design == name])),
            "causes": [causes_of(outcome, row) for row in rows],
            "has_paper": any(row.paper for row in rows),
            "pictures": list(_pictures(outcome, name, designs.get(name), rows, cache)),
            "warnings": words.specs_by_warning(r for r in outcome.results if r.design == name),
            "waived": words.specs_by_warning(
                (r for r in outcome.results if r.design == name), waived=True
            ),
            "missing": [
                f"{plot} [{level}]: {cause}"
                for (design, plot, level), cause in outcome.plot_errors.items()
                if design == name
            ],
        }
        for name, rows in rows_by_design(outcome.results).items()
    ]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"data_uri": _data_uri, "point": point_text}
    template = environment.from_string(
        Path(__file__).with_name("report.html.j2").read_text("utf-8")
    )
    return template.render(
        sections=sections,
        about=outcome.about,
        tally=words.tally_with_warnings(outcome.results),
        status={0: "pass", 1: "fail", 3: "error"}[exit_status(outcome.results)],
        has_shortfall=any(result.status == "expected_fail" for result in outcome.results),
        has_warning=any(result.warnings for result in outcome.results),
        listed=MAX_LISTED_POINTS,
        words=words,
    )


def _data_uri(image: bytes) -> str:
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def _pictures(
    outcome: Outcome, name: str, design: Design | None, rows: list[Row], cache: Cache
) -> Iterator[Picture]:
    for key, plot in design.plots.items() if design else ():
        assert design is not None
        # Levels share a picture if they have the same curves.
        groups: dict[frozenset[str], dict[str, list[Traces]]] = {}
        for level in design.level_names:
            if drawn := outcome.traces.get((name, key, level)):
                groups.setdefault(frozenset(drawn[0].curves), {})[level] = drawn
        for traces in groups.values():
            limits = {row.spec: row.summary.worst for row in rows if row.level in traces}
            corners = max(map(len, traces.values()))
            where = f"Level {', '.join(traces)}" + (f", {corners} corners" if corners > 1 else "")
            image = _plot(plot, traces, limits, cache)
            yield Picture(name, plot.title or key, image, f"{plot.caption} {where}.".strip())
    for row in rows:
        sampled = row.summary.values if row.summary.is_sampled else []
        values = outcome.pools.get((name, row.spec, row.level), sampled)
        if len(values) > 1:
            image = _figure(cache, "histogram_svg", (values, row.summary.worst))
            caption = f"{len(values)} samples at level {row.level}."
            yield Picture(name, f"Spread of {row.spec}", image, caption)
    yield from (picture for picture in outcome.pictures if picture.design == name)


def _plot(
    plot: Plot, traces: dict[str, list[Traces]], limits: dict[str, Result], cache: Cache
) -> bytes:
    marked = [limits.get(marker.spec or "") for marker in plot.limits]
    inputs: list[str | bytes] = [plot.model_dump_json(exclude={"curves"}), repr((marked, traces))]
    waves = [w for level in traces.values() for each in level for w in each.curves.values()]
    inputs += [axis.tobytes() for wave in waves for axis in (wave.x, wave.y)]
    return _figure(cache, "plot_svg", (plot, traces, limits), inputs)


def _figure(
    cache: Cache, function: str, arguments: Iterable[object], inputs: Iterable[str | bytes] = ()
) -> bytes:
    """Call a function of `figures`, so that Matplotlib loads only for a figure that has changed."""

    def draw() -> bytes:
        return bytes(getattr(import_module(f"{__package__}.figures"), function)(*arguments))

    return cache.memoised(draw, ["matplotlib"], inputs or [repr(arguments)])
