"""Draw the report's plots and histograms as SVG."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from afeflow._base.quantity import format_quantity
from afeflow._base.text import printable
from afeflow._base.wave import Wave
from afeflow._verify.design.plots import Axis, Marker, Plot
from afeflow._verify.results.outcome import Traces
from afeflow._verify.results.result import Result
from afeflow._verify.results.words import amount, limit_text

_COLOURS = ["#1f63b5", "#e07b00", "#2a9d55", "#8e4fb5", "#0f9aa8", "#8a5a3c", "#d05a9c", "#77781b"]
_LIMIT_COLOUR = "#c62828"
_LEVEL_STYLES = ["-", "--", ":"]
_STYLE: Any = {
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "afeflow",
    "text.parse_math": False,  # a label is text, whatever dollar signs it holds
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
}


def plot_svg(plot: Plot, traces: Mapping[str, list[Traces]], limits: Mapping[str, Result]) -> bytes:
    """Draw a plot's traces by level. `limits` holds one result of each spec that was run."""
    labels = list(dict.fromkeys(n for level in traces.values() for t in level for n in t.curves))
    with mpl.rc_context(_STYLE):
        count = len(labels) if plot.stacked else 1
        figure = Figure((6.4, max(3.4, 1.35 * count)), layout="constrained")
        panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
        for rank, (level, corners) in enumerate(reversed(list(traces.items()))):
            for index, label in enumerate(labels):
                waves = [each.curves[label] for each in corners if label in each.curves]
                name = printable(f"{label} ({level})" if len(traces) > 1 else label)
                style = _COLOURS[index % len(_COLOURS)], _LEVEL_STYLES[rank % len(_LEVEL_STYLES)]
                _draw(panels[index % count], waves, name, *style)
        for panel, label in zip(panels, labels, strict=False):
            _set_axis(panel, "x", plot.x, panel is panels[-1])
            _set_axis(panel, "y", plot.y, True)
            if plot.stacked:
                panel.set_ylabel(textwrap.fill(printable(label), 16))
            for index, marker in enumerate(plot.limits):
                _mark(panel, marker, limits.get(marker.spec or ""), index)
        _legend(figure, panels, limits_only=plot.stacked and len(traces) == 1)
        return _svg(figure)


def _draw(panel: Axes, waves: list[Wave], label: str, colour: str, dashes: str) -> None:
    is_overlay = len(waves) > 1
    for index, wave in enumerate(waves):
        panel.plot(
            *(wave.x, wave.y, dashes),
            color=colour,
            linewidth=0.7 if is_overlay or len(wave) > 1000 else 1.4,
            alpha=0.5 if is_overlay else 1,
            marker="." if len(wave) <= 16 else "",
            label=label if index == 0 else None,
            rasterized=len(waves) * len(wave) > 8000,  # keeps a large sweep quick to open
        )


def _set_axis(panel: Axes, which: str, axis: Axis, is_labelled: bool) -> None:
    ticks = getattr(panel, f"{which}axis")
    if axis.log:
        panel.set(**{f"{which}scale": "log"})
        ticks.set_minor_formatter(NullFormatter())
    if axis.min is not None or axis.max is not None:
        panel.set(**{f"{which}lim": (axis.min, axis.max)})
    takes_prefix = _label_ticks(ticks, axis.unit)
    if is_labelled:
        shows_unit = axis.unit and not takes_prefix
        ticks.set_label_text(f"{axis.label} ({axis.unit})" if shows_unit else axis.label)


def _label_ticks(ticks: Any, unit: str) -> bool:
    """Put a unit that takes a prefix on the ticks, and tell whether it is one."""
    takes_prefix = format_quantity(1e3, unit).startswith("1 k")

    def text(value: float, _position: int) -> str:
        return format_quantity(value, unit if takes_prefix else "", 6).replace("/sqrt(Hz)", "/√Hz")

    ticks.set_major_formatter(FuncFormatter(text))
    return takes_prefix


def _mark(panel: Axes, marker: Marker, result: Result | None, index: int) -> None:
    values = [marker.value] if result is None else [result.min, result.max]
    known = [value for value in values if value is not None]
    label = marker.label or (f"{marker.spec} {limit_text(result)}" if result else "limit")
    is_y = marker.axis == "y"
    for value in known:
        style: dict[str, Any] = {"color": _LIMIT_COLOUR, "label": label, "linewidth": 0.9}
        if marker.at is None:
            dashes = ("--", ":", "-.")[index % 3]
            (panel.axhline if is_y else panel.axvline)(value, linestyle=dashes, **style)
            continue
        # The triangle's tip is at the limit, and points to the side that passes.
        is_low = result is None or value == result.min
        tip = (6 if is_low else 7) if is_y else (5 if is_low else 4)
        point = (marker.at, value) if is_y else (value, marker.at)
        panel.plot(*point, marker=tip, linestyle="", **style)


def _legend(figure: Figure, panels: Sequence[Axes], limits_only: bool = False) -> None:
    entries = {
        label: handle
        for panel in panels
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
        if not limits_only or handle.get_color() == _LIMIT_COLOUR  # type: ignore[attr-defined]
    }
    if entries:
        columns = max(1, min(4, 95 // (max(map(len, entries)) + 7)))
        figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(entries) // columns))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def histogram_svg(values: Sequence[float], result: Result) -> bytes:
    """Draw the spread of a spec's samples, with its limits and its published figure."""
    with mpl.rc_context(_STYLE):
        figure = Figure((6.4, 2.6), layout="constrained")
        panel = figure.subplots()
        bins = int(min(40, max(8, 1.5 * len(values) ** 0.5)))
        width = np.ptp(values) or abs(values[0]) * 1e-3 or 1.0
        edges = np.linspace(min(values) - 0.01 * width, max(values) + 0.01 * width, bins + 1)
        panel.hist(values, edges.tolist(), color=_COLOURS[0], edgecolor=_COLOURS[0])
        _mark(panel, Marker.model_validate({"spec": "limit", "axis": "x"}), result, 0)
        if result.paper is not None:
            below = sum(value < result.paper for value in values) / len(values)
            label = f"paper {amount(result.paper, result.unit)}, above {below:.0%} of the samples"
            panel.axvline(result.paper, color="black", linewidth=1.2, label=label)
        axis = Axis.model_validate({"label": result.spec, "unit": result.unit})
        _set_axis(panel, "x", axis, True)
        panel.xaxis.set_major_locator(MaxNLocator(6))
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.set_ylabel("Samples")
        _legend(figure, [panel])
        return _svg(figure)


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
