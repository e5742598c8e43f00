"""Draw a result."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from afeflow._base.output import staged_output
from afeflow.periodic._output.tables import unit_of
from afeflow.periodic._results import Noise, Response, SteadyState

_CONTRIBUTORS = 5


def draw(result: SteadyState | Response, output: str, path: Path) -> None:
    count = 1 if isinstance(result, SteadyState) else 2 + isinstance(result, Noise)
    figure = Figure((9, 1.6 + 2.3 * count), layout="constrained")
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    if isinstance(result, SteadyState):
        panels[0].plot(result.output.x, result.output.y)
        panels[0].set(xlabel="Time", ylabel=f"{output} ({unit_of(output)})")
    else:
        _response(panels, result, output)
    panels[-1].xaxis.set_major_formatter(EngFormatter("Hz" if count > 1 else "s"))
    for panel in panels:
        panel.grid(alpha=0.3)
    with staged_output(path) as scratch:
        figure.savefig(scratch, dpi=130)


def _response(panels: list[Axes], response: Response, output: str) -> None:
    order = np.argsort(response.frequency)
    frequency = response.frequency[order]
    style = ".-" if len(order) < 20 else "-"
    gains = {f"from {name}": gain for name, gain in response.gains.items()}
    gains |= {f"sideband {number}": gain for number, gain in response.sidebands.items()}
    for name, gain in gains.items():
        level = np.abs(gain[order])
        panels[0].semilogx(
            frequency, 20 * np.log10(np.where(level, level, np.nan)), style, label=name
        )
    panels[0].set_ylabel(f"Gain to {output} (dB)")
    panels[0].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    panels[1].semilogx(frequency, np.unwrap(response.phase_deg[order], period=360), style)
    panels[1].set_ylabel("Phase (deg)")
    panels[-1].set_xlabel("Frequency")
    if isinstance(response, Noise) and response.output_density.any():
        total = response.output_density[order]
        panels[2].loglog(frequency, total, style, color="black", label="total")
        for name, density in list(response.contributions.items())[:_CONTRIBUTORS]:
            panels[2].loglog(frequency, density[order], linewidth=1, label=name)
        limits = (total.min() / 30, total.max() * 2)
        panels[2].set(ylabel=f"Output noise ({unit_of(output)}/√Hz)", ylim=limits)
        panels[2].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
