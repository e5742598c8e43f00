"""Ways in which ngspice runs a sound circuit wrongly, without a word."""

import re
from itertools import chain
from typing import NamedTuple

import numpy as np

from afeflow._base.data import Data
from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._base.wave import Array, Wave
from afeflow._spice.circuit.flat import Element, FlatCircuit, parse_flat
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist, all_cards
from afeflow._spice.ngspice import vectors
from afeflow._spice.ngspice.build import build, listing
from afeflow._spice.ngspice.session import Session

_CLOSED_SWITCH = "*\nv1 a 0 1 ac 1\ns1 a b a 0 s\nr1 b 0 1k\n.model s sw\n.ac lin 1 1 1\n.end"
_POINTS_AN_EVENT = 5
_EVENT_ROW = re.compile(r"\s*(\d\.\d+e[-+]\d+)\s")
# After these, the loaded circuit is not that of the first transient.
_CHANGE_IT = ("alter", "reset", "destroy", "source", "load", "remcirc", "stop", "option", "mc_")


def check_excited(netlist: Netlist, data: Data) -> None:
    waves = (w for name, w in data.unchecked().items() if re.match(r"ac\d*\.[vi]\(", name))
    first = next(waves, None)
    if first is None or any(isinstance(w, Wave) and w.y.any() for w in chain([first], waves)):
        return
    is_altered = any(re.match(r"(?i)alter\b.*\bac", card.text) for card in netlist.control)
    if not is_altered and not any(each.ac_magnitude for each in parse_flat(listing()).elements):
        raise SimulationError("no source has an AC value, so .ac gives 0 everywhere")


def check_switches(spice: Session, netlist: Netlist) -> None:
    """Refuse small-signal analyses of a closed switch on an ngspice that takes it as open."""
    switch = next((card for card in all_cards(netlist.items) if card.keyword[0] in "sw"), None)
    if not switch:
        return
    spice.configure(())
    spice.load(_CLOSED_SWITCH)
    spice.command("run")
    if abs(spice.vector("b").values[0]) < 0.5 and (name := _closed_switch(spice, netlist, switch)):
        raise SimulationError(
            f"{switch.file}: in .ac and .noise this ngspice takes every switch as open, and {name} "
            "can be closed. Use a periodic simulation, or make it a B source."
        )


def _closed_switch(spice: Session, netlist: Netlist, first: Card) -> str | None:
    if any(card.keyword.startswith("alter") for card in netlist.control):
        return first.keyword
    try:
        circuit = build(netlist)
        spice.command("op")
    except (InputError, SimulationError):
        return first.keyword
    switches = (each for each in circuit.elements if each.kind in "sw")
    return next((each.label for each in switches if not _is_open(spice, circuit, each)), None)


def _is_open(spice: Session, circuit: FlatCircuit, switch: Element) -> bool:
    models = circuit.models_of(switch)
    if switch.kind == "w" or not models:
        return False
    found = (vectors.find(spice, spice.current_plot(), node) for node in switch.nodes[2:])
    plus, minus = (0.0 if volts is None else float(volts[0].real) for volts in found)
    return plus - minus < models[0].values.get("vt", 0) - abs(models[0].values.get("vh", 0))


def stepped_over(spice: Session, netlist: Netlist) -> list[str]:
    """The bridge real_to_v sets no breakpoint, so the analog side sees its events only by luck."""
    plot = spice.current_plot()
    if not plot.startswith("tran") or not any("real_to_v" in i.text.lower() for i in netlist.items):
        return []
    time, nodes = vectors.axis_of(spice, plot), "\n".join(spice.command("edisplay", check=False))
    for node in re.findall(r"(?m)^\s*(\S+)\s*: real", nodes):
        rows = map(_EVENT_ROW.match, spice.command(f"eprint {node}", check=False))
        points = np.searchsorted(time, [float(row[1]) for row in rows if row])
        if len(points) > 2 and np.median(np.diff(points)) < _POINTS_AN_EVENT:
            text = f"the time steps are too long for the events on {node}. Give .tran shorter ones."
            return [doubt("events-stepped-over", text)]
    return []


class Pulse(NamedTuple):
    name: str
    delay: float
    rise: float
    fall: float
    width: float
    period: float


def lost_pulses(spice: Session, netlist: Netlist) -> list[Pulse]:
    """Return the pulse trains with an edge on which the transient has no point.

    ngspice 39 sets each breakpoint from the one before, so a train that misses one loses them all.
    Version 46 loses single ones, where rounding puts a point just ahead of a period's start.
    """
    plot = next((plot for plot in spice.plots() if plot.startswith("tran")), None)
    if not plot or any(card.keyword.startswith(_CHANGE_IT) for card in netlist.control):
        return []
    text = netlist.text().lower()
    if "pulse" not in text or re.search(r"\binterp\b", text):
        return []
    time, lost = vectors.axis_of(spice, plot), []
    for source in parse_flat([card for card in listing() if card[0] in "vi"]).elements:
        found = re.search(r"\bpulse\b[ =(]*((?:[-+.\d][^\s,)]*[\s,]*)+)", source.tail)
        values = (
            [parse_spice_number(word) or 0.0 for word in re.findall(r"[^\s,]+", found[1])]
            if found
            else []
        )
        if len(values) == 7 and min(values[3:]) > 0 and values[0] != values[1] and len(time):
            pulse = Pulse(source.label, *values[2:])
            if _misses_an_edge(time, pulse):
                lost.append(pulse)
    return lost


def _misses_an_edge(time: Array, pulse: Pulse) -> bool:
    """Tell whether an edge starts or ends on no point, within a step that is long for that edge."""
    last = int((time[-1] - pulse.delay) // pulse.period)
    # With more periods than points, these few already show a miss.
    starts = pulse.delay + pulse.period * np.arange(max(0, last - len(time)), last)
    for offset, length in ((0.0, pulse.rise), (pulse.rise + pulse.width, pulse.fall)):
        instants = np.add.outer(starts + offset, [0.0, length]).ravel()
        instants = instants[(time[0] < instants) & (instants < time[-1])]
        after = np.searchsorted(time, instants)
        early, late = instants - time[after - 1], time[after] - instants
        is_missed = (np.minimum(early, late) > 0.01 * length) & (early + late > length / 4)
        if offset + length <= pulse.period and is_missed.any():
            return True
    return False


def pacers(lost: list[Pulse]) -> list[Card]:
    """Return sources that drive nothing, and have breakpoints at these pulses' edges."""
    edges = [(p.delay, p.rise, p.period) for p in lost]
    edges += [(p.delay + p.rise + p.width, p.fall, p.period) for p in lost]
    # Two trains that start together can lose their breakpoints together.
    edges += [(delay + period, length, period) for delay, length, period in edges]
    cards = []
    for index, (delay, length, period) in enumerate(edges):
        rise = min(length, 0.9 * period)
        times = " ".join(map(repr, (delay, rise, *[(period - rise) / 3] * 2, period)))
        cards.append(Card(f"iafeflow_pacer{index} 0 0 pulse(0 0 {times})"))
    return cards
