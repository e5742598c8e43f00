"""Have ngspice expand a netlist's subcircuits and evaluate its parameters, and check the result."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from afeflow._base.doubts import code_of, doubt
from afeflow._base.errors import InputError, SimulationError
from afeflow._spice.circuit.built import Built
from afeflow._spice.circuit.changes import Change, changes, unlike
from afeflow._spice.circuit.connections import check_connections
from afeflow._spice.circuit.flat import FlatCircuit, parse_flat
from afeflow._spice.circuit.values import check_values
from afeflow._spice.netlist.cards import Card, names_read, split_assignments
from afeflow._spice.netlist.netlist import ANALYSES, Item, Netlist, Subcircuit
from afeflow._spice.ngspice import bins, log
from afeflow._spice.ngspice.session import session

_OUTPUTS = {"four", "meas", "measure", "print", "plot", "probe", "save", "width", "csparam"}
_TEMPER = re.compile(r"(?i)(?<![\w.(])temper\b|(?<![vi]\()(?<=\()temper\b")
_LISTED = re.compile(r"\s*\d+ : (.*)")
_LONGEST_LISTED = 4095
_MAX_OF_A_CODE = 5


def build(netlist: Netlist, *, with_outputs: bool = False, as_run: bool = False) -> FlatCircuit:
    """Return the circuit that ngspice makes of a netlist. Nothing is simulated.

    Args:
        with_outputs: Give the parameters that analyses and .meas cards read too, as options.
        as_run: Leave `temper` to ngspice, which then lists no model parameter that reads it.
    """
    outputs = [
        c for c in netlist.cards if c.text[0] == "." and c.keyword[1:] in ANALYSES | _OUTPUTS
    ]
    items = netlist.without(outputs).items
    if not any(card.text[0].isalpha() for card in netlist.cards):
        raise InputError("the netlist holds no elements")
    read = {name for card in outputs for name in names_read(card.text)} & netlist.params.keys()
    shown = [Card(f".options afeflow_{name}={{{name}}}") for name in sorted(read) if with_outputs]
    items = (*(items if as_run else _at_one_temperature(items)), *shown)
    early = tuple(card for card in netlist.control if card.keyword.startswith("pre_"))
    deck = replace(netlist, title="*", items=items, control=early)
    if families := bins.stand_ins(deck.cards):
        with contextlib.suppress(InputError, SimulationError):  # the plain way will say why
            circuit = _expanded(deck, families)
            circuit.doubts = list(dict.fromkeys([*circuit.doubts, *bins.load_sizes(circuit)]))
            bins.settle_bins(circuit)
            return circuit
    try:
        circuit = _expanded(deck, {})
    except SimulationError as error:
        raise InputError(f"the netlist does not load. {error}") from None
    with contextlib.suppress(InputError):  # a size that only ngspice can read
        bins.settle_bins(circuit)
    return circuit


def _expanded(deck: Netlist, stand_ins: Mapping[str, Card]) -> FlatCircuit:
    spice, deck = session(), replace(deck, items=(*deck.items, *stand_ins.values()))
    spice.load_netlist(deck)
    said, own = (
        log.doubts(spice.errors, spice.output),
        tuple(f".model {name} " for name in stand_ins),
    )
    circuit = parse_flat(card for card in _whole(deck, listing()) if not card.startswith(own))
    if wnflag := deck.setting("wnflag") or "1" * ("hs" in (deck.setting("ngbehavior") or "")):
        circuit.options.setdefault("wnflag", wnflag)
    circuit.doubts = said
    return circuit


def listing() -> list[str]:
    """Return the flat cards of the loaded deck. ngspice cuts the longest short."""
    lines = (_LISTED.fullmatch(line) for line in session().command("listing expand", check=False))
    return [line[1] for line in lines if line]


def _whole(deck: Netlist, listed: list[str]) -> list[str]:
    if any(len(card) >= _LONGEST_LISTED - 100 for card in listed) and any(
        "truncated" in line for line in session().errors
    ):
        # Only the files that ngspice writes for its own debugging hold such cards whole.
        session().load_netlist(replace(deck, settings=(*deck.settings, "set ngdebug")))
        dump = Path("debug-out3.txt").read_text(errors="replace").partition("complete deck")[0]
        session().command("unset ngdebug")
        dumped = (line.split(None, 2)[-1].lower() for line in dump.split("\n") if len(line) > 4000)
        by_start = {" ".join(card.split()[:2]): card for card in dumped}
        listed = [by_start.get(" ".join(card.split(None, 2)[:2]), card) for card in listed]
    cards = (" ".join(card.split()).replace("= ", "=") for card in listed)
    # ngspice would read "max (" back as a parameter.
    cards = (re.sub(r"(?<=\w) \(", "(", card) if card[:1] == "b" else card for card in cards)
    return [card for card in cards if card not in ("", ".end") and card[0] != "*"]


def _at_one_temperature(items: Iterable[Item]) -> list[Item]:
    """The listing leaves out .temp, and every model parameter that depends on `temper`."""
    from_option = from_card = None
    kept = []
    for item in items:
        if item.text[:5].lower() == ".temp":
            from_card = item.text[5:].strip(" =")
            continue
        if isinstance(item, Card) and item.keyword.startswith(".opt"):
            from_option = dict(split_assignments(item.text.lower())[1]).get("temp", from_option)
            item = item.rewritten(
                re.sub(r"(?i)\btemp\s*=\s*(\{[^}]*\}|'[^']*'|\S+)", "", item.text)
            )
        kept.append(_without_temper(item))
    found = re.match(r"\{[^}]*\}|'[^']*'|\S+", from_option or "27")
    celsius = (from_card or (found[0] if found else "27")).strip("{}'")
    if re.fullmatch(r"[-+.\d]+(\s+[-+.\d]+)+", celsius):
        raise InputError(f".temp {celsius}: give one temperature")
    own = [f".param afeflow_celsius={{{celsius}}}", ".options temp={afeflow_celsius}"]
    return [*map(Card, own), *kept]


def _without_temper(item: Item) -> Item:
    if "temper" not in item.text.lower():
        return item
    if isinstance(item, Subcircuit):
        header = item.header.rewritten(_TEMPER.sub("afeflow_celsius", item.header.text))
        return Subcircuit(header, tuple(map(_without_temper, item.body)))
    # Such a resistor becomes a noiseless source in ngspice, and must do so here too.
    return (
        item
        if item.keyword[0] in "rb"
        else item.rewritten(_TEMPER.sub("afeflow_celsius", item.text))
    )


def check(
    netlist: Netlist,
    circuit: FlatCircuit,
    *,
    analyses: Iterable[str] | None = None,
    read: Iterable[str] = (),
    driven: Iterable[str] = (),
) -> list[str]:
    """Return the warnings about a netlist's circuit, or raise `InputError` if it is surely wrong.

    See `Built` for the arguments. By default the analyses are the netlist's own.
    """
    if analyses is None:
        cards = (*netlist.analyses, *netlist.analysis_commands)
        analyses = [card.text.lower().lstrip(".") for card in cards]
        params = (
            line
            for item in netlist.items
            for line in item.text.lower().split("\n")
            if "temper" in line
        )
        if any(text.startswith("noise") for text in analyses) and any(
            line[:6] in (".param", ".func ") for line in params
        ):
            with contextlib.suppress(InputError):  # the run will say why
                circuit = build(netlist, as_run=True)
    outputs = [
        card
        for card in netlist.cards
        if card.text[0] == "." and card.keyword[1:] in ANALYSES | _OUTPUTS
    ]
    words = re.split(
        r"[\s(),=]+", " ".join(card.text for card in (*outputs, *netlist.control)).lower()
    )
    major = re.match(r"\d+", session().version())
    outside = frozenset([*words, *read]), frozenset(driven)
    built = Built(netlist, circuit, tuple(analyses), *outside, int(major[0]) if major else 0)
    return [*netlist.doubts, *_first_few([*check_connections(built), *check_values(built)])]


def differences(
    old: FlatCircuit, netlist: Netlist, *, with_outputs: bool = False
) -> set[Change] | None:
    """Return how a netlist's circuit differs from another, or None if it does not load."""
    try:
        return changes(old, build(netlist, with_outputs=with_outputs))
    except InputError:
        return None


def unread(netlist: Netlist, circuit: FlatCircuit, params: Mapping[str, float]) -> list[str]:
    """Return those of a netlist's parameters whose value makes no difference to its circuit."""
    return [
        name
        for name, value in params.items()
        if all(differences(circuit, netlist.with_params({name: v})) == set() for v in unlike(value))
    ]


def _first_few(doubts: list[str]) -> list[str]:
    counts: Counter[str] = Counter()
    kept = []
    for each in dict.fromkeys(doubts):
        counts[code_of(each)] += 1
        kept += [each] * (counts[code_of(each)] <= _MAX_OF_A_CODE)
    more = {code: count - _MAX_OF_A_CODE for code, count in counts.items()}
    return kept + [doubt(code, f"and {n} more like these.") for code, n in more.items() if n > 0]
