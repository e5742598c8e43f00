"""The report's charts, as the data and layout that plotly.js draws."""

import base64
import html
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from afeflow._base.quantity import format_quantity
from afeflow._base.text import printable
from afeflow._base.wave import Array, Wave
from afeflow._verify.design.plots import Axis, Plot
from afeflow._verify.results.evidence import Evidence, Reading
from afeflow._verify.results.outcome import Traces
from afeflow._verify.results.result import Result, point_text
from afeflow._verify.results.words import limit_text, value_text

_COLOURS = ["#1f63b5", "#e07b00", "#2a9d55", "#8e4fb5", "#0f9aa8", "#8a5a3c", "#d05a9c", "#77781b"]
_RED, _INK = "#d1242f", "#1c2128"
_DASHES = ["solid", "dash", "dot", "dashdot"]

_Json = dict[str, Any]


class Chart(NamedTuple):
    title: str
    figure: _Json
    caption: str = ""


def reading_charts(evidence: Sequence[Evidence]) -> Iterator[Chart]:
    """Yield one for each wave that a spec read, with a curve for each of its worst points."""
    worst = evidence[0]
    for index, reading in enumerate(worst.readings):
        traces = []
        for rank, (result, readings, _) in reversed(list(enumerate(evidence))):
            for own in (r for r in readings[index : index + 1] if r.label == reading.label):
                name = f"{point_text(result)}: {value_text(result)}".strip(": ")
                is_missed = result.status != "pass" and not rank
                line = {
                    "color": _RED if is_missed else _COLOURS[rank],
                    "width": 1.2 if rank else 2.5,
                }
                traces.append(_curve(own.wave, name, own.y, line) | {"legendrank": rank})
        layout = _layout(reading.x, reading.y)
        traces += _mark(reading, worst.result, layout)
        for limit in reading.limits:
            traces += _limit(layout, reading.along, limit, f"limit {limit_text(worst.result)}")
        yield Chart(reading.label, {"data": traces, "layout": layout})


def plot_charts(
    plot: Plot, traces: Mapping[str, list[Traces]], worst: Mapping[str, Result], missed: set[str]
) -> Iterator[_Json]:
    """Draw a design's plot by level. The corners in `missed` stand out."""
    labels = list(dict.fromkeys(n for level in traces.values() for t in level for n in t.curves))
    for panel in [[label] for label in labels] if plot.stacked else [labels]:
        y = plot.y.model_copy(update={"label": panel[0]}) if plot.stacked else plot.y
        layout, data = _layout(plot.x, y), []
        for rank, (level, corners) in enumerate(reversed(list(traces.items()))):
            for number, (corner, curves) in enumerate(corners):
                for label in (each for each in panel if each in curves):
                    index, is_swept = labels.index(label), len(corners) > 1
                    name = label + f" ({level})" * (len(traces) > 1)
                    style = (number, index + rank) if is_swept else (index, rank)
                    line = {"color": _COLOURS[style[0] % 8], "dash": _DASHES[style[1] % 4]}
                    if is_swept:
                        name = f"{name}, {corner}" if len(panel) * len(traces) > 1 else corner
                    is_missed = is_swept and corner in missed
                    width = {"color": _RED, "width": 2.5} if is_missed else {"width": 1.2}
                    data.append(_curve(curves[label], name, y, line | width))
                    data[-1] |= {"zorder": 1, "legendrank": 0} if is_missed else {}
        for marker in plot.limits:
            result = worst.get(marker.spec or "")
            label = marker.label or (f"{marker.spec} {limit_text(result)}" if result else "limit")
            for value in (result.min, result.max) if result else (marker.value,):
                if value is not None:
                    data += _limit(layout, marker.axis, value, label, marker.at)
        yield {"data": data, "layout": layout | ({"height": 190} if plot.stacked else {})}


