"""Run a bench's own analyses and collect all that they give."""

from dataclasses import replace

from afeflow._base.data import Data, merged
from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice import quirks, seeding
from afeflow._spice.ngspice.meas import is_measure
from afeflow._spice.ngspice.run import Run
from afeflow._spice.ngspice.session import Session, session


def run_deck(netlist: Netlist) -> Data:
    """Simulate a netlist as `ngspice -b` would. Anything untrustworthy raises."""
    spice = session()
    kinds = {card.keyword.lstrip(".") for card in (*netlist.analyses, *netlist.analysis_commands)}
    if kinds & {"ac", "noise"}:
        quirks.check_switches(spice, netlist)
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


def _run(spice: Session, netlist: Netlist, may_repeat: bool = True) -> Data:
    run = Run(spice, netlist)
    has_ended = run.has_quit and spice.plots() and not any(map(is_measure, netlist.cards))
    is_removed = any(card.keyword == "remcirc" for card in netlist.control[-2:])
    if netlist.analyses and not (run.has_run or has_ended or is_removed):
        run.run_cards()
    data = run.data()
    if not spice.plots() and not data and not data.failures:
        raise SimulationError("the bench runs no analysis: add .op, .ac, .tran or the like")
    if lost := quirks.lost_pulses(spice, netlist):
        if may_repeat:
            return _run(
                spice, replace(netlist, items=(*netlist.items, *quirks.pacers(lost))), False
            )
        text = (
            f"the time steps miss the edges of {lost[0].name}. Give .tran a shorter largest step."
        )
        data.warnings += (doubt("events-stepped-over", text),)
    quirks.check_excited(netlist, data)
    data.warnings += (*quirks.stepped_over(spice, netlist), *_unseeded(netlist))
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


def _unseeded(netlist: Netlist) -> list[str]:
    is_seeded = any(command.startswith("setseed") for command in netlist.settings)
    if is_seeded and "trnoise" in netlist.text().lower() and not seeding.is_possible():
        return [doubt("unseeded-noise", "on this system the seed does not fix trnoise.")]
    return []
