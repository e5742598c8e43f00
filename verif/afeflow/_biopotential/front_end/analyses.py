"""The three analyses of a front end, with or without a clock, as jobs of the flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Array, Wave
from afeflow._biopotential.front_end.wiring import OUTPUT, adding, excited
from afeflow._spice.netlist.netlist import Netlist, all_cards
from afeflow._verify.plan.job import Job
from afeflow.measures import mean
from afeflow.periodic._settings import PeriodicSettings

_OUT = f"v({OUTPUT})"
_STEPS_A_PERIOD = 25
_ANY_PERIOD = 1e-4  # s, for a circuit in which nothing moves
# ngspice sweeps only on a regular grid. Between points this close, a straight line is within
# 1e-5 of a first-order response.
_POINTS_A_DECADE = 400


@dataclass(frozen=True)
class Analyses:
    simulate: Callable[[Job], Data]
    period: float | None

    def steady(self, netlist: Netlist) -> Data:
        if self.period:
            return Data(_at_rest(self._periodic(netlist)))
        return Data(_at_rest(self._plain(netlist, ".op")))

    def response(
        self, netlist: Netlist, inputs: Sequence[str], frequencies: Array, noise: bool
    ) -> Data:
        # ngspice 39 takes every switch as open in .ac, whereas the periodic analyses do not.
        if self.period or any(card.keyword[0] in "sw" for card in all_cards(netlist.items)):
            freq = tuple(frequencies.tolist())
            data = self._periodic(netlist, inputs=list(inputs), freq=freq, noise=noise)
            swept = {source: data.wave(f"pac.{source}") for source in inputs}
            if noise:
                swept["output_density"] = data.wave("pnoise.output_density")
        else:
            data = self._plain(netlist, ".op")
            swept = self._swept(netlist, inputs, frequencies, noise)
        return Data({**_at_rest(data), **swept, "gain": swept[inputs[0]]}, warnings=data.warnings)

    def transient(
        self, quiet: Netlist, driven: Netlist, stop: float, step: float, save: Sequence[str] = ()
    ) -> Data:
        """Run `driven` from the steady state of `quiet`, which is the same circuit at rest."""
        if self.period:  # coarser steps leave a part of the ripple in the output's mean
            step = min(step, self.period / _STEPS_A_PERIOD)
        cards = [f".save {_OUT} {' '.join(save)}", f".tran {step:.12g} {stop:.12g} 0 {step:.12g}"]
        if self.period:
            cards[-1] += " uic"
            for name, wave in self._periodic(quiet).group("pss").items():
                if name.startswith("v(") and isinstance(wave, Wave):
                    cards.append(f".ic {name}={float(wave.y[0])!r}")
        else:
            self.steady(quiet)  # which refuses a start that has not settled; a transient does not
        data = self._plain(driven, *cards)
        return Data({"out": data.wave(_OUT), **{name: data.wave(name) for name in save}})

    def _plain(self, netlist: Netlist, *cards: str) -> Data:
        return self.simulate(Job(adding(netlist, *cards)))

    def _periodic(self, netlist: Netlist, **settings: Any) -> Data:
        settings |= {"period": self.period or _ANY_PERIOD, "output": _OUT}
        return self.simulate(Job(netlist, PeriodicSettings.model_construct(**settings)))

    def _swept(
        self, netlist: Netlist, inputs: Sequence[str], at: Array, noise: bool
    ) -> dict[str, Wave]:
        sweep = f"dec {_POINTS_A_DECADE} {at.min() / 1.02:.9g} {at.max() * 1.02:.9g}"
        waves = {
            name: self._plain(excited(netlist, name), f".save {_OUT}", f".ac {sweep}").wave(_OUT)
            for name in inputs
        }
        if noise:
            data = self._plain(excited(netlist, inputs[0]), f".noise {_OUT} {inputs[0]} {sweep}")
            waves["output_density"] = data.wave("onoise_spectrum")
        return {name: Wave(at, np.interp(at, wave.x, wave.y)) for name, wave in waves.items()}


def _at_rest(data: Data) -> dict[str, Signal]:
    """Return each voltage and current at the operating point, or its mean over a period."""
    signals: dict[str, Signal] = {
        name: mean(signal) if isinstance(signal, Wave) else signal
        for name, signal in (data.group("op") or data.group("pss")).items()
        if name.startswith(("v(", "i("))
    }
    return {**signals, "out": signals[_OUT]}
