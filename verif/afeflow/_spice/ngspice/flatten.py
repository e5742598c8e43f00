"""Have ngspice expand a deck's subcircuits and evaluate its parameters."""

import re

from afeflow._base.errors import InputError, SimulationError
from afeflow._spice.netlist.cards import split_assignments
from afeflow._spice.ngspice.session import session

_NOT_CIRCUIT = re.compile(
    r"\.(op|dc|ac|tran|noise|tf|pz|sens|disto|sp|pss|four|meas|measure|print|plot|probe|save|width)\b"
)
_CONTROL = re.compile(r"(?ms)^\.control\b.*?^\.endc\b.*?$")
_TEMPER = re.compile(r"(?<![\w.(])temper\b|(?<![vi]\()(?<=\()temper\b")


def flatten(deck: str) -> list[str]:
    """Return the circuit's flat, lower-case cards, without its title, analyses and commands."""
    body = _CONTROL.sub("", deck.lower().partition("\n")[2]).split("\n")
    cards = _fix_temperature([line for line in body if line and not _NOT_CIRCUIT.match(line)])
    if not any(card[0].isalpha() for card in cards):
        raise InputError("the netlist holds no elements")
    spice = session()
    try:
        spice.load("\n".join(["flat", *cards]))
        listing = spice.command("listing runnable")
    except SimulationError as error:
        raise InputError(f"the netlist does not load. {error}") from None
    lines = (" ".join(line.split()).replace("= ", "=") for line in listing)
    # ngspice would read "max (" back as a parameter.
    lines = (re.sub(r"(?<=\w) \(", "(", line) if line[:1] == "b" else line for line in lines)
    return [line for line in lines if line not in ("", "flat", ".end") and line[0] != "*"]


def _fix_temperature(cards: list[str]) -> list[str]:
    """The listing leaves out .temp, and every model parameter that depends on `temper`."""
    from_option = from_card = None
    kept = []
    for card in cards:
        if card.startswith(".temp"):
            from_card = card.removeprefix(".temp").strip(" =")
            continue
        if card.startswith(".opt"):
            from_option = dict(split_assignments(card)[1]).get("temp", from_option)
            card = re.sub(r"\btemp\s*=\s*(\{[^}]*\}|'[^']*'|\S+)", "", card)
        # Such a resistor becomes a noiseless source in ngspice, and must do so here too.
        elif "temper" in card and card[0] not in "rb":
            card = _TEMPER.sub("afeflow_celsius", card)
        kept.append(card)
    found = re.match(r"\{[^}]*\}|'[^']*'|\S+", from_option or "27")
    celsius = (from_card or (found[0] if found else "27")).strip("{}'")
    if re.fullmatch(r"[-+.\d]+(\s+[-+.\d]+)+", celsius):
        raise InputError(f".temp {celsius}: give one temperature")
    return [f".param afeflow_celsius={{{celsius}}}", ".options temp={afeflow_celsius}", *kept]
