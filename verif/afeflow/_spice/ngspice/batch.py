"""Run a bench's own analyses and collect all that they give."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.errors import SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._base.wave import Array, Wave
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist, all_cards
from afeflow._spice.netlist.traps import loose_ends
from afeflow._spice.ngspice import library, log
from afeflow._spice.ngspice.session import Session, session

ANALYSES = {"op", "dc", "ac", "tran", "noise", "tf", "pz", "sens", "disto", "sp"}
# These would end the session, need a screen, or only write files into the scratch folder.
_SKIPPED_COMMANDS = {"quit", "exit", "plot", "gnuplot", "hardcopy", "iplot", "write", "wrdata"}
_GAVE_UP = "the control block quit with status"
_SKIPPED_CARDS = {".print", ".plot"}
_MEASURED = re.compile(r"\s*(\S+?)\s*=\s*(\S+)")
_CLOSED_SWITCH = "*\nv1 a 0 1 ac 1\ns1 a b a 0 s\nr1 b 0 1k\n.model s sw\n.ac lin 1 1 1\n.end"


def run_deck(netlist: Netlist) -> Data:
    """Simulate a netlist as `ngspice -b` would. Anything untrustworthy raises."""
    spice = session()
    signals: dict[str, Signal] = {}
    printed: list[str] = []
    errors: list[str] = []
    doubts: list[str] = []
    analyses = {card.keyword.lstrip(".") for card in (*analysis_cards(netlist), *netlist.control)}
    if "ac" in analyses:
        _check_ac_source(netlist)
    if analyses & {"ac", "noise"}:
        _check_switches(spice, netlist)
    for part in separate_analyses(netlist):
        said = [*spice.load(part.text())]
        notes = [*spice.errors]
        for line in said:
            if line.startswith(_GAVE_UP):
                raise SimulationError(line)
        commands = {card.keyword for card in part.control}
        if analysis_cards(part) and "run" not in commands:
            said += spice.command("run")
            notes += spice.errors
        if not spice.plots():
            raise SimulationError("the bench runs no analysis: add .op, .ac, .tran or the like")
        found = collect(spice)
        doubts += _check_operating_point(part, [*said, *notes], spice.plots())
        check_length(spice, part)
        signals.update(found)
        printed += said
        errors += notes
    measured, failures = measurements(netlist, printed, errors, signals)
    return Data({**signals, **measured}, failures, warnings=[*loose_ends(netlist), *doubts])


def analysis_cards(netlist: Netlist) -> list[Card]:
    return [card for card in netlist.cards if card.text[0] == "." and card.keyword[1:] in ANALYSES]


def _is_measure(card: Card) -> bool:
    return card.keyword in (".meas", ".measure", "meas") and len(card.text.split()) > 2


def _failing_quit_as_echo(card: Card) -> Card:
    status = re.fullmatch(r"(?i)(?:quit|exit)\s+([1-9]\d*)", card.text)
    return card.rewritten(f"echo {_GAVE_UP} {status[1]}") if status else card


def separate_analyses(netlist: Netlist) -> list[Netlist]:
    """Return one netlist for each kind of analysis.

    ngspice measures only its last analysis, and starts each from what the one before left.
    """
    commands = map(_failing_quit_as_echo, netlist.control)
    control = tuple(card for card in commands if card.keyword not in _SKIPPED_COMMANDS)
    skipped = {card for card in netlist.cards if card.text[:6].lower().strip() in _SKIPPED_CARDS}
    analyses = analysis_cards(netlist)
    kinds = {card.keyword for card in analyses}
    measures = [card for card in netlist.cards if card.text[0] == "." and _is_measure(card)]
    dropped = [skipped]
    if len(kinds) > 1 and not control:
        dropped = [
            skipped
            | {card for card in analyses if card.keyword != kind}
            | {card for card in measures if "." + card.text.split()[1].lower() != kind}
            for kind in sorted(kinds)
        ]
    return [
        replace(
            netlist,
            control=control,
            items=tuple(i for i in netlist.items if not isinstance(i, Card) or i not in cards),
        )
        for cards in dropped
    ]


def collect(spice: Session) -> dict[str, Signal]:
    """Return every vector of every plot, named like "ac.v(out)" and "tran.i(vdd)"."""
    plots = {plot: plot.rstrip("0123456789") for plot in spice.plots()}
    totals = Counter(plots.values())
    totals["noise"] //= 2  # .noise makes two plots: the spectra and their integrals
    seen: Counter[str] = Counter()
    signals: dict[str, Signal] = {}
    for plot, kind in plots.items():
        seen[kind] += 1
        ordinal = (seen[kind] + 1) // 2 if kind == "noise" else seen[kind]
        prefix = f"{kind}{ordinal}" if totals[kind] > 1 else kind
        vectors = {name: spice.vector(f"{plot}.{name}") for name in spice.vector_names(plot)}
        scale = next((n for n in vectors if n in ("time", "frequency") or "-sweep" in n), None)
        axis = vectors[scale].values.real if scale else np.empty(0)
        for name, (values, quantity) in vectors.items():
            key = f"{prefix}.{_signal_name(name, quantity, kind)}"
            if len(values) == len(axis) > 0:
                signals[key] = Wave(axis, values)
            elif len(values) == 1 and not values.imag.any():
                signals[key] = float(values[0].real)
            elif len(values):
                signals[key] = Wave(np.arange(len(values)), values)
    return signals


def _signal_name(name: str, quantity: int, analysis: str) -> str:
    name = name.lower()
    if name.endswith("#branch"):
        return f"i({name.removesuffix('#branch')})"
    is_node = quantity == library.VOLTAGE and analysis in ("op", "dc", "ac", "tran")
    return f"v({name})" if is_node and not name.startswith(("v(", "@")) else name


def _check_ac_source(netlist: Netlist) -> None:
    sources = [card for card in all_cards(netlist.items) if card.text[0] in "viVI"]
    sources += [card for card in netlist.control if card.keyword == "alter"]
    if not any(re.search(r"(?i)\bac(mag)?\b", card.text) for card in sources):
        raise SimulationError("no source has an AC value, so .ac would give 0 everywhere")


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


def _check_operating_point(netlist: Netlist, messages: list[str], plots: list[str]) -> list[str]:
    """Refuse small-signal results around the point where ngspice's last resort stopped.

    A transient may outlast its start, so it gets a warning.
    """
    if not any("Transient op started" in line for line in messages):
        return []
    if not any(card.keyword[0] in "bdqmjzswan" for card in all_cards(netlist.items)):
        return []
    text = (
        "the operating point did not converge, and the short transient that ngspice then "
        "takes for it need not have settled. Give every node a DC path, or add a .nodeset. "
        + log.summary([line for line in messages if "singular" in line])
    ).strip()
    if not all(plot.startswith("tran") for plot in plots):
        raise SimulationError(text)
    return [text]


def check_length(spice: Session, netlist: Netlist) -> None:
    ends = [
        float(time[-1]) if len(time := _time(spice, plot)) else 0.0
        for plot in spice.plots()
        if plot.startswith("tran")
    ]
    if not ends or any("autostop" in card.text.lower() for card in netlist.cards):
        return
    lines = [card.text for card in (*netlist.cards, *netlist.control)]
    stops = _stop_times(lines)
    if None in stops:
        stops = _stop_times(spice.command("listing expand", check=False))
    known = [stop for stop in stops if stop is not None]
    # With several transients, each must at least reach the earliest stop.
    if known and len(known) == len(stops) and min(ends) < min(known) * (1 - 1e-6):
        raise SimulationError(f"the transient stopped at {min(ends):g} s of {min(known):g} s")


def _time(spice: Session, plot: str) -> Array:
    return spice.vector(f"{plot}.time").values.real


def _stop_times(lines: list[str]) -> list[float | None]:
    found = (re.match(r"(?i)(?:\s*\d+\s*:\s*)?\.?tran\s+\S+\s+(\S+)", line) for line in lines)
    return [parse_spice_number(match[1]) for match in found if match]


def measurements(
    netlist: Netlist, printed: list[str], errors: list[str], signals: dict[str, Signal]
) -> tuple[dict[str, float], dict[str, str]]:
    """Read the result of each .meas from the log, and name the cause of those that gave none."""
    cards = [card for card in (*netlist.cards, *netlist.control) if _is_measure(card)]
    results: dict[str, list[str]] = {}
    for match in filter(None, map(_MEASURED.match, printed)):
        results.setdefault(match[1].lower(), []).append(match[2])
    values, failures = {}, {}
    for card in cards:
        name = card.text.split()[2].lower()
        said = [line for line in (*errors, *printed) if name in line.lower().split()]
        complaints = [line for line in said if re.search(r"(?i)error|failed", line)]
        numbers = {parse_spice_number(text) for text in results.get(name, [])}
        problem = _window_problem(card, signals, netlist)
        if complaints or problem or None in numbers or not numbers:
            cause = problem or log.summary(complaints or errors) or "it gave no value"
            failures[name] = f"the measurement {name} failed: {cause}"
        elif len(numbers) > 1:
            failures[name] = f"the measurement {name} gave several values. Give each its own name."
        else:
            values[name] = float(numbers.pop() or 0.0)
    return values, failures


def _window_problem(card: Card, signals: dict[str, Signal], netlist: Netlist) -> str | None:
    """ngspice quietly clips FROM and TO to the data, and gives 0 for an empty window."""
    kind = card.text.split()[1].lower()
    axis = signals.get(f"{kind}.time" if kind == "tran" else f"{kind}.frequency")
    if not isinstance(axis, Wave):
        return None
    for word, text in re.findall(r"(?i)\b(from|to)\s*=\s*(\S+)", card.text):
        edge = netlist.numeric_params().get(text.strip("{}'").lower(), parse_spice_number(text))
        is_after = edge is not None and edge > axis.x[-1] * 1.001
        is_before = edge is not None and word.lower() == "to" and edge < axis.x[0]
        if is_after or is_before:
            return f"{word}={text} is outside the simulated {axis.x[0]:g} to {axis.x[-1]:g}"
    return None
