"""The three analyses, with or without a clock. They run in a worker."""

from collections.abc import Sequence
from pathlib import Path

from afeflow._base.data import Data
from afeflow._base.wave import Array
from afeflow._biopotential.front_end import unclocked
from afeflow._biopotential.front_end.wiring import OUTPUT, adding
from afeflow._spice.netlist.netlist import Netlist, all_cards
from afeflow._spice.ngspice.batch import run_deck

_ANY_PERIOD = 1e-4  # s, for a circuit in which nothing moves

# The periodic engine is imported only where there is a clock, as it takes a second to load.


def steady(netlist: Netlist, period: float | None) -> Data:
    if period:
        from afeflow._biopotential.front_end import clocked

        signals = clocked.steady(netlist, period)
    else:
        signals = unclocked.steady(netlist)
    return Data({**signals, "out": signals[f"v({OUTPUT})"]})


def response(
    netlist: Netlist, period: float | None, inputs: Sequence[str], frequencies: Array, noise: bool
) -> Data:
    # ngspice 39 takes every switch as open in .ac, whereas the periodic analyses do not.
    if period or any(card.keyword[0] in "sw" for card in all_cards(netlist.items)):
        from afeflow._biopotential.front_end import clocked

        data = clocked.response(netlist, period or _ANY_PERIOD, inputs, frequencies, noise)
    else:
        data = unclocked.response(netlist, inputs, frequencies, noise)
    named = {"out": data[f"v({OUTPUT})"], "gain": data[inputs[0]]}
    return Data({**data.unchecked(), **named}, warnings=data.warnings)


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
        from afeflow._biopotential.front_end import clocked

        cards[-1] += " uic"
        cards += clocked.initial_conditions(quiet, period)
    else:
        unclocked.steady(quiet)  # which refuses a start that has not settled; a transient does not
    for name, content in driven.attachments.items():
        Path(name).write_bytes(content)
    data = run_deck(adding(driven, *cards))
    return Data({"out": data.v(OUTPUT), **{name: data.wave(name) for name in save}})
