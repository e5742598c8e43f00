"""Runs a foundry's own DRC deck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow.layout._cell.gds import read_gds
from afeflow.layout._check.findings import Finding
from afeflow.layout._check.sanity import top_cell
from afeflow.layout._klayout.program import find_program, run_deck
from afeflow.layout._output.publish import Publisher


@dataclass(frozen=True)
class Deck:
    """A deck, and the switches that override those of the process."""

    path: Path
    switches: Mapping[str, str]
    timeout: float

    @classmethod
    def from_options(cls, path: Path, switches: Sequence[str], timeout: float) -> "Deck":
        """Refuse at once what would only fail after the drawing and the simulations."""
        if not path.is_file():
            raise InputError(f"{path}: no such deck")
        find_program(path)
        for switch in switches:
            if not switch.partition("=")[0].isidentifier() or "=" not in switch:
                raise InputError(f"--deck-switch {switch}: write NAME=VALUE.")
        return cls(path, dict(switch.split("=", 1) for switch in switches), timeout)

    def check(self, name: str, gds: Path, wanted: str | None, publisher: Publisher) -> None:
        cell = top_cell(read_gds(gds), gds, wanted).name
        switches = {**publisher.technology.deck_switches, **self.switches}
        rules, markers = run_deck(self.path, gds, cell, switches, self.timeout)
        findings = [Finding("deck", m.category, m.description, m.outlines) for m in markers]
        publisher.add_deck(name, cell, findings, f"{len(rules)} rules of {self.path.name}")
