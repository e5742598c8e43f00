"""`afeflow record`: play a recording through a front end."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_quantity

app = typer.Typer()


class EngineName(StrEnum):
    auto = "auto"
    ngspice = "ngspice"
    model = "model"


class Format(StrEnum):
    csv = "csv"
    edf = "edf"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


class TimeUnit(StrEnum):
    s = "s"
    ms = "ms"
    us = "us"
    ns = "ns"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def record(
    design: Annotated[str, typer.Argument(help="A built-in name or a design file.")],
    file: Annotated[Path, typer.Argument(help="A WFDB (.hea), EDF or CSV recording.")],
    channel: Annotated[
        str | None, _option("NAME", "By name, or number from 1. Default: the first signal.")
    ] = None,
    start: Annotated[str, _option("TIME", "Seconds from the first sample, or m:ss.")] = "0",
    duration: Annotated[str | None, _option("TIME", "Default: to the end.")] = None,
    unit: Annotated[
        str | None,
        _option("VOLTS", "What one number is worth if the file does not say: mV, 5uV."),
    ] = None,
    rate: Annotated[
        str | None, _option("HZ", "CSV: samples a second, in place of what its titles say.")
    ] = None,
    time_column: Annotated[
        str | None, _option("NAME", 'CSV: the column of times, or "none".')
    ] = None,
    time_unit: Annotated[TimeUnit | None, typer.Option(help="CSV: its unit.")] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="CSV: the decimal mark.")] = None,
    offset: Annotated[str, _option("VOLTS", "Electrode offset, such as 300mV.")] = "0",
    mains: Annotated[str | None, _option("HZ", "Couple a 50 or 60 Hz line to the body.")] = None,
    mains_voltage: Annotated[str, _option("VOLTS", "The line's rms voltage.")] = "230",
    imbalance: Annotated[
        str, _option("FRACTION", "How much lower one electrode's impedance is.")
    ] = "20%",
    wander: Annotated[str | None, _option("VOLTS", "Peak baseline wander, such as 1mV.")] = None,
    wander_frequency: Annotated[str, _option("HZ", "Of a sine wander.")] = "0.3",
    wander_file: Annotated[
        Path | None, _option("FILE", "A recording whose first signal replaces the sine.")
    ] = None,
    setting: Annotated[str | None, _option("NAME", "One of front_end.settings.")] = None,
    level: Annotated[str | None, _option("NAME", "Default: the design's first.")] = None,
    engine: Annotated[
        EngineName, typer.Option(help="auto: ngspice for short spans, else the fast model.")
    ] = EngineName.auto,
    tolerance: Annotated[
        str, _option("FRACTION", "How far the fast model may be from ngspice, of the swing.")
    ] = "2%",
    ecg: Annotated[
        bool | None,
        typer.Option(help="Count beats and ST shift. Default: if the channel's name suggests ECG."),
    ] = None,
    format: Annotated[Format, typer.Option(help="Of the output's samples.")] = Format.csv,
    cache: Annotated[bool, typer.Option(help="Reuse earlier simulations.")] = True,
    out: Annotated[Path, _option("DIR", "Receives the samples, plot and summary.")] = Path(
        "build/record"
    ),
) -> None:
    """Play an ECG or EEG recording through a design's front end, and compare what comes out."""
    from afeflow._biopotential.record.readers.selection import Selection
    from afeflow._biopotential.record.run import Request, run
    from afeflow._biopotential.record.stimulus import Interference
    from afeflow._biopotential.record.summary import as_rows, title

    request = Request(
        design=design,
        level=level,
        setting=setting,
        file=file,
        selection=Selection(
            channel=channel,
            start=_seconds("--start", start, 0),
            duration=None if duration is None else _seconds("--duration", duration, 1e-3),
            unit=None if unit is None else _unit(unit),
            rate=None if rate is None else _number("--rate", rate, "Hz", 1e-3, 1e9),
            time_column=time_column,
            time_unit=time_unit and time_unit.value,
            decimal=decimal and {"point": ".", "comma": ","}[decimal],
        ),
        added=Interference(
            offset=_number("--offset", offset, "V", -10, 10),
            mains_frequency=None if mains is None else _number("--mains", mains, "Hz", 15, 100),
            mains_voltage=_number("--mains-voltage", mains_voltage, "Vrms", 0, 1e3),
            imbalance=_number("--imbalance", imbalance, "", 0, 0.999),
            wander=0 if wander is None else _number("--wander", wander, "Vpk", 1e-9, 0.9),
            wander_frequency=_number("--wander-frequency", wander_frequency, "Hz", 1e-4, 10),
        ),
        wander_file=wander_file,
        engine=None if engine == "auto" else "ngspice" if engine == "ngspice" else "model",
        tolerance=_number("--tolerance", tolerance, "", 1e-6, 0.99),
        ecg=ecg,
        edf=format == Format.edf,
        cache=cache,
        out=out,
    )
    outcome = run(request, _show_progress)
    print(title(outcome))
    for label, text in [*as_rows(outcome), ("Wrote", ", ".join(map(str, request.targets)))]:
        print(f"  {label:<9} {text}")


def _show_progress(step: str) -> None:
    if sys.stderr.isatty():
        print(f"... {step}", file=sys.stderr)


def _number(option: str, text: str, unit: str, lowest: float, highest: float) -> float:
    try:
        value = parse_quantity(text, unit)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not lowest <= value <= highest:
        raise InputError(
            f"{option}: {f'{value:g} {unit}'.strip()} is outside {lowest:g} to {highest:g}. "
            + {"": "Write a percentage with %.", "Hz": "", "s": ""}.get(unit, "Millivolts need mV.")
        )
    return value


def _seconds(option: str, text: str, lowest: float) -> float:
    from afeflow._biopotential.record.readers.csv_cells import parse_clock

    if text.strip().endswith("m"):
        raise InputError(f'{option}: "{text}" could be milliseconds or minutes. Write ms or min.')
    for suffix, seconds in (("min", 60), ("h", 3600)):
        if text.endswith(suffix):
            return seconds * _number(option, text.removesuffix(suffix), "", lowest / seconds, 1e6)
    clock = parse_clock(text)
    return _number(option, text if clock is None else str(clock), "s", lowest, 1e8)


def _unit(text: str) -> float:
    from afeflow._biopotential.record.readers.selection import volts_in

    if not volts_in(text) and not text.lower().endswith("v"):
        raise InputError(f'--unit: "{text}" is not a voltage. Write it like mV, uV or 4.88uV.')
    return volts_in(text) or _number("--unit", text, "V", 1e-15, 10)
