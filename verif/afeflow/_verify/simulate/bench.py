"""What a Python procedure gets to work with."""

import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from afeflow._base.data import Data
from afeflow._base.doubts import pass_on
from afeflow._base.errors import InputError, suggest
from afeflow._spice.netlist.draws import Sample, at_mean, drawn, has_draws, has_own_noise, seeded
from afeflow._spice.netlist.hierarchy import expandable
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.pyspice import deck_of, is_circuit
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.batch import run_deck
from afeflow._spice.ngspice.build import build, check
from afeflow._verify.plan.job import Job
from afeflow._verify.simulate.standalone import plain_deck

WAVES = "waves"
_NO_PART = (".save", ".nodeset", ".options")  # of the circuit


class Bench:
    """A bench at one level, corner and sample. The flow makes it; a `python:` function gets it.

    Example:
        def sweep(bench: afeflow.Bench) -> dict[str, afeflow.Wave]:
            codes = range(16)
            cutoffs = [bench.run(params={"code": code}).number("f3") for code in codes]
            return {"cutoff": afeflow.Wave(codes, cutoffs)}

    Attributes:
        params: The top-level `.param`s that are plain numbers, and `temp`, with the corner applied.
        rng: A generator that the run's seed and sample fix.
        directory: A scratch folder, which is also the current one.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        self._decks: dict[str, bytes] = {}
        self._doubts: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._runs = 0
        self.params: Mapping[str, float] = job.netlist.numeric_params()
        sample = job.sample
        self.rng = np.random.default_rng([sample.seed, sample.index + 1] if sample else 0)
        self.directory = Path.cwd()
        self._procedure = self.directory / job.python[0] if job.python else None

    def deck(self, params: Mapping[str, float] | None = None, extra: object = "") -> str:
        """Return the self-contained deck, with `.param`s overridden and `extra` added.

        `extra` is cards, which can use the subcircuits and models that the bench itself uses, or a
        PySpice `Circuit`, which can use any of the level and the PDK. A `Circuit` can stand first.
        """
        return self._netlist(*_arguments(params, extra)).text()

    def run(self, params: Mapping[str, float] | None = None, extra: object = "") -> Data:
        """Run the analyses of `deck(params, extra)`. A failure raises `SimulationError`."""
        netlist = self._netlist(*_arguments(params, extra))
        self._runs += 1
        self._keep_deck(lambda: netlist)
        doubts = self._check(netlist)
        data = run_deck(netlist)
        data.warnings += doubts
        pass_on(data.warnings)
        return data

    def periodic(
        self,
        settings: Mapping[str, Any],
        params: Mapping[str, float] | None = None,
        extra: object = "",
        *,
        alone: bool = False,
    ) -> Data:
        """Run periodic analyses of `deck(params, extra)`, with the keys of `periodic:`.

        With `alone` the bench's own elements are left out, so that `extra` can test one block.
        """
        from afeflow.periodic import _signals as periodic

        netlist = self._netlist(*_arguments(params, extra), alone)
        data = periodic.run_checked(netlist, settings)
        pass_on(data.warnings)
        return data

    def _check(self, netlist: Netlist) -> tuple[str, ...]:
        """Check the circuit once for each set of cards, whatever their values."""
        if self._job.is_examined:
            return ()
        shape = tuple(c.keyword for c in netlist.cards if c.keyword not in _NO_PART)
        if shape not in self._doubts:
            files = [
                text for name, text in self._job.bundle.contents.items() if name.endswith(".py")
            ]
            words = re.findall(r"[\w.]+", b" ".join(files).decode(errors="replace").lower())
            try:
                circuit = build(netlist)
            except InputError:  # the run will say why
                return ()
            self._doubts[shape] = tuple(check(netlist, circuit, read=words))
        return self._doubts[shape]

    def _netlist(self, params: Mapping[str, float], extra: object, alone: bool = False) -> Netlist:
        params = {name.lower(): value for name, value in params.items()}
        if isinstance(extra, str):
            netlist = self._with_cards(extra, alone)
        else:
            netlist = self._with_circuit(extra, alone)
        for name in params:
            if name not in {*netlist.params, "temp"}:
                hint = suggest(name, netlist.params)
                raise InputError(f"the bench declares no .param {name}. {hint}")
        if "temp" in params:
            netlist = netlist.at_temperature(params["temp"])
        if (self._runs or extra) and has_own_noise(netlist):
            # Each run gets noise of its own, which the first's seed fixes.
            first = zlib.crc32(repr((self._job.netlist.settings, self._job.sample)).encode())
            netlist = seeded(netlist, Sample(first, self._runs))
        return netlist.with_params(params)

    def _with_cards(self, extra: str, alone: bool) -> Netlist:
        netlist = _definitions(self._job.netlist) if alone else self._job.netlist
        if not extra:
            return netlist
        added = self._drawn(parse_netlist(f"*\n{extra}", name="extra"))
        return replace(
            netlist, items=netlist.items + added.items, control=netlist.control + added.control
        )

    def _with_circuit(self, circuit: object, alone: bool) -> Netlist:
        netlist, values = self._job.whole or (self._job.netlist, {})
        netlist = _definitions(netlist) if alone else netlist
        folder = self._procedure.parent if self._procedure else self.directory
        added = parse_netlist(deck_of(circuit), folder, "the circuit").with_params(values)
        both = self._drawn(expandable(added.after(netlist)))
        return both.at_temperature(float(values["temp"])) if "temp" in values else both

    def _drawn(self, netlist: Netlist) -> Netlist:
        if not has_draws(netlist.items):
            return netlist
        return drawn(netlist, self._job.sample) if self._job.sample else at_mean(netlist)

    def _keep_deck(self, make: Callable[[], Netlist]) -> None:
        """Record a deck that was run, for `afeflow deck`."""
        if self._job.keep_decks:
            self._decks[f"{len(self._decks) + 1:03}.cir"] = plain_deck(make()).encode()

    def _next_waves(self) -> Path | None:
        """Return where the next co-simulation should dump its digital waveforms, if asked to."""
        if not self._job.keep_waves:
            return None
        folder = self.directory / WAVES
        folder.mkdir(exist_ok=True)
        return folder / f"{len(list(folder.iterdir())) + 1:03}.fst"


def _arguments(params: Any, extra: object) -> tuple[Mapping[str, float], object]:
    return ({}, params) if is_circuit(params) else (params or {}, extra)


def _definitions(netlist: Netlist) -> Netlist:
    hints = (".ic", ".nodeset")
    return netlist.without(c for c in netlist.cards if c.text[0] != "." or c.keyword in hints)