def histogram(by_corner: Mapping[str, Sequence[float]], result: Result) -> _Json:
    everything = np.concatenate([*by_corner.values()])
    count = int(min(50, max(8, 1.5 * (len(everything) / len(by_corner)) ** 0.5)))
    pad = 0.01 * (np.ptp(everything) or abs(everything[0]) * 1e-3 or 1.0)
    layout = _layout(
        Axis.model_validate({"label": result.spec, "unit": result.unit}),
        Axis.model_validate({"label": "Samples"}),
    )
    data = []
    for index, (corner, values) in enumerate(by_corner.items()):
        own = np.linspace(min(values) - pad, max(values) + pad, count + 1)
        bars = {"x": _packed((own[1:] + own[:-1]) / 2), "y": np.histogram(values, own)[0].tolist()}
        style = {"marker": {"color": _COLOURS[index % 8]}, "opacity": 0.7, "width": own[1] - own[0]}
        data.append({"type": "bar", "name": _text(corner or "samples"), **bars, **style})
    for value in (result.min, result.max):
        if value is not None:
            data += _limit(layout, "x", value, f"limit {limit_text(result)}")
    if result.paper is not None:
        label = f"paper, above {np.mean(everything < result.paper):.0%} of the samples"
        data += _limit(layout, "x", result.paper, label, colour=_INK)
    return {"data": data, "layout": layout | {"barmode": "overlay"}}


def _text(text: str) -> str:
    """plotly.js reads some tags in a name, links among them."""
    return html.escape(printable(text), quote=False)


def _packed(values: Array) -> _Json:
    return {"dtype": "f8", "bdata": base64.b64encode(values.astype("<f8").tobytes()).decode()}


def _takes_prefix(axis: Axis) -> bool:
    return format_quantity(1e3, axis.unit).startswith("1 k")


def _curve(wave: Wave, name: str, y: Axis, line: _Json) -> _Json:
    form = ".5~s" if _takes_prefix(y) else ".6~g"
    return {
        "x": _packed(wave.x),
        "y": _packed(np.where(np.isfinite(wave.y), wave.y, np.nan)),
        "name": _text(name),
        "mode": "lines+markers" if len(wave) <= 16 else "lines",
        "line": line,
        "hovertemplate": f"%{{x:.5~s}}, %{{y:{form}}}<br>%{{fullData.name}}<extra></extra>",
    }


def _layout(x: Axis, y: Axis) -> _Json:
    def of(axis: Axis) -> _Json:
        title = (
            f"{axis.label} ({axis.unit})" if axis.label and axis.unit else axis.label or axis.unit
        )
        found: _Json = {"title": {"text": _text(title)}, "type": "log" if axis.log else "linear"}
        ends = [
            e if e is None or not axis.log else math.log10(e or 1e-300)
            for e in (axis.min, axis.max)
        ]
        return found | ({"range": ends} if ends != [None, None] else {})

    return {"xaxis": of(x), "yaxis": of(y), "shapes": []}


def _mark(reading: Reading, result: Result, layout: _Json) -> list[_Json]:
    x, y = reading.at
    if y is None:
        return []
    if x is None:
        return _limit(layout, "y", y, "measured", colour=_INK)
    marker = {"color": _INK, "size": 11, "symbol": "circle-open", "line": {"width": 2.5}}
    name = _text(f"measured {value_text(result)}")
    return [{"x": [float(x)], "y": [y], "mode": "markers", "marker": marker, "name": name}]


def _limit(
    layout: _Json, axis: str, value: float, label: str, at: float | None = None, colour: str = _RED
) -> list[_Json]:
    """A limit that holds everywhere is a line across the chart, and one at a place a marker."""
    other, name = "x" if axis == "y" else "y", _text(label)
    is_named = name not in layout.setdefault("meta", [])
    layout["meta"].append(name)
    if at is not None:
        marker = {"color": colour, "size": 9, "symbol": "diamond"}
        point = {axis: [value], other: [at], "showlegend": is_named}
        return [{**point, "mode": "markers", "marker": marker, "name": name}]
    ends = {f"{axis}0": value, f"{axis}1": value, f"{other}0": 0, f"{other}1": 1}
    line = {"color": colour, "width": 1.5, "dash": "dash"}
    layout["shapes"].append(
        {
            "type": "line",
            f"{other}ref": "paper",
            **ends,
            "line": line,
            "name": name,
            "showlegend": is_named,
        }
    )
    return []
