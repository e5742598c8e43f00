"""A declared front end at one level and setting, and the simulations of it in a fixture.

A fixture is a netlist with no title and no analyses. It connects to the nodes fe_inp, fe_inn,
fe_rl (the right-leg pin, or else a source at body_voltage) and fe_reset (0 or 1), and it may read
fe_out and fe_played. Whatever varies in time it multiplies by the parameter `drive`, which is 0
while the steady state is found and 1 in a transient.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow._base.wave import Wave
from afeflow._biopotential.front_end.analyses import Analyses
from afeflow._biopotential.front_end.wiring import wired, with_playback
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import read_library
from afeflow._spice.netlist.settings import beside
from afeflow._verify.design.front_end import FrontEnd
from afeflow._verify.design.model import LAYOUT_LEVEL, NOMINAL, Design
from afeflow._verify.plan.corners import Corners
from afeflow._verify.plan.decks import Corner, Decks
from afeflow._verify.plan.job import Job
from afeflow._verify.run.single import Simulator

Params = Mapping[str, float]


@dataclass(frozen=True)
class Circuit:
    name: str
    level: str
    setting: str | None
    declared: FrontEnd
    netlist: Netlist  # wired, at the nominal corner
    simulator: Simulator = field(default_factory=Simulator)

    @classmethod
    def of(cls, design: Design, level: str | None = None, setting: str | None = None) -> Self:
        """By default at the design's first level, with the netlist's own parameters."""
        declared = design.front_end
        if declared is None:
            raise InputError(
                f"{design.path or design.name}: the design has no front_end section. "
                "Add one that names its subcircuit, electrode pins and output."
            )
        level = level or next((n for n in design.level_names if n != LAYOUT_LEVEL), LAYOUT_LEVEL)
        for kind, name, known in (
            ("level", level, design.level_names),
            ("setting", setting, declared.settings),
        ):
            if name is not None and name not in known:
                raise InputError(f'{design.name} has no {kind} "{name}". {suggest(name, known)}')

        corner = Corners(design, NOMINAL, {}).first
        netlist = _with_instance(design, declared, level, corner)
        values = declared.settings[setting] if setting else {}
        for name in values:
            if name.lower() not in netlist.params:
                raise InputError(
                    f"{design.place('front_end', 'settings', setting or '', name)}: the netlist "
                    f"has no such top-level .param. {suggest(name, netlist.params)}"
                )
        netlist = at_mean(netlist.with_params({**corner, **values}))
        if "temp" in corner:
            netlist = netlist.at_temperature(float(corner["temp"]))
        return cls(design.name, level, setting, declared, netlist)

    def steady(self, fixture: Path, params: Params | None = None) -> Data:
        """The means over a clock period: `out`, `v(node)` and `i(source)`."""
        return self._analyses.steady(self._at_rest(fixture, params))

    def response(
        self,
        fixture: Path,
        *,
        inputs: Sequence[str],
        frequencies: ArrayLike,
        params: Params | None = None,
        noise: bool = False,
    ) -> Data:
        """As `steady`, plus the gain to the output from each of the fixture's sources in `inputs`.

        Each is a complex wave under the source's name, and the first is `gain` too. With `noise`,
        `output_density` is in V/sqrt(Hz).
        """
        at = np.atleast_1d(np.asarray(frequencies, dtype=float))
        return self._analyses.response(self._at_rest(fixture, params), inputs, at, noise)

    def transient(
        self,
        fixture: Path,
        *,
        stop: float,
        step: float,
        params: Params | None = None,
        save: Sequence[str] = (),
        playback: Wave | None = None,
    ) -> Data:
        """The waves `out` and those in `save`, from the steady state on, in steps up to `step`."""
        netlist = self._at_rest(fixture, params)
        driven = with_playback(self.in_fixture(fixture, params).with_params({"drive": 1}), playback)
        return self._analyses.transient(netlist, driven, stop, step, save)

    def in_fixture(self, fixture: Path, params: Params | None) -> Netlist:
        netlist = read_library([fixture]).after(self.netlist)
        return at_mean(netlist.with_params(params or {}).pruned())

    def _at_rest(self, fixture: Path, params: Params | None) -> Netlist:
        return with_playback(self.in_fixture(fixture, params), None)

    @property
    def _analyses(self) -> Analyses:
        return Analyses(self._simulate, self.declared.period)

    def _simulate(self, job: Job) -> Data:
        try:
            return self.simulator(job)
        except SimulationError as error:
            raise SimulationError(f"{self.name} ({self.level}): {error}") from None


def _with_instance(design: Design, declared: FrontEnd, level: str, corner: Corner) -> Netlist:
    decks = Decks(design)
    own = decks.library([declared.netlist], level).after(beside(declared.netlist.parent))
    # The subcircuit may be the level's own, and the level drops what nothing calls.
    definitions = own.after(decks.library(design.level(level).include, level))
    netlist = wired(definitions, declared, design.place("front_end"))
    instance = replace(own, items=(*own.items, *netlist.items[len(definitions.items) :]))
    return decks.with_level(instance, level, corner)
