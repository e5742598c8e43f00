"""Run a `cosim:` block on a netlist."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from pydantic import ValidationError

from afeflow._base.data import Data
from afeflow._base.doubts import pass_on
from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import BadKeyError
from afeflow._base.quantity import parse_quantity
from afeflow._base.workers import in_worker, run_isolated
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.hierarchy import expandable
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import parse_netlist, read_netlist
from afeflow._spice.netlist.settings import beside
from afeflow.cosim._protocol import Drive, Job, Sense
from afeflow.cosim._run import cosimulate, cosimulate_apart, replay
from afeflow.cosim._settings import CosimSettings, DriveSettings, SenseSettings


class Bench(Protocol):
    """What a co-simulation needs of `afeflow.Bench`."""

    directory: Path
    _procedure: Path | None

    def _netlist(self, params: Mapping[str, float], extra: str) -> Netlist: ...
    def _keep_deck(self, make: Callable[[], Netlist]) -> None: ...
    def _next_waves(self) -> Path | None: ...


def simulate(
    bench: Bench,
    settings: CosimSettings,
    params: Mapping[str, float] | None = None,
    extra: str = "",
    arguments: Mapping[str, Any] | None = None,
    waves: Path | None = None,
) -> Data:
    """Co-simulate a job's bench, and leave its deck and waves if the job asks for them."""
    netlist = bench._netlist(params or {}, extra)
    job = _job(settings, netlist, arguments or {})
    run = cosimulate_apart if bench._procedure else cosimulate
    data = run(netlist, job, waves or bench._next_waves())
    bench._keep_deck(lambda: replay(netlist, data))
    pass_on(data.warnings)
    return data


def run_bench(
    bench: Bench | Path | str,
    keys: Mapping[str, Any],
    params: Mapping[str, float],
    extra: str,
    arguments: Mapping[str, Any],
    waves: Path | None,
    timeout: float | None,
) -> Data:
    """The body of `afeflow.cosim.run`."""
    if not isinstance(bench, str | PathLike):
        folder = bench._procedure.parent if bench._procedure else bench.directory
        return simulate(bench, _validate(keys, folder), params, extra, arguments, waves)
    netlist = _read_bench(Path(bench), params, extra)
    job = _job(_validate(keys, Path(bench).parent), netlist, arguments)
    run = cosimulate_apart if in_worker() else cosimulate
    data = run_isolated(run, netlist, job, waves, timeout=timeout)
    pass_on(data.warnings)
    return data


def _read_bench(path: Path, params: Mapping[str, float], extra: str) -> Netlist:
    netlist = read_netlist(path).after(beside(path.parent))
    for name in params:
        if name.lower() not in netlist.params:
            raise InputError(f'{path} has no .param "{name}". {suggest(name, netlist.params)}')
    added = parse_netlist(f"*\n{extra}", path.parent, "extra")
    return at_mean(
        expandable(replace(netlist, items=netlist.items + added.items).with_params(params))
    )


def _validate(keys: Mapping[str, Any], folder: Path) -> CosimSettings:
    try:
        return CosimSettings.model_validate(dict(keys), context={"folder": folder})
    except ValidationError as failure:
        error = failure.errors()[0]
        cause = error.get("ctx", {}).get("error")
        place = [*error["loc"], *([cause.key] if isinstance(cause, BadKeyError) else [])]
        where = ".".join(map(str, ["settings", *place]))
        raise InputError(f"{where}: {cause or error['msg']}") from None


def _job(settings: CosimSettings, netlist: Netlist, arguments: Mapping[str, Any]) -> Job:
    params = netlist.numeric_params()
    levels = _Levels(settings, params)
    return Job(
        sources=tuple(settings.sources),
        top=settings.top,
        test=(settings.test.file, settings.test.name) if settings.test else None,
        parameters={k: int(v) if v == int(v) else v for k, v in settings.parameters.items()},
        clocks=settings.clocks,
        drives=tuple(levels.drive(port, drive) for port, drive in settings.drive.items()),
        senses=tuple(levels.sense(port, sense) for port, sense in settings.sense.items()),
        stimuli=tuple(settings.stimuli),
        probes=tuple(settings.probes),
        edge=settings.edge,
        resolution=settings.resolution or max(settings.edge / 10, 1e-11),
        stride=settings.stride or 0.0,
        params=params,
        arguments=dict(arguments),
    )


class _Levels:
    """Works out each port's voltages from its own settings, the common ones and the corner."""

    def __init__(self, settings: CosimSettings, params: Mapping[str, float]) -> None:
        self._common, self._params = settings, params

    def drive(self, port: str, own: DriveSettings) -> Drive:
        low = self._volts(self._common.low if own.low is None else own.low)
        high = self._volts(self._common.high if own.high is None else own.high)
        return Drive(port, _nodes(own.node), low, high, own.edge or self._common.edge)

    def sense(self, port: str, own: SenseSettings) -> Sense:
        vil = self._volts(self._common.vil if own.vil is None else own.vil)
        vih = self._volts(self._common.vih if own.vih is None else own.vih)
        if vil > vih:
            raise InputError(f"cosim.sense.{port}: vil ({vil:g} V) is above vih ({vih:g} V)")
        return Sense(port, _nodes(own.node), vil, vih, own.clock, own.enable)

    def _volts(self, level: float | str) -> float:
        if not isinstance(level, str):
            return level
        if level.endswith("%"):
            low, high = self._volts(self._common.low), self._volts(self._common.high)
            return low + parse_quantity(level) * (high - low)
        if level not in self._params:
            raise InputError(
                f'cosim: the level "{level}" is not a .param of the bench with a plain number. '
                f"Add one, or give the level in volts. {suggest(level, self._params)}"
            )
        return self._params[level]


def _nodes(nodes: str | list[str]) -> str | tuple[str, ...]:
    return nodes if isinstance(nodes, str) else tuple(nodes)
