"""Periodic steady state, gain and noise of any clocked ngspice netlist.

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
from typing import TypeVar, cast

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
from afeflow.periodic._request import Request, parse_frequencies
from afeflow.periodic._results import Mode, Noise, Response, SampledNoise, SteadyState

__all__ = ["Mode", "Noise", "Response", "SampledNoise", "SteadyState", "pac", "pnoise", "pss"]

_T = TypeVar("_T")
_Netlist = str | PathLike[str] | object  # or a PySpice Circuit, or a function that returns one
_Frequencies = float | str | Iterable[float | str]


def pss(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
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
        pdk: The models to add, such as "gf180mcu".
        process: The PDK's corner, by default the typical one.
        params: New values for top-level .param cards. `temp` sets the temperature in Celsius.
        timeout: In seconds.
    """
    request = Request(_seconds("period", period), output)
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
    request = _request(period, output, inputs, freq, sideband, False, None)
    return cast(Response, _solve(netlist, request, pdk, process, params, timeout))


def pnoise(
    netlist: _Netlist,
    *,
    period: float | str,
    output: str,
    inputs: str | Sequence[str],
    freq: _Frequencies,
    sideband: int | Sequence[int] = 0,
    sample_at: float | str | None = None,
    pdk: str | None = None,
    process: str | None = None,
    params: Mapping[str, float] | None = None,
    timeout: float | None = None,
) -> Noise:
    """Find the gain, and the thermal, shot and flicker noise folded from all sidebands.

    Takes the arguments of `pac`. Noise is referred to the first input.

    Args:
        sample_at: Also find the noise in samples taken at this instant of each period.
    """
    instant = None if sample_at is None else _seconds("sampling instant", sample_at)
    request = _request(period, output, inputs, freq, sideband, True, instant)
    return cast(Noise, _solve(netlist, request, pdk, process, params, timeout))


def _request(
    period: float | str,
    output: str,
    inputs: str | Sequence[str],
    freq: _Frequencies,
    sideband: int | Sequence[int],
    noise: bool,
    sample_at: float | None,
) -> Request:
    sources = (inputs,) if isinstance(inputs, str) else tuple(inputs)
    if not sources:
        raise InputError("name at least one input source.")
    items = freq if isinstance(freq, Iterable) and not isinstance(freq, str) else [freq]
    frequencies = _read("frequency", lambda: [f for i in items for f in parse_frequencies(str(i))])
    sidebands = tuple(sideband) if isinstance(sideband, Iterable) else (sideband,)
    seconds = _seconds("period", period)
    return Request(seconds, output, sources, tuple(frequencies), sidebands, noise, sample_at)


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
) -> SteadyState | Response:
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


def _analyse(
    netlist: Netlist, request: Request, params: Mapping[str, float]
) -> SteadyState | Response:
    """Runs in a worker, which alone needs the solver."""
    from afeflow._spice.ngspice.build import build, check, unread
    from afeflow.periodic._analysis import Analysis

    flat = build(netlist)
    flat.doubts += check(
        netlist, flat, analyses=["noise"] * request.noise, read=nodes_in(request.output)
    )
    flat.doubts += [
        doubt("label-misses-bench", f"no card reads .param {name}.")
        for name in unread(netlist, flat, params)
    ]
    analysis = Analysis(flat, [request])
    return analysis.response(request) if request.inputs else analysis.steady_state(request.output)
