"""Build the netlist of a bench at a level, corner and sample."""

import re
from collections.abc import Mapping
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._spice.netlist.draws import Sample, at_mean, drawn, has_draws
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import read_library, read_netlist
from afeflow._verify.design.corners import CornerValue
from afeflow._verify.design.model import Design

Corner = Mapping[str, CornerValue]


class Decks:
    """The decks of one design. Each file is read once, so a run sees one version of it."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._benches: dict[Path, Netlist] = {}
        self._libraries: dict[tuple[Path, ...], Netlist] = {}
        self._models: dict[tuple[str, str | None], Netlist] = {}
        self._bases: dict[tuple[Path | None, str, str | None], tuple[Netlist, Netlist]] = {}

    def build(
        self,
        bench: Path | None,
        level: str,
        corner: Corner,
        params: Mapping[str, float] | None = None,
        sample: Sample | None = None,
    ) -> Netlist:
        """Return a self-contained netlist. `params` win over the corner."""
        random, settled = self._base(bench, level, corner)
        values = {**corner, **{name.lower(): value for name, value in (params or {}).items()}}
        values.pop("process", None)
        for card in settled.control:
            altered = re.match(r"alterparam\s+(\w+)\s*=", card.text.lower())
            if altered and altered[1] in values:
                raise InputError(
                    f"{card.place}: this command would override the design file's {altered[1]}. "
                    "Remove one of them."
                )
        netlist = settled.with_params(values)
        if sample:
            pdk = self._design.level(level).pdk
            netlist = random.with_params({**(pdk.monte_carlo if pdk else {}), **values})
            netlist = drawn(self._with_tolerances(netlist, sample), sample)
        if "temp" in values:
            netlist = netlist.at_temperature(float(values["temp"]))
        return netlist

    def varies(self, bench: Path | None, level: str, corner: Corner) -> bool:
        """Tell whether Monte Carlo has anything to draw in a bench."""
        random, _ = self._base(bench, level, corner)
        tolerances = {name.lower() for name in self._design.tolerances}
        return has_draws(random) or bool(tolerances & random.params.keys())

    def declared(self, bench: Path | None, level: str) -> set[str]:
        """Return the top-level parameters of a bench and of its level's netlists."""
        included = self._library(self._design.level(level).include)
        return {*self._bench(bench).params, *included.params}

    def used(self, bench: Path | None, level: str) -> set[str]:
        """Return the top-level parameters that a bench's circuit reads."""
        return self._base(bench, level, {})[0].used_params

    def with_level(self, netlist: Netlist, level: str, corner: Corner) -> Netlist:
        """Add a level's netlists and its PDK's models, and drop what is then unused."""
        chosen = self._design.level(level)
        netlist = netlist.after(self._library(chosen.include))
        if chosen.replace:
            netlist = netlist.replacing(self._library(chosen.replace))
        if chosen.pdk:
            key = (level, self._process(level, corner))
            if key not in self._models:
                self._models[key] = chosen.pdk.models(key[1])
            netlist = netlist.after(self._models[key])
        return netlist.pruned()

    def _process(self, level: str, corner: Corner) -> str | None:
        has_process = "process" in corner and self._design.level(level).pdk
        return str(corner["process"]) if has_process else None

    def _base(self, bench: Path | None, level: str, corner: Corner) -> tuple[Netlist, Netlist]:
        key = (bench, level, self._process(level, corner))
        if key not in self._bases:
            netlist = self.with_level(self._bench(bench), level, corner)
            self._bases[key] = netlist, at_mean(netlist)
        return self._bases[key]

    def _bench(self, path: Path | None) -> Netlist:
        if path is None:
            return Netlist()
        if path not in self._benches:
            self._benches[path] = read_netlist(path)
        return self._benches[path]

    def _library(self, paths: list[Path]) -> Netlist:
        if tuple(paths) not in self._libraries:
            self._libraries[tuple(paths)] = read_library(paths)
        return self._libraries[tuple(paths)]

    def _with_tolerances(self, netlist: Netlist, sample: Sample) -> Netlist:
        numbers = netlist.numeric_params() if self._design.tolerances else {}
        values: dict[str, float | str] = {}
        for written, tolerance in self._design.tolerances.items():
            name = written.lower()
            if name not in netlist.params:
                continue
            amount, is_relative = tolerance.sigma or tolerance.uniform or (0, False)
            step = amount * (sample.normal(name) if tolerance.sigma else sample.uniform(name))
            if name in numbers:
                values[name] = numbers[name] * (1 + step) if is_relative else numbers[name] + step
            else:
                formula = netlist.params[name].strip("{}'")
                values[name] = f"{{({formula}){f'*(1+({step}))' if is_relative else f'+({step})'}}}"
        return netlist.with_params(values)
