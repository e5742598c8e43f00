"""Run a bench's own analyses and collect all that they give."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from afeflow._base.data import Data, merged
from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Wave
from afeflow._spice.circuit.flat import parse_flat
from afeflow._spice.netlist.netlist import Netlist, all_cards
from afeflow._spice.ngspice import seeding, vectors
from afeflow._spice.ngspice.build import listing
from afeflow._spice.ngspice.meas import is_measure
from afeflow._spice.ngspice.run import Run
from afeflow._spice.ngspice.session import Session, session

_CLOSED_SWITCH = "*\nv1 a 0 1 ac 1\ns1 a b a 0 s\nr1 b 0 1k\n.model s sw\n.ac lin 1 1 1\n.end"
_POINTS_AN_EVENT = 5


def run_deck(netlist: Netlist) -> Data:
    """Simulate a netlist as `ngspice -b` would. Anything untrustworthy raises."""
    spice = session()
    kinds = {card.keyword.lstrip(".") for card in (*netlist.analyses, *netlist.analysis_commands)}
    if kinds & {"ac", "noise"}:
        _check_switches(spice, netlist)
    parts = [_run(spice, part) for part in separate_analyses(netlist)]
    data = parts[0] if len(parts) == 1 else merged(parts)
    if netlist.control and len({card.keyword for card in netlist.analyses}) > 1:
        data = _with_other_measurements(spice, netlist, data)
    return data


def separate_analyses(netlist: Netlist) -> list[Netlist]:
    """Return one netlist for each kind of analysis, unless a control block may need them together.

    ngspice measures only its last analysis, and starts each from what the one before left.
    """
    netlist = netlist.without(
        c for c in netlist.cards if c.text[:6].lower().strip() in (".print", ".plot")
    )
    kinds = sorted({card.keyword for card in netlist.analyses})
    return (
        [_only(netlist, kind) for kind in kinds] if kinds[1:] and not netlist.control else [netlist]
    )


def _only(netlist: Netlist, kind: str) -> Netlist:
    measures = [card for card in netlist.cards if is_measure(card)]
    others = [card for card in measures if "." + card.text.split()[1].lower() != kind]
    return netlist.without([*others, *(card for card in netlist.analyses if card.keyword != kind)])


def _run(spice: Session, netlist: Netlist) -> Data:
    run = Run(spice, netlist)
    has_ended = run.has_quit and spice.plots() and not any(map(is_measure, netlist.cards))
    if netlist.analyses and not run.has_run and not has_ended:
        run.run_cards()
    data = run.data()
    if not spice.plots() and not data and not data.failures:
        raise SimulationError("the bench runs no analysis: add .op, .ac, .tran or the like")
    _check_excited(netlist, data)
    data.warnings += (*_stepped_over(spice, netlist), *_unseeded(netlist))
    return data


def _with_other_measurements(spice: Session, netlist: Netlist, data: Data) -> Data:
    """Take the .meas cards that `run` left out, from a run of their own analysis alone."""
    left = {
        words[2]: f".{words[1]}"
        for words in (card.text.lower().split() for card in netlist.cards if is_measure(card))
        if data.failures.get(words[2], "").endswith("it gave no value")
    }
    kinds = {card.keyword for card in netlist.analyses} & {*left.values()}
    keywords = [card.keyword for card in netlist.control]
    # What follows `run` may read the analyses that are now gone.
    control = netlist.control[: keywords.index("run")] if "run" in keywords else netlist.control
    for kind in sorted(kinds):
        alone = _run(spice, replace(_only(netlist, kind), control=control))
        for name in (name for name in left if left[name] == kind):
            del data.failures[name]
            found = (
                Data({}, {name: alone.failures[name]})
                if name in alone.failures
                else Data({name: alone[name]})
            )
            found._radians = alone._radians
            data = merged([data, found])
    return data


def _check_excited(netlist: Netlist, data: Data) -> None:
    waves = (w for name, w in data.unchecked().items() if re.match(r"ac\d*\.[vi]\(", name))
    first = next(waves, None)
    if first is None or any(isinstance(w, Wave) and w.y.any() for w in chain([first], waves)):
        return
    is_altered = any(re.match(r"(?i)alter\b.*\bac", card.text) for card in netlist.control)
    if not is_altered and not any(each.ac_magnitude for each in parse_flat(listing()).elements):
        raise SimulationError("no source has an AC value, so .ac gives 0 everywhere")


def _check_switches(spice: Session, netlist: Netlist) -> None:
    """Refuse small-signal analyses of switches on an ngspice that takes closed ones as open."""
    switch = next((card for card in all_cards(netlist.items) if card.keyword[0] in "sw"), None)
    if switch:
        spice.load(_CLOSED_SWITCH)
        spice.command("run")
        if abs(spice.vector("b").values[0]) < 0.5:
            raise SimulationError(
                f"{switch.place}: in .ac and .noise this ngspice takes every switch as open, even "
                f"a closed one. Use a periodic simulation, or make {switch.keyword} a B source."
            )


def _stepped_over(spice: Session, netlist: Netlist) -> list[str]:
    """The bridge real_to_v sets no breakpoint, so the analog side sees its events only by luck."""
    plot = spice.current_plot()
    if not plot.startswith("tran") or not any("real_to_v" in i.text.lower() for i in netlist.items):
        return []
    time = vectors.axis_of(spice, plot)
    for node in re.findall(
        r"(?m)^\s*(\S+)\s*: real", "\n".join(spice.command("edisplay", check=False))
    ):
        rows = (
            re.match(r"\s*(\d\.\d+e[-+]\d+)\s", row)
            for row in spice.command(f"eprint {node}", check=False)
        )
        points = np.searchsorted(time, [float(row[1]) for row in rows if row])
        if len(points) > 2 and np.median(np.diff(points)) < _POINTS_AN_EVENT:
            text = (
                f"the time steps are too long for the events on {node}. Give .tran a shorter one."
            )
            return [doubt("events-stepped-over", text)]
    return []


def _unseeded(netlist: Netlist) -> list[str]:
    is_seeded = any(command.startswith("setseed") for command in netlist.settings)
    if is_seeded and "trnoise" in netlist.text().lower() and not seeding.is_possible():
        return [doubt("unseeded-noise", "on this system the seed does not fix trnoise.")]
    return []
