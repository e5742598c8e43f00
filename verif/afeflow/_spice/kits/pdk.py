"""Process design kits: which model files and sections make each process corner."""

import filecmp
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from afeflow._base.errors import InputError, suggest
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit
from afeflow._spice.netlist.read import Part, read_library, sections_of
from afeflow._spice.netlist.settings import as_commands, loading_osdi


@dataclass(frozen=True)
class Pdk:
    """A kit's model files, relative to `root`.

    Attributes:
        include: Files that every corner reads whole.
        library: The file that holds the sections.
        corners: For each process corner its entries: "SECTION", "FILE SECTION" or "PARAM=VALUE".
        monte_carlo: Parameters to override in a Monte Carlo sample.
        rewrite: Regular expressions and their replacements, for the cards of its subcircuits.
        replaces: Patterns of sections that a bench may name, and that the corners stand in for.
        settings: Variables of ngspice that its models need, such as ngbehavior.
        mismatch_suffix: Added to a section's name in a sample, where such a section exists.
        osdi: Compiled Verilog-A, by the kind of .model that it serves.
    """

    root: Path
    corners: Mapping[str, Sequence[str]]
    library: str = ""
    include: Sequence[str] = ()
    monte_carlo: Mapping[str, float] = field(default_factory=dict)
    rewrite: Mapping[str, str] = field(default_factory=dict)
    replaces: Sequence[str] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    mismatch_suffix: str = ""
    osdi: Mapping[str, str] = field(default_factory=dict)
    is_built_in: bool = False
    _read: dict[object, Netlist] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def models(
        self, process: str | None = None, more: Sequence[Part] = (), *, mismatch: bool = False
    ) -> Netlist:
        """Read the models of a process corner, by default the first, and `more` of its parts."""
        process = process or next(iter(self.corners))
        if process not in self.corners:
            raise InputError(f'the PDK has no corner "{process}". {suggest(process, self.corners)}')
        parts = [*self._parts(process), *more]
        if mismatch and self.mismatch_suffix:
            parts = list(map(self._with_mismatch, parts))
        if (key := (process, *parts)) not in self._read:
            params = [Card(f".param {entry}") for entry in self.corners[process] if "=" in entry]
            models = read_library(parts)
            # A corner's own values come last, so that they win over the files' defaults.
            items = (*map(self._rewritten, models.items), *params)
            self._read[key] = replace(models, items=items, settings=as_commands(self.settings))
        return self._read[key]

    def _with_mismatch(self, part: Part) -> Part:
        file, section = part
        other = f"{section}{self.mismatch_suffix}".lower()
        return (file, other) if section and other in sections_of(file) else part

    def added_to(
        self, netlist: Netlist, process: str | None, *, mismatch: bool = False, whole: bool = False
    ) -> Netlist:
        """Put the models that it uses, or else the `whole` kit, ahead of a netlist.

        A process takes the place of the sections that the netlist names, if it was read with
        `own_part`. Without one, those choose.
        """
        asked = [part for part in dict.fromkeys(netlist.kit_parts) if part[0].suffix != ".osdi"]
        if process:
            managed = {part for name in self.corners for part in self._parts(name)}
        else:
            process = max(self.corners, key=lambda name: self._shared(name, asked))
            if not self._shared(process, asked) and (
                own := [part for part in asked if part[1] and self._is_replaced(part)]
            ):
                entries = [f"{file} {section}" for file, section in own]  # no process stands for it
                return replace(self, corners={"own": entries}).added_to(
                    netlist, "own", mismatch=mismatch, whole=whole
                )
            managed = set(self._parts(process))
        more = [part for part in asked if part not in managed and not self._is_replaced(part)]
        models = self.models(process, more, mismatch=mismatch)
        both = replace(netlist, kit_parts=()).after(models)
        if not whole:
            both = both.pruned().without_idle_params(models, keep=self.monte_carlo)
        text = both.text().lower() if self.osdi else ""
        for kind, file in self.osdi.items():
            if re.search(rf"(?m)^\.model\s+\S+\s+{re.escape(kind.lower())}\b", text):
                both = both.after(loading_osdi(self.root / file))
        return both

    def _shared(self, process: str, asked: Sequence[Part]) -> int:
        """Count the parts that are of a process, such as ss and ss_mm of ss."""
        own = self._parts(process)
        return sum(a == b and (y or "").startswith(x or "") for a, x in own for b, y in asked)

    def own_part(self, part: Part) -> Part | None:
        """Return the kit's part for one that a netlist names, maybe by another machine's path."""
        path, section = part
        known = {file.name: file for name in self.corners for file, _ in self._parts(name)}
        known |= {Path(file).name: self.root / file for file in self.osdi.values()}
        if (own := known.get(path.name)) is None:
            return None
        is_copy = (
            self.is_built_in or not path.is_file() or (own.is_file() and filecmp.cmp(path, own))
        )
        return (own, section) if is_copy else None

    def _is_replaced(self, part: Part) -> bool:
        return any(fnmatchcase(part[1] or "", pattern) for pattern in self.replaces)

    def _parts(self, process: str) -> list[Part]:
        entries = (entry.rpartition(" ") for entry in self.corners[process] if "=" not in entry)
        sections = [(self.root / (file or self.library), name.lower()) for file, _, name in entries]
        return [*((self.root / name, None) for name in self.include), *sections]

    def _rewritten(self, item: Item) -> Item:
        if isinstance(item, Card) or not self.rewrite:
            return item
        body = (self._edited(c) if isinstance(c, Card) else self._rewritten(c) for c in item.body)
        return Subcircuit(self._edited(item.header), tuple(body))

    def _edited(self, card: Card) -> Card:
        for pattern, replacement in self.rewrite.items():
            card = card.rewritten(re.sub(pattern, replacement, card.text))
        return card
