"""The three analyses, with or without a clock. They run in a worker."""

from collections.abc import Sequence
from pathlib import Path

from afeflow._base.data import Data
from afeflow._base.wave import Array
from afeflow._front_end import unclocked
from afeflow._front_end.wiring import OUTPUT, adding
from afeflow._netlist.netlist import Netlist
from afeflow._simulators.ngspice.batch import run_deck

# The periodic engine is imported only where there is a clock, as it takes a second to load.


def steady(netlist: Netlist, period: float | None) -> Data:
    if period:
        from afeflow._front_end import clocked

        signals = clocked.steady(netlist, period)
    else:
        signals = unclocked.steady(netlist)
    return Data({**signals, "out": signals[f"v({OUTPUT})"]})


def response(
    netlist: Netlist, period: float | None, inputs: Sequence[str], frequencies: Array, noise: bool
) -> Data:
    if period:
        from afeflow._front_end import clocked

        signals = clocked.response(netlist, period, inputs, frequencies, noise)
    else:
        signals = unclocked.response(netlist, inputs, frequencies, noise)
    return Data({**signals, "out": signals[f"v({OUTPUT})"], "gain": signals[inputs[0]]})


def transient(
    quiet: Netlist,
    period: float | None,
    driven: Netlist,
    stop: float,
    step: float,
    save: Sequence[str],
) -> Data:
    """Run `driven` from the steady state of `quiet`, which is the same circuit at rest."""
    cards = [f".save v({OUTPUT}) {' '.join(save)}", f".tran {step:.12g} {stop:.12g} 0 {step:.12g}"]
    if period:
        from afeflow._front_end import clocked

        cards[-1] += " uic"
        cards += clocked.initial_conditions(quiet, period)
    else:
        unclocked.steady(quiet)  # which refuses a start that has not settled; a transient does not
    for name, content in driven.attachments.items():
        Path(name).write_bytes(content)
    data = run_deck(adding(driven, *cards))
    return Data({"out": data.v(OUTPUT), **{name: data.wave(name) for name in save}})
