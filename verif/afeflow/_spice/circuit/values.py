"""Checks on the evaluated cards. What is surely wrong raises; what may be meant is a warning."""

import re
from collections import Counter
from collections.abc import Iterator

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError, suggest
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.circuit.built import Built
from afeflow._spice.netlist.hierarchy import MULTIPLIED
from afeflow._spice.netlist.netlist import all_cards
from afeflow._spice.netlist.traps import misreading

_READS_M = re.compile(r"(?i)(?<![\w.])m\b(?!\s*=)")


def check_values(built: Built) -> Iterator[str]:
    _check_numbers(built)
    _check_models(built)
    for find in (_unknown_parameters, _lost_multipliers, _noiseless, _too_hot, _unused_conditions):
        yield from find(built)


def _check_numbers(built: Built) -> None:
    circuit = built.circuit
    reads_4k7 = "lt" in (built.netlist.setting("ngbehavior") or "")
    for element in circuit.elements:
        if element.kind not in "abk" + "rcl" * reads_4k7:
            # A comma between two values of a source only parts them.
            for word in re.split(
                r"[\s=()]+" if element.kind in "rcl" else r"[\s=(),]+", element.tail
            ):
                if word not in circuit.models and (cause := misreading(word)):
                    raise InputError(f"{built.named(element.label)}: {cause}")
    for model in (model for models in circuit.models.values() for model in models):
        for word in re.findall(r"=\s*(\d+[a-z]+\d+)\b", model.text) if not reads_4k7 else ():
            if cause := misreading(word):
                raise InputError(f"model {model.name}: {cause}")


def _check_models(built: Built) -> None:
    """Of two models of one name, ngspice quietly takes the first."""
    circuit = built.circuit
    used = {word for element in circuit.elements for word in element.tail.split()}
    for family in sorted(used & circuit.models.keys()):
        texts = {model.text: model.name for model in circuit.models[family]}
        for name, count in Counter(texts.values()).items():
            if count > 1:
                short = re.split(r"[:]", name)[-1]
                cards = (
                    card for card in all_cards(built.netlist.items) if card.keyword == ".model"
                )
                places = [card.place for card in cards if card.text.lower().split()[1] == short]
                first, *_, last = places if places[1:] else ("another place", name)
                raise InputError(
                    f"{last}: model {short} is also defined at {first}, and ngspice would quietly "
                    "use that one. Keep one of them."
                )


def _unknown_parameters(built: Built) -> Iterator[str]:
    for instance in {each.card: each for each in reversed(built.instances.values())}.values():
        known = instance.definition.params
        for name in sorted(instance.params.keys() - known.keys() - {"m"}):
            yield doubt(
                "unknown-parameter",
                f"{built.named(instance.path)}: {instance.definition.name} has no parameter "
                f"{name}, so ngspice ignores it. {suggest(name, known)}",
            )


def _lost_multipliers(built: Built) -> Iterator[str]:
    single = [e.label for e in built.circuit.elements if e.kind not in MULTIPLIED + "vehka"]
    for path, instance in built.instances.items():
        given, definition = instance.params.get("m", "1"), instance.definition
        if parse_spice_number(given) == 1:
            continue
        if "m" in definition.params and not _READS_M.search(definition.text.partition("\n")[2]):
            cause = f"{definition.name} declares m, but nothing in it reads m"
        elif left := [label for label in single if label.startswith(f"{path}.")]:
            cause = f"ngspice cannot multiply {left[0]}"
        else:
            continue
        yield doubt("lost-multiplier", f"{built.named(path)}: m={given} is lost: {cause}.")


def _noiseless(built: Built) -> Iterator[str]:
    """A resistor that reads a voltage or the temperature becomes a B source, named after it."""
    for element in built.circuit.elements if built.runs("noise") else ():
        path, dot, name = element.label.rpartition(".")
        if name.startswith("br") and not built.card_of(element.label):
            card = built.card_of(label := f"{path}{dot}{name[1:]}")
            if card and not re.search(r"(?i)\bnois[ey]\s*=", card.text):
                yield doubt(
                    "noiseless-resistor",
                    f"{built.named(label)}: its value is an expression of v(), i() or temper, so "
                    "ngspice gives it no noise. Use tc1= and tc2=, or add noisy=1.",
                )


def _too_hot(built: Built) -> Iterator[str]:
    """From version 43 on, ngspice adds tnom to the noise temperature of a device with temp=."""
    for element in built.circuit.elements if built.version >= 43 and built.runs("noise") else ():
        is_silent = re.search(r"\bnois[ey]\s*=\s*0", element.tail)
        if element.kind in "rqjm" and re.search(r"\btemp\s*=", element.tail) and not is_silent:
            yield doubt(
                "noise-temperature",
                f"{built.named(element.label)}: ngspice {built.version} takes its noise at temp= "
                "plus tnom, which is 27 K too hot. Use dtemp=.",
            )


def _unused_conditions(built: Built) -> Iterator[str]:
    transients = built.runs("tran")
    if transients and not any("uic" in text.split() for text in transients):
        for element in built.circuit.elements:
            is_held = any(
                f"({node})" in hint for node in element.nodes for hint in built.circuit.hints
            )
            if element.kind in "cl" and "ic" in element.settings and not is_held:
                yield doubt(
                    "ic-without-uic",
                    f"{built.named(element.label)}: its ic= has no effect, as the transient has "
                    "no uic and starts from the operating point.",
                )
