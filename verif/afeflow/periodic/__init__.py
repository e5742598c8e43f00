"""Periodic steady state, gain, noise and loop gain of any ngspice netlist, clocked or oscillating.

    >>> from afeflow import periodic
    >>> noise = periodic.pnoise(
    ...     "chopper.cir", period="250u", output="v(op,on)", inputs="vin", freq="1:1k"
    ... )  # doctest: +SKIP
    >>> abs(noise.gain), noise.input_rms(1, 100), list(noise.contributions)[:3]  # doctest: +SKIP

A netlist is a path, the text of a deck with its title line, or a PySpice `Circuit`. A time is in
seconds or a text such as "250u".

Each function raises `afeflow.InputError` for a netlist or argument that it cannot
take, and `afeflow.SimulationError` if it finds no trustworthy result.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeVar, cast, overload

from afeflow._base.doubts import doubt, pass_on
from afeflow._base.errors import InputError, suggest
from afeflow._base.quantity import parse_quantity
from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.cards import nodes_in
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.hierarchy import expandable
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.pyspice import deck_of
from afeflow._spice.netlist.read import parse_netlist, read_netlist
from afeflow._spice.netlist.settings import beside
from afeflow.periodic._request import Crossing, Request, parse_frequencies
from afeflow.periodic._results import (
    LoopGain,
    Mode,
    Noise,
    PhaseNoise,
    Response,
    Result,
    SampledNoise,
    SteadyState,
)

__all__ = [
    "LoopGain",
    "Mode",
    "Noise",
    "PhaseNoise",
    "Response",
    "SampledNoise",
    "SteadyState",
    "pac",
    "pnoise",
    "pss",
    "pstb",
]

_T = TypeVar("_T")
_Netlist = str | PathLike[str] | object  # or a PySpice Circuit, or a function that returns one
_Frequencies = float | str | Iterable[float | str]


def pss(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    oscillator: bool = False,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> SteadyState:
    """Find the periodic steady state. An unstable one is returned too: see `SteadyState.stable`.

    Args:
        netlist: A path, the text of a deck, or a PySpice `Circuit`.
        period: The time in which every source repeats.
        output: "v(a)", "v(a,b)" or "i(vsource)".
        oscillator: The circuit runs free. `period` is then a guess, which the result mends.
        pdk: The models to add, such as "gf180mcu".
        process: The PDK's corner, by default the typical one.
        params: New values for top-level .param cards. `temp` sets the temperature in Celsius.
        timeout: In seconds.
    """
    request = Request(_seconds("period", period), output, oscillator=oscillator)
    return cast(SteadyState, _solve(netlist, request, pdk, process, params, timeout))


def pac(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    inputs: str | Sequence[str],
    freq: _Frequencies,
    sideband: int | Sequence[int] = 0,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> Response:
    """Find the small-signal gain around the steady state. An unstable one raises.

    Takes the arguments of `pss`, and:

    Args:
        inputs: One or more independent sources. They share one solution.
        freq: Of the input: numbers in Hz, or a text such as "10,1k" or "START:STOP:PER_DECADE".
        sideband: Take the output this many clock frequencies above the input. Of several, the
            first gives `gains` and the rest `sidebands`.
    """
    request = _request(period, output, inputs, freq, sideband)
    return cast(Response, _solve(netlist, request, pdk, process, params, timeout))


@overload
def pnoise(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    inputs: str | Sequence[str],
    freq: _Frequencies,
    sideband: int | Sequence[int] = 0,
    sample_at: float | str | None = None,
    sample_when: str | None = None,
    oscillator: Literal[False] = False,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> Noise: ...


@overload
def pnoise(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    freq: _Frequencies,
    oscillator: Literal[True],
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> PhaseNoise: ...


def pnoise(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    inputs: str | Sequence[str] = (),
    freq: _Frequencies,
    sideband: int | Sequence[int] = 0,
    sample_at: float | str | None = None,
    sample_when: str | None = None,
    oscillator: bool = False,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> Noise | PhaseNoise:
    """Find the gain, and the thermal, shot and flicker noise folded from all sidebands.

    Takes the arguments of `pac`. Noise is referred to the first input.

    Args:
        sample_at: Also find the gain and noise of samples taken at this instant of each period.
        sample_when: The same at the first crossing of a level: "v(a,b)=0.5", "v(a)=1 falling".
        oscillator: Find the phase noise of a circuit that runs free, at the offsets in `freq`.
    """
    request = _request(
        period,
        output,
        inputs,
        freq,
        sideband,
        noise=True,
        sample_at=None if sample_at is None else _seconds("sampling instant", sample_at),
        sample_when=None if sample_when is None else Crossing.parse(sample_when),
        oscillator=oscillator,
    )
    return cast(Noise | PhaseNoise, _solve(netlist, request, pdk, process, params, timeout))


def pstb(
    netlist: _Netlist,
    *,
    period: float | str,
    probe: str,
    freq: _Frequencies,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> LoopGain:
    """Find the gain and margins of a loop without opening it. An unstable one is returned too.

    Takes the arguments of `pss`, and:

    Args:
        probe: A 0 V source in the loop, or "INSTANCE:NODE" for the wire into that instance. Two
            places joined by "," are a differential probe, and by "+" a common-mode one.
        freq: As for `pac`.
    """
    request = Request(_seconds("period", period), "", frequencies=_hertz(freq), loop=probe)
    return cast(LoopGain, _solve(netlist, request, pdk, process, params, timeout))


def _request(
    period: float | str,
    output: str,
    inputs: str | Sequence[str],
    freq: _Frequencies,
    sideband: int | Sequence[int],
    **more: Any,
) -> Request:
    sources = (inputs,) if isinstance(inputs, str) else tuple(inputs)
    if not sources and not more.get("oscillator"):
        raise InputError("name at least one input source.")
    sidebands = tuple(sideband) if isinstance(sideband, Iterable) else (sideband,)
    return Request(_seconds("period", period), output, sources, _hertz(freq), sidebands, **more)


def _hertz(freq: _Frequencies) -> tuple[float, ...]:
    items = freq if isinstance(freq, Iterable) and not isinstance(freq, str) else [freq]
    return _read("frequency", lambda: tuple(f for i in items for f in parse_frequencies(str(i))))


def _seconds(what: str, value: float | str) -> float:
    return _read(what, lambda: parse_quantity(value, "s"))


def _read(what: str, parse: Callable[[], _T]) -> _T:
    try:
        return parse()
    except ValueError as error:
        raise InputError(f"bad {what}: {error}") from None


def _solve(
    source: _Netlist,
    request: Request,
    pdk: str | None,
    process: str | None,
    params: Mapping[str, float] | None,
    timeout: float | None,
) -> Result:
    source = source() if callable(source) else source
    source = source if isinstance(source, str | PathLike) else deck_of(source)
    is_text = isinstance(source, str) and "\n" in source
    kit = built_in_pdk(pdk) if pdk else None
    parts = kit.own_part if kit else None
    if is_text:
        netlist = parse_netlist(str(source), kit=parts)
    else:
        netlist = read_netlist(Path(source), parts).after(beside(Path(source).parent))
    if kit:
        netlist = kit.added_to(netlist, process)
    elif process:
        raise InputError(f'the process corner "{process}" needs a PDK.')
    values = {name.lower(): value for name, value in (params or {}).items()}
    if "temp" in values:
        netlist = netlist.at_temperature(values.pop("temp"))
    if unknown := values.keys() - netlist.params.keys():
        name = min(unknown)
        raise InputError(f'there is no top-level .param "{name}". {suggest(name, netlist.params)}')
    netlist = at_mean(expandable(netlist.with_params(values)))
    try:
        result = run_isolated(_analyse, netlist, request, values, timeout=timeout)
    except InputError as error:
        raise (error if is_text else InputError(f"{source}: {error}")) from None
    pass_on(result.warnings)
    return result


def _analyse(netlist: Netlist, request: Request, params: Mapping[str, float]) -> Result:
    """Runs in a worker, which alone needs the solver."""
    from afeflow._spice.ngspice.build import build, check, unread
    from afeflow.periodic._analysis import Analysis

    flat = build(netlist)
    flat.doubts += check(
        netlist, flat, analyses=["noise"] * request.noise, read=nodes_in(request.signals)
    )
    flat.doubts += [
        doubt("label-misses-bench", f"no card reads .param {name}.")
        for name in unread(netlist, flat, params)
    ]
    return Analysis(flat, [request]).result(request)
