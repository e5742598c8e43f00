"""A result as tables for a person."""

import math
from collections.abc import Sequence

from afeflow._base.quantity import format_quantity
from afeflow.periodic._output.summary import Facts

_MODES = 8
_CONTRIBUTORS = 10


def unit_of(name: str) -> str:
    """Return the unit of an output such as "i(vdd)"."""
    return "A" if "".join(name.lower().split()).startswith("i(") else "V"


def render(facts: Facts, output: str) -> str:
    unit = unit_of(output)
    if "crossover" in facts:
        parts = _loop(facts)
    elif "phase_noise_dbc" in facts:
        parts = _phase_noise(facts)
    elif "gain" in facts:
        parts = _response(facts, unit) + (_noise(facts, unit) if "contributors" in facts else [])
    else:
        parts = _steady_state(facts, output, unit)
    return "\n\n".join(part for part in parts if part)


def _show(value: float | None, unit: str = "") -> str:
    return "infinite" if value is None else format_quantity(value, unit)


def _table(head: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in (head, *rows)
    )
    return "\n".join(lines) if rows else ""


def _steady_state(facts: Facts, output: str, unit: str) -> list[str]:
    nodes = [
        [
            name,
            _show(level["mean"], "V"),
            _show(level["ripple"], "V"),
            format_quantity(round(level["step_error"], 9), "V", 1),
        ]
        for name, level in sorted(facts["nodes"].items())
    ]
    supplies = [[name, _show(current, "A")] for name, current in facts["supply_currents"].items()]
    modes = [
        [
            mode["where"],
            f"{mode['multiplier']:.7g}",
            f"{mode['error']:.0e}" if mode["error"] else "",
            _show(mode["time_constant"], "s"),
            _show(mode["frequency"], "Hz") if mode["frequency"] else "",
            f"{mode['visibility']:.2g}",
        ]
        for rank, mode in enumerate(facts["modes"])
        if rank < _MODES or mode["time_constant"] == facts["output_time_constant"]
    ]
    verdict = "The steady state is UNSTABLE."
    if facts["stable"] and facts["output_time_constant"]:
        settles = _show(facts["output_time_constant"], "s")
        verdict = f"Stable. The output settles with a time constant of {settles}."
    elif facts["stable"]:
        verdict = "Stable. No mode that outlasts a period shows at the output."
    mean, ripple = _show(facts["mean"], unit), _show(facts["ripple"], unit)
    return [
        _table(["Node", "Mean", "Ripple", "Step error"], nodes),
        _table(["Supply", "Mean current"], supplies),
        _table(
            ["Mode, largest at", "Multiplier", "Error", "Time constant", "Rings at", "In output"],
            modes,
        ),
        f"{_period(facts)}\n{output}: mean {mean}, ripple {ripple} peak to peak\n{verdict}",
    ]


def _period(facts: Facts) -> str:
    period = facts["period"]
    return f"Period {format_quantity(period, 's', 6)}, or {format_quantity(1 / period, 'Hz', 6)}"


def _decibels(gain: float) -> str:
    return f"{20 * math.log10(gain):.2f}" if gain else "-inf"


def _gain_columns(facts: Facts) -> dict[str, list[str]]:
    return {
        "Frequency": [_show(frequency, "Hz") for frequency in facts["frequency"]],
        "Gain": [f"{gain:.5g}" for gain in facts["gain"]],
        "dB": [_decibels(gain) for gain in facts["gain"]],
        "Phase (deg)": [f"{phase:.2f}" for phase in facts["phase_deg"]],
    }


def _of_columns(columns: dict[str, list[str]]) -> str:
    return _table(list(columns), list(zip(*columns.values(), strict=True)), 0)


