"""`afeflow pss`, `pac`, `pnoise` and `pstb`: periodic analyses of one netlist."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_quantity
from afeflow._base.text import printable
from afeflow._base.workers import from_copies
from afeflow._commands.cli import options

if TYPE_CHECKING:
    from afeflow.periodic._results import Result

app = typer.Typer()


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Netlist = Annotated[Path, typer.Argument(help="An ngspice deck. Its own analyses are ignored.")]
Period = Annotated[str, _option("--period", "T", "The time in which every source repeats.")]
Output = Annotated[str, _option("--output", "SIGNAL", "v(a), v(a,b) or i(vsource).")]
_INPUT = _option("--input", "SOURCE", "A V or I source. Repeat it, or use commas, for more.")
Inputs = Annotated[list[str], _INPUT]
Freq = Annotated[
    list[str], _option("--freq", "HZ", "A list, 10,1k, or a sweep, START:STOP[:POINTS_A_DECADE].")
]
Sideband = Annotated[
    list[str] | None,
    _option("--sideband", "K", "Take the output K clock frequencies above the input. Default: 0."),
]
Pdk = Annotated[
    str | None, _option("--pdk", "NAME", "Add a PDK's models: gf180mcu, sky130 or sg13g2.")
]
Process = Annotated[str | None, _option("--process", "CORNER", "The PDK's process corner.")]
Timeout = Annotated[float | None, _option("--timeout", "SECONDS", "Give up after this long.")]
Plot = Annotated[Path | None, _option("--plot", "FILE", "Draw the result: .png, .svg or .pdf.")]
Oscillator = Annotated[
    bool, typer.Option("--oscillator", help="The circuit runs free, and --period is a guess.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of tables.")]


@app.command()
@from_copies()
def pss(
    netlist: Netlist,
    period: Period,
    output: Output,
    oscillator: Oscillator = False,
    pdk: Pdk = None,
    process: Process = None,
    param: options.Params = None,
    timeout: Timeout = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the periodic steady state of a netlist, and whether it is stable."""
    from afeflow import periodic
    from afeflow.periodic._results import check_stable

    shared = _shared(period, pdk, process, param, timeout, plot)
    steady = periodic.pss(netlist, output=output, oscillator=oscillator, **shared)
    _show(steady, output, None, plot, as_json)
    check_stable(steady)


@app.command()
@from_copies()
def pac(
    netlist: Netlist,
    period: Period,
    output: Output,
    inputs: Inputs,
    freq: Freq,
    sideband: Sideband = None,
    pdk: Pdk = None,
    process: Process = None,
    param: options.Params = None,
    timeout: Timeout = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the small-signal gain of a clocked netlist."""
    from afeflow import periodic

    shared = _shared(period, pdk, process, param, timeout, plot)
    response = periodic.pac(
        netlist, output=output, **shared, **_small_signal(inputs, freq, sideband)
    )
    _show(response, output, None, plot, as_json)


@app.command()
@from_copies()
def pnoise(
    netlist: Netlist,
    period: Period,
    output: Output,
    freq: Freq,
    inputs: Annotated[list[str] | None, _INPUT] = None,
    oscillator: Oscillator = False,
    sideband: Sideband = None,
    band: Annotated[
        str | None, _option("--band", "LOW:HIGH", "Integrate over this. Default: all of --freq.")
    ] = None,
    sample_at: Annotated[
        str | None,
        _option("--sample-at", "TIME", "Add the gain and noise of samples at this instant."),
    ] = None,
    sample_when: Annotated[
        str | None,
        _option(
            "--sample-when",
            "SIGNAL=LEVEL",
            "The same at a crossing. Add rising or falling to choose.",
        ),
    ] = None,
    pdk: Pdk = None,
    process: Process = None,
    param: options.Params = None,
    timeout: Timeout = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the noise of a clocked netlist or an oscillator, and which devices make it."""
    from afeflow import periodic

    shared = _shared(period, pdk, process, param, timeout, plot)
    edges = None
    if band is not None:
        parts = band.replace(",", ":").split(":")
        if len(parts) != 2:
            raise InputError(f'--band "{band}": write LOW:HIGH, such as 0.5:100.')
        edges = _number("--band", parts[0], "Hz"), _number("--band", parts[1], "Hz")
    if not inputs and not oscillator:
        raise InputError("give --input, the source to refer the noise to, or --oscillator.")
    shared |= {"sample_at": sample_at, "sample_when": sample_when, "oscillator": oscillator}
    noise = periodic.pnoise(
        netlist, output=output, **shared, **_small_signal(inputs or [], freq, sideband)
    )
    _show(noise, output, edges, plot, as_json)


@app.command()
@from_copies()
def pstb(
    netlist: Netlist,
    period: Period,
    probe: Annotated[
        str,
        _option(
            "--probe",
            "VSOURCE",
            "A 0 V source in the loop, or INSTANCE:NODE. A,B is differential and A+B common-mode.",
        ),
    ],
    freq: Freq,
    pdk: Pdk = None,
    process: Process = None,
    param: options.Params = None,
    timeout: Timeout = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the gain and the margins of a loop without opening it, clocked or not."""
    from afeflow import periodic
    from afeflow.periodic._results import check_stable

    shared = _shared(period, pdk, process, param, timeout, plot)
    loop = periodic.pstb(netlist, probe=probe, freq=freq, **shared)
    _show(loop, "", None, plot, as_json)
    check_stable(loop.steady_state)


def _shared(
    period: str,
    pdk: str | None,
    process: str | None,
    params: list[str] | None,
    timeout: float | None,
    plot: Path | None,
) -> dict[str, Any]:
    from afeflow._base.output import check_output

    if plot:
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
        check_output(plot)
    if timeout is not None and not 0 < timeout < 1e6:
        raise InputError(f"--timeout {timeout:g}: give a positive number of seconds.")
    return {
        "period": period,
        "pdk": pdk,
        "process": process,
        "params": options.param_values(params),
        "timeout": timeout,
    }


def _small_signal(
    inputs: list[str], freq: list[str], sidebands: list[str] | None
) -> dict[str, Any]:
    def split(items: list[str]) -> list[str]:
        return [part.strip() for item in items for part in item.split(",")]

    try:
        numbers = [int(part) for part in split(sidebands or ["0"])]
    except ValueError:
        raise InputError("--sideband takes whole numbers, such as 1 or -1,0,1.") from None
    return {"inputs": split(inputs), "freq": freq, "sideband": numbers}


def _number(option: str, text: str, unit: str | None) -> float:
    try:
        return parse_quantity(text, unit)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _show(
    result: "Result",
    output: str,
    band: tuple[float, float] | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    from afeflow.periodic._output import summary, tables

    facts = summary.summarise(result, band)
    print(json.dumps(facts, allow_nan=False) if as_json else tables.render(facts, output))
    for warning in result.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if plot:
        from afeflow.periodic._output.plot import draw

        draw(result, output, plot)
