"""Build the netlist of a bench at a level, corner and sample."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from afeflow._base.errors import InputError
from afeflow._base.fields import BenchFile, FunctionRef
from afeflow._spice.netlist.draws import Draw, Sample, at_mean, has_own_noise, seeded
from afeflow._spice.netlist.hierarchy import expandable
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import KitParts, parse_netlist, read_library, read_netlist
from afeflow._spice.netlist.settings import as_commands, beside
from afeflow._spice.netlist.variation import Spread, Variation
from afeflow._verify.design.corners import CornerValue
from afeflow._verify.design.model import Design
from afeflow._verify.plan.python_bench import written_by

Corner = Mapping[str, CornerValue]


class _Base(NamedTuple):
    random: Netlist
    settled: Netlist
    has_own_noise: bool


class Decks:
    """The decks of one design. Each file is read once, so a run sees one version of it."""

    def __init__(self, design: Design, seed: int = 0) -> None:
        self._design, self._seed = design, seed
        self._files: dict[tuple[object, int], Netlist] = {}
        self._written: dict[FunctionRef, str] = {}
        self._bases: dict[tuple[object, ...], _Base] = {}

    def build(
        self,
        bench: BenchFile | None,
        level: str,
        corner: Corner,
        params: Mapping[str, float] | None = None,
        sample: Sample | None = None,
        *,
        with_mismatch: bool = True,
        whole: bool = False,
    ) -> Netlist:
        """Return a self-contained netlist. `params` win over the corner.

        A `whole` one keeps what it does not use, and a sample's draws are left to make.
        """
        base = self._base(
            bench, level, corner, mismatch=bool(sample) and with_mismatch, whole=whole
        )
        values = _values(base, corner, params)
        if sample:
            variation = self._variation(base, level, values, with_mismatch)
            netlist = variation.of(sample, only_spreads=whole)
        else:
            netlist = base.settled.with_params(values)
            netlist = netlist.at_temperature(float(values["temp"])) if "temp" in values else netlist
        return seeded(netlist, sample or Sample(self._seed, -1)) if base.has_own_noise else netlist

    def variation(
        self, bench: BenchFile | None, level: str, corner: Corner, params: Mapping[str, float]
    ) -> Variation:
        """Return what the samples of a bench are drawn from."""
        base = self._base(bench, level, corner, mismatch=True)
        return self._variation(base, level, _values(base, corner, params), with_mismatch=True)

    def _variation(self, base: _Base, level: str, values: Corner, with_mismatch: bool) -> Variation:
        pdk = self._design.level(level).pdk
        switches = pdk.monte_carlo if pdk and with_mismatch else {}
        spreads = tuple(
            Spread(
                Draw(name.lower(), "normal" if each.sigma else "uniform"),
                *(each.sigma or each.uniform or (0, False)),
            )
            for name, each in self._design.tolerances.items()
        )
        celsius = float(values["temp"]) if "temp" in values else None
        return Variation(base.random.with_params({**switches, **values}), spreads, celsius)

    def undrawn(self, bench: BenchFile | None, level: str, corner: Corner) -> Netlist:
        """Return a bench at a level, with its random functions as they were written."""
        return self._base(bench, level, corner, mismatch=True).random

    def declared(self, bench: BenchFile | None, level: str) -> dict[str, str]:
        """Return the top-level parameters of a bench and of its level's netlists."""
        included = self.library(self._design.level(level).include, level)
        return {**included.params, **self.bench(bench, level).params}

    def with_level(
        self,
        netlist: Netlist,
        level: str,
        corner: Corner,
        *,
        with_replace: bool = True,
        mismatch: bool = False,
        whole: bool = False,
    ) -> Netlist:
        """Add a level's netlists and its PDK's models, and drop what is then unused."""
        chosen = self._design.level(level)
        netlist = netlist.after(self.library(chosen.include, level))
        if chosen.replace and with_replace:
            netlist = netlist.replacing(self.library(chosen.replace, level))
        if chosen.pdk:
            netlist = chosen.pdk.added_to(
                netlist, self._process(level, corner), mismatch=mismatch, whole=whole
            )
        settings = (*netlist.settings, *as_commands(self._design.ngspice))
        netlist = replace(netlist, settings=settings)
        return netlist if whole else expandable(netlist)

    def _process(self, level: str, corner: Corner) -> str | None:
        has_process = "process" in corner and self._design.level(level).pdk
        return str(corner["process"]) if has_process else None

    def _base(
        self,
        bench: BenchFile | None,
        level: str,
        corner: Corner,
        *,
        mismatch: bool,
        whole: bool = False,
    ) -> _Base:
        pdk = self._design.level(level).pdk
        mismatch = mismatch and bool(pdk and pdk.mismatch_suffix)
        key = (bench, level, self._process(level, corner), mismatch, whole)
        if key not in self._bases:
            netlist = self.with_level(
                self.bench(bench, level), level, corner, mismatch=mismatch, whole=whole
            )
            self._bases[key] = _Base(netlist, at_mean(netlist), has_own_noise(netlist))
        return self._bases[key]

    def bench(self, source: BenchFile | None, level: str) -> Netlist:
        """Return a bench as written, with the .spiceinit beside it or beside the design file."""
        if source is None:
            return Netlist()
        path = source if isinstance(source, Path) else source.file
        folders = [each.parent for each in (path, self._design.path) if each]

        def read(kit: KitParts | None) -> Netlist:
            if isinstance(source, Path):
                return read_netlist(source, kit).after(beside(*folders))
            if source not in self._written:
                self._written[source] = written_by(source)
            text = self._written[source]
            return parse_netlist(text, path.parent, str(source), kit).after(beside(*folders))

        return self._read(source, level, read)

    def library(self, paths: list[Path], level: str) -> Netlist:
        return self._read(tuple(paths), level, lambda kit: read_library(paths, kit))

    def _read(
        self, what: object, level: str, read: Callable[[KitParts | None], Netlist]
    ) -> Netlist:
        pdk = self._design.level(level).pdk
        if (key := (what, id(pdk))) not in self._files:
            self._files[key] = read(pdk.own_part if pdk else None)
        return self._files[key]


def _values(base: _Base, corner: Corner, params: Mapping[str, float] | None) -> Corner:
    values = {**corner, **{name.lower(): value for name, value in (params or {}).items()}}
    values.pop("process", None)
    for card in base.settled.control:
        altered = re.match(r"alterparam\s+(\w+)\s*=", card.text.lower())
        if altered and altered[1] in values:
            raise InputError(
                f"{card.place}: this command would override the design file's {altered[1]}. "
                "Remove one of them."
            )
    return values
