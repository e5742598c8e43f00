"""One picture of a run: the whole output, a close look, and the check of the fast model."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from afeflow._biopotential.record.assess import usable_range
from afeflow._biopotential.record.outcome import Outcome
from afeflow._biopotential.record.spool import Samples, Spool
from afeflow._biopotential.record.summary import engine_name, title

_COLUMNS = 1500  # of the overview, about one a pixel
_CLOSE_LOOK = 4.0  # s
_OUTPUT, _INPUT, _LIMIT, _CHECK = "#1f5fa8", "#444444", "#c0392b", "#e69f00"


def write_plot(path: Path, outcome: Outcome) -> None:
    panels = 3 if outcome.played.checks else 2
    figure = Figure(figsize=(11, 2.8 * panels + 0.4), layout="constrained")
    figure.suptitle(f"{title(outcome)}: {engine_name(outcome)}", parse_math=False)
    axes = figure.subplots(panels, 1, squeeze=False)[:, 0]
    _overview(axes[0], outcome)
    _close_look(axes[1], outcome)
    if outcome.played.checks:
        _worst_check(axes[2], outcome)
    for panel in axes:
        panel.set_xlabel("Time in the recording (s)")
        panel.margins(x=0)
        panel.grid(alpha=0.3)
        panel.ticklabel_format(useOffset=False)
        panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    figure.savefig(path, format="png", dpi=110)


def _overview(axes: Axes, outcome: Outcome) -> None:
    start, output = outcome.recording.start, outcome.traces.output
    if len(output) <= 10 * _COLUMNS:
        times = start + np.arange(len(output)) / output.rate
        axes.plot(times, output.read(0, len(output)), color=_OUTPUT, linewidth=0.7, label="Output")
    else:
        times, low, high = _envelope(output)
        axes.fill_between(start + times, low, high, color=_OUTPUT, linewidth=0.4, label="Output")
    limits = usable_range(outcome.played.limits, outcome.circuit.declared.adc)
    reach = output.highest - output.lowest
    near = [
        e for e in (limits.low, limits.high) if output.lowest - reach <= e <= output.highest + reach
    ]
    for index, end in enumerate(near):
        axes.axhline(end, color=_LIMIT, linestyle="--", label=None if index else "Limit")
    for index, check in enumerate(outcome.played.checks):
        begin = start + check.stretch.start
        label = None if index else "Checked against ngspice"
        axes.axvspan(begin, begin + check.stretch.duration, color=_CHECK, alpha=0.5, label=label)
    axes.set_title("The whole span", loc="left")
    axes.set_ylabel("Output (V)")


def _envelope(signal: Spool) -> tuple[Samples, Samples, Samples]:
    size = math.ceil(len(signal) / _COLUMNS)
    columns = np.array([(start, b.min(), b.max()) for start, b in signal.blocks(size)])
    return columns[:, 0] / signal.rate, columns[:, 1], columns[:, 2]


def _close_look(axes: Axes, outcome: Outcome) -> None:
    traces, rate = outcome.traces, outcome.traces.output.rate
    length = min(round(_CLOSE_LOOK * rate), len(traces.output))
    first = round(outcome.error.largest_at * rate) - length // 2
    first = min(max(first, 0), len(traces.output) - length)
    times = outcome.recording.start + np.arange(first, first + length) / rate
    for trace, color, label in (
        (traces.reference, _INPUT, "Recording, delayed"),
        (traces.referred, _OUTPUT, "Output over gain"),
    ):
        volts = trace.read(first, first + length)
        axes.plot(times, 1e3 * (volts - volts.mean()), color=color, linewidth=0.9, label=label)
    axes.set_title("Round the largest error, means removed", loc="left")
    axes.set_ylabel("At the input (mV)")


def _worst_check(axes: Axes, outcome: Outcome) -> None:
    check = max(outcome.played.checks, key=lambda check: check.mismatch)
    start = outcome.recording.start + check.stretch.start
    times = start + np.arange(len(check.model)) / outcome.traces.output.rate
    axes.plot(times, check.ngspice, color=_CHECK, linewidth=2.2, label="ngspice")
    axes.plot(times, check.model, color=_OUTPUT, linewidth=0.8, label="Fast model")
    axes.set_title(f"Worst check: {100 * check.mismatch:.2g} % of the swing apart", loc="left")
    axes.set_ylabel("Output (V)")
