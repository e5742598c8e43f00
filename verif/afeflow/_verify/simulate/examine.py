"""Look at the circuit that ngspice makes of a bench, and at what changes it, unsimulated."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypedDict

from afeflow._base.errors import InputError
from afeflow._spice.circuit.changes import changes, undone_by
from afeflow._spice.circuit.flat import FlatCircuit
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build, check

# The bench with these parameters changed, or another netlist altogether.
Variant = Mapping[str, float | str] | Netlist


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

    def __call__(self, variant: Variant) -> FlatCircuit | None:
        """None if it does not load, which the simulation will say of itself."""
        key = id(variant) if isinstance(variant, Netlist) else repr(variant)
        if key not in self.built:
            try:
                with_outputs = self.examination.analyses is None
                self.built[key] = build(self.netlist(variant), with_outputs=with_outputs)
            except InputError:
                self.built[key] = None
        return self.built[key]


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
