"""Look at the circuit that ngspice makes of a bench, and at what changes it, unsimulated."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypedDict

from afeflow._base.errors import InputError
from afeflow._spice.circuit.changes import changes, undone_by
from afeflow._spice.circuit.flat import FlatCircuit
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build, check

# The bench with these parameters changed, or another netlist altogether.
Variant = Mapping[str, float | str] | Netlist

_WORTH_AN_OUTLINE = 100  # elements


@dataclass(frozen=True)
class Examination:
    """See `check` for `analyses`, `read` and `driven`.

    Attributes:
        trials: By name, pairs of variants to build until two differ.
        checked: The variants whose connections and values are checked.
    """

    netlist: Netlist
    trials: Mapping[str, Sequence[tuple[Variant, Variant]]]
    checked: Sequence[Variant] = ()
    analyses: Sequence[str] | None = None
    read: Sequence[str] = ()
    driven: Sequence[str] = ()

    @property
    def digest(self) -> str:
        # Its cards' places count too, as the warnings name them.
        return hashlib.sha256(repr(self).encode()).hexdigest()


class Findings(TypedDict):
    """`differing` holds, for each trial, the number of its first pair that differs, or None."""

    doubts: list[str]
    differing: dict[str, int | None]
    undone: dict[str, str]  # by trial: the command that overrides what it changes
    supplies: list[float]  # the values of the DC voltage sources
    nodes: list[str]
    elements: list[str]


@dataclass
class _Circuits:
    examination: Examination
    built: dict[object, FlatCircuit | None] = field(default_factory=dict)

    def netlist(self, variant: Variant) -> Netlist:
        base = self.examination.netlist
        return variant if isinstance(variant, Netlist) else base.with_params(variant)

    def __call__(self, variant: Variant, is_outline: bool = False) -> FlatCircuit | None:
        """None if it does not load, which the simulation will say of itself."""
        key = id(variant) if isinstance(variant, Netlist) else repr(variant), is_outline
        if key not in self.built:
            netlist = self._outline(variant) if is_outline else self.netlist(variant)
            try:
                self.built[key] = build(netlist, with_outputs=self.examination.analyses is None)
            except InputError:
                self.built[key] = None
        return self.built[key]

    def differs_in_outline(self, variant: Variant) -> bool:
        """Tell from a far smaller circuit, if that can show it, that a variant is not the bench."""
        netlist, whole = self.examination.netlist, self({})
        # What a control block or a sweep undoes can be told only from all the changes.
        is_plain = not any(card.keyword.startswith((".dc", ".if")) for card in netlist.cards)
        if netlist.control or not is_plain or not whole or len(whole.elements) < _WORTH_AN_OUTLINE:
            return False
        old, new = self({}, is_outline=True), self(variant, is_outline=True)
        return bool(old and new and changes(old, new))

    def _outline(self, variant: Variant) -> Netlist:
        """Leave out the subcircuits, but for a copy of one transistor that has a shared model."""
        netlist, whole = self.netlist(variant), self({})
        copies = (
            Card(f"mafeflow 0 0 0 0 {each.tail}")
            for each in (whole.elements if whole else ())
            if each.kind == "m" and len(each.nodes) == 4 and ":" not in each.tail
        )
        netlist = netlist.without(card for card in netlist.cards if card.keyword[0] == "x")
        return replace(netlist, items=(*netlist.items, *islice(copies, 1))).pruned()


def examine(job: Examination) -> Findings:
    """Raises `InputError` if the circuit is surely not the one that was meant."""
    circuits = _Circuits(job)
    found = Findings(doubts=[], differing={}, undone={}, supplies=[], nodes=[], elements=[])
    for variant in job.checked:
        if circuit := circuits(variant):
            netlist = circuits.netlist(variant)
            found["doubts"] += check(
                netlist, circuit, analyses=job.analyses, read=job.read, driven=job.driven
            )
            sources = (each.dc_value for each in circuit.elements if each.kind == "v")
            found["supplies"] += filter(None, sources)
            found["nodes"] += circuit.nets
            found["elements"] += {
                n: None for each in circuit.elements for n in (each.name, each.label)
            }
    for name, pairs in job.trials.items():
        found["differing"][name] = None
        for index, (first, second) in enumerate(pairs):
            if not index and first == {} and circuits.differs_in_outline(second):
                found["differing"][name] = index
                break
            old, new = circuits(first), circuits(second)
            if old is None or new is None or (changed := changes(old, new)):
                found["differing"][name] = index
                if (
                    old
                    and new
                    and job.analyses is None
                    and (card := undone_by(job.netlist, changed))
                ):
                    found["undone"][name] = f'{card.place}: "{card.text}"'
                break
    return found
