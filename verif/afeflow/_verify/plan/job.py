"""A job: one simulation, with all that it needs to run on any machine."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from afeflow._spice.netlist.draws import Sample
from afeflow._spice.netlist.netlist import Netlist
from afeflow._verify.plan.bundle import Bundle

if TYPE_CHECKING:  # a worker that runs plain benches never loads pydantic
    from afeflow.cosim._settings import CosimSettings
    from afeflow.periodic._settings import PeriodicSettings

Kind = Literal["spice", "periodic", "cosim", "python"]

# Control commands that reach outside the deck, where the cache cannot see a change.
_OPAQUE_COMMANDS = {"shell", "source", "load", "cd", "codemodel", "fopen"}


class Whole(NamedTuple):
    """A bench with all of its level and PDK, for circuits that Python adds to it.

    Attributes:
        values: The corner's and the simulation's, which win over such a circuit's own.
    """

    netlist: Netlist
    values: Mapping[str, float | str]


@dataclass(frozen=True)
class Job:
    """Paths in a job are relative to the folder in which its bundle is unpacked.

    Attributes:
        neighbours: The jobs whose steady states this one starts from: its neighbour, and a pilot.
        starts: Those steady states, in place of the jobs once they are solved.
        is_examined: Whether its bench's circuit is checked ahead of it, once for all its points.
    """

    netlist: Netlist
    periodic: "PeriodicSettings | None" = None
    cosim: "CosimSettings | None" = None
    python: tuple[str, str] | None = None
    bundle: Bundle = field(default_factory=Bundle)
    sample: Sample | None = None
    keep_decks: bool = False
    keep_waves: bool = False
    neighbours: "tuple[Job, ...]" = ()
    starts: tuple[bytes, ...] = ()
    is_examined: bool = False
    whole: Whole | None = None

    @property
    def kind(self) -> Kind:
        if self.periodic:
            return "periodic"
        return "cosim" if self.cosim else "python" if self.python else "spice"

    @property
    def is_cacheable(self) -> bool:
        return not any(card.keyword in _OPAQUE_COMMANDS for card in self.netlist.control)

    @cached_property
    def digest(self) -> str:
        """A hash of everything in the job that can change its result."""
        settings = self.periodic or self.cosim
        parts = (
            self.netlist.text(),
            settings and settings.model_dump(warnings=False),
            self.python,
            self.bundle.digest,
            self.python and self.sample,
            self.keep_decks,
            self.keep_waves,
            self.whole and (self.whole.netlist.text(), self.whole.values),
            self.is_examined or self.netlist.doubts,
            [each.digest for each in self.neighbours],
            bool(self.periodic and self.sample),  # a sample has its edges resolved
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()
