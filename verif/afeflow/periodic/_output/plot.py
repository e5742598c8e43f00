"""Draw a result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from afeflow._base.output import staged_output
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._output.tables import unit_of
from afeflow.periodic._results import LoopGain, Noise, PhaseNoise, Response, Result, SteadyState

_CONTRIBUTORS = 5
_MARK: dict[str, Any] = {"color": "grey", "linewidth": 0.8, "linestyle": "--"}


def draw(result: Result, output: str, path: Path) -> None:
    figure = Figure(layout="constrained")
    if isinstance(result, SteadyState):
        _wave(_panels(figure, 1, 0)[0], result, output)
    elif isinstance(result, LoopGain):
        _loop(_panels(figure, 0, 2), result)
    elif isinstance(result, PhaseNoise):
        _phase_noise(_panels(figure, 1, 1), result, output)
    else:
        is_noise = isinstance(result, Noise)
        is_sampled = isinstance(result, Noise) and result.sampled is not None
        _response(_panels(figure, is_sampled, 2 + is_noise), result, output)
    with staged_output(path) as scratch:
        figure.savefig(scratch, dpi=130)


def _panels(figure: Figure, in_time: int, in_frequency: int) -> list[Axes]:
    count = in_time + in_frequency
    figure.set_size_inches(9, 1.6 + 2.3 * count)
    panels = list(figure.subplots(count, squeeze=False)[:, 0])
    for panel in reversed(panels[in_time:]):
        panel.set_xscale("log")
        if panel is not panels[-1]:
            panel.sharex(panels[-1])
            panel.tick_params(labelbottom=False)
    for index, panel in enumerate(panels):
        panel.grid(alpha=0.3)
        panel.xaxis.set_major_formatter(EngFormatter("s" if index < in_time else "Hz"))
    panels[-1].set_xlabel("Frequency")
    return panels


def _curve(panel: Axes, frequency: Array, values: Array, label: str = "", **style: Any) -> None:
    order = np.argsort(frequency)
    panel.plot(
        frequency[order], values[order], ".-" if len(order) < 20 else "-", label=label, **style
    )


def _legend(panel: Axes) -> None:
    panel.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def _decibels(values: Array) -> Array:
    return np.asarray(20 * np.log10(np.where(values, np.abs(values), np.nan)))


def _phase(panel: Axes, frequency: Array, gain: Array) -> None:
    order = np.argsort(frequency)
    _curve(panel, frequency[order], np.degrees(np.unwrap(np.angle(gain[order]))))
    panel.set_ylabel("Phase (deg)")


def _wave(panel: Axes, steady: SteadyState, output: str) -> None:
    panel.plot(steady.output.x, steady.output.y)
    panel.set(xlabel="Time", ylabel=f"{output} ({unit_of(output)})")


def _contributors(panel: Axes, frequency: Array, total: Array, parts: Mapping[str, Array]) -> None:
    _curve(panel, frequency, total, "total", color="black")
    for name, values in list(parts.items())[:_CONTRIBUTORS]:
        _curve(panel, frequency, values, name, linewidth=1)
    _legend(panel)


def _response(panels: list[Axes], response: Response, output: str) -> None:
    gains = {f"from {name}": gain for name, gain in response.gains.items()}
    gains |= {f"sideband {number}": gain for number, gain in response.sidebands.items()}
    if isinstance(response, Noise) and (sampled := response.sampled):
        wave, *panels = panels
        _wave(wave, response.steady_state, output)
        wave.axvline(sampled.instant, **_MARK)
        wave.set_title(f"Sampled at {format_quantity(sampled.instant, 's')}", fontsize="medium")
        gains["sampled"] = sampled.gain
    for name, gain in gains.items():
        _curve(panels[0], response.frequency, _decibels(gain), name)
    panels[0].set_ylabel(f"Gain to {output} (dB)")
    _legend(panels[0])
    _phase(panels[1], response.frequency, response.gain)
    if isinstance(response, Noise) and (total := response.output_density).any():
        highest = total.max()
        if response.sampled:
            _curve(
                panels[2],
                response.frequency,
                response.sampled.density,
                "sampled",
                color="black",
                linewidth=2.5,
            )
            highest = max(highest, response.sampled.density.max())
        _contributors(panels[2], response.frequency, total, response.contributions)
        label = f"Output noise ({unit_of(output)}/√Hz)"
        panels[2].set(yscale="log", ylabel=label, ylim=(total.min() / 30, highest * 2))


def _phase_noise(panels: list[Axes], noise: PhaseNoise, output: str) -> None:
    _wave(panels[0], noise.steady_state, output)
    panels[0].set_title(
        f"Oscillates at {format_quantity(1 / noise.period, 'Hz', 6)}", fontsize="medium"
    )
    total = noise.phase_noise_dbc
    parts = {name: _decibels(power) / 2 for name, power in noise.contributions.items()}
    _contributors(panels[1], noise.frequency, total, parts)
    panels[1].set(
        xlabel="Offset", ylabel="Phase noise (dBc/Hz)", ylim=(total.min() - 20, total.max() + 5)
    )


def _loop(panels: list[Axes], loop: LoopGain) -> None:
    _curve(panels[0], loop.frequency, _decibels(loop.gain))
    _phase(panels[1], loop.frequency, loop.gain)
    panels[0].set_ylabel("Loop gain (dB)")
    panels[0].axhline(0, **_MARK)
    panels[1].axhline(-180, **_MARK)
    facts = [] if loop.steady_state.stable else ["UNSTABLE"]
    if loop.crossover is not None:
        facts.append(f"crossover {format_quantity(loop.crossover, 'Hz')}")
        for panel in panels:
            panel.axvline(loop.crossover, **_MARK)
    if loop.phase_margin_deg is not None:
        facts.append(f"phase margin {loop.phase_margin_deg:.1f} deg")
    if loop.gain_margin_db is not None:
        facts.append(f"gain margin {loop.gain_margin_db:.1f} dB")
    panels[0].set_title(", ".join(facts), fontsize="medium")