def _loop(facts: Facts) -> list[str]:
    lines = []
    if facts["crossover"] is not None:
        lines.append(f"Crossover at {_show(facts['crossover'], 'Hz')}")
    if facts["phase_margin_deg"] is not None:
        lines.append(f"Phase margin {facts['phase_margin_deg']:.1f} deg")
    if facts["gain_margin_db"] is not None:
        lines.append(f"Gain margin {facts['gain_margin_db']:.1f} dB")
    verdict = "Every mode of the circuit decays." if facts["stable"] else "The circuit is UNSTABLE."
    return [_of_columns(_gain_columns(facts)), "\n".join([*lines, *facts["notes"], verdict])]


def _phase_noise(facts: Facts) -> list[str]:
    columns = {
        "Offset": [_show(frequency, "Hz") for frequency in facts["frequency"]],
        "Phase noise (dBc/Hz)": [f"{level:.2f}" for level in facts["phase_noise_dbc"]],
        "From 1/f noise": [f"{share:.0%}" for share in facts["flicker_share"]],
    }
    low, high = facts["band"]
    lines = [
        _period(facts),
        f"Jitter of one period, from white noise: {_show(facts['jitter'], 's')} rms",
    ]
    if low < high:
        band = f"{_show(low, 'Hz')} to {_show(high, 'Hz')}"
        lines.append(f"Phase jitter from {band}: {_show(facts['phase_jitter'], 's')} rms")
    return [_of_columns(columns), _contributors(facts, "phase"), "\n".join(lines)]


def _contributors(facts: Facts, kind: str) -> str:
    rows = [[each["name"], f"{each['share']:.1%}"] for each in facts["contributors"]]
    return _table(["Device", f"Share of {kind} noise power"], rows[:_CONTRIBUTORS])


def _response(facts: Facts, unit: str) -> list[str]:
    columns = _gain_columns(facts)
    if "sampled_gain" in facts:
        columns["Sampled gain"] = [f"{gain:.5g}" for gain in facts["sampled_gain"]]
    for name, other in list(facts["inputs"].items())[1:]:
        columns[f"From {name} (dB)"] = [_decibels(gain) for gain in other["gain"]]
    for number, other in facts["sidebands"].items():
        columns[f"Sideband {number} (dB)"] = [_decibels(gain) for gain in other["gain"]]
    if "contributors" in facts:
        for title, key, own in (("Output", "output", unit), ("Input", "input", _input_unit(facts))):
            densities = facts[f"{key}_density"]
            columns[f"{title} noise"] = [_show(each, f"{own}/sqrt(Hz)") for each in densities]
    title = f"Sideband {facts['sideband']}, against the input's frequency" * bool(facts["sideband"])
    return [title, _of_columns(columns)]


def _input_unit(facts: Facts) -> str:
    return "A" if next(iter(facts["inputs"])).rpartition(".")[2][0] == "i" else "V"


def _noise(facts: Facts, unit: str) -> list[str]:
    parts = [_contributors(facts, "output")]
    low, high = facts["band"]
    if low < high:
        parts.append(
            f"From {_show(low, 'Hz')} to {_show(high, 'Hz')}: "
            f"{_show(facts['output_rms'], unit)} rms at the output, "
            f"{_show(facts['input_rms'], _input_unit(facts))} rms at the input"
        )
    if sampled := facts.get("sampled"):
        rows = [
            [each["name"], f"{(each['rms'] / sampled['rms']) ** 2:.1%}"]
            for each in sampled["contributors"][:_CONTRIBUTORS]
            if each["rms"]
        ]
        jitter = (
            f"\nJitter of the crossing: {_show(facts['jitter'], 's')} rms"
            if "jitter" in facts
            else ""
        )
        parts += [
            _table(["Device", "Share of sampled noise power"], rows),
            f"Sampled at {_show(sampled['instant'], 's')}: {_show(sampled['rms'], unit)} rms at "
            f"the output, {_show(facts['sampled_input_rms'], _input_unit(facts))} rms at the "
            f"input{jitter}",
        ]
    return parts
