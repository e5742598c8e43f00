"""Process design kits: which model files and sections make each process corner."""

import filecmp
import importlib.util
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

import yaml

from afeflow._base.errors import InputError, suggest
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit
from afeflow._spice.netlist.read import Part, read_library
from afeflow._spice.netlist.settings import as_commands

_BUILT_IN = Path(__file__).parent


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
    """

    root: Path
    corners: Mapping[str, Sequence[str]]
    library: str = ""
    include: Sequence[str] = ()
    monte_carlo: Mapping[str, float] = field(default_factory=dict)
    rewrite: Mapping[str, str] = field(default_factory=dict)
    replaces: Sequence[str] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    is_built_in: bool = False
    _read: dict[object, Netlist] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def models(self, process: str | None = None, more: Sequence[Part] = ()) -> Netlist:
        """Read the models of a process corner, by default the first, and `more` of its parts."""
        process = process or next(iter(self.corners))
        if process not in self.corners:
            raise InputError(f'the PDK has no corner "{process}". {suggest(process, self.corners)}')
        if (key := (process, *more)) not in self._read:
            entries = self.corners[process]
            params = [Card(f".param {entry}") for entry in entries if "=" in entry]
            models = read_library([*self._parts(process), *more])
            # A corner's own values come last, so that they win over the files' defaults.
            items = (*map(self._rewritten, models.items), *params)
            self._read[key] = replace(models, items=items, settings=as_commands(self.settings))
        return self._read[key]

    def added_to(self, netlist: Netlist, process: str | None) -> Netlist:
        """Put the models ahead of a netlist that was read with `own_part`.

        A process takes the place of the sections that the netlist names. Without one, those choose.
        """
        asked = list(dict.fromkeys(netlist.kit_parts))
        if process:
            managed = {part for name in self.corners for part in self._parts(name)}
        else:
            process = max(self.corners, key=lambda name: len({*asked} & {*self._parts(name)}))
            managed = set(self._parts(process))
        more = [part for part in asked if part not in managed and not self._is_replaced(part)]
        return replace(netlist, kit_parts=()).after(self.models(process, more))

    def own_part(self, part: Part) -> Part | None:
        """Return the kit's part for one that a netlist names, maybe by another machine's path."""
        path, section = part
        known = {file.name: file for name in self.corners for file, _ in self._parts(name)}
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
        if isinstance(item, Card):
            return item
        body = (self._edited(c) if isinstance(c, Card) else self._rewritten(c) for c in item.body)
        return Subcircuit(self._edited(item.header), tuple(body))

    def _edited(self, card: Card) -> Card:
        for pattern, replacement in self.rewrite.items():
            card = card.rewritten(re.sub(pattern, replacement, card.text))
        return card


def built_in_pdk(name: str) -> Pdk:
    """Return "gf180mcu" from its Python package, or a variant such as "gf180mcuD" in PDK_ROOT."""
    known = {file.stem: file for file in _BUILT_IN.glob("*.yaml")}
    family = name if name in known else name[:-1]
    if family not in known or not (name == family or name[-1].isupper()):
        raise InputError(f'unknown PDK "{name}". {suggest(name, known)}')
    entries = yaml.safe_load(known[family].read_text()) | {"is_built_in": True}
    package, _, inside = entries.pop("package").partition("/")
    if name != family:
        if "PDK_ROOT" not in os.environ:
            raise InputError(f"{name} is an installed PDK, but PDK_ROOT is not set")
        return Pdk(Path(os.environ["PDK_ROOT"], name, "libs.tech", "ngspice"), **entries)
    # Importing the package itself takes seconds, so only look up where it is.
    found = importlib.util.find_spec(package)
    for folder in (found and found.submodule_search_locations) or []:
        if Path(folder, inside).is_dir():
            return Pdk(Path(folder, inside), **entries)
    raise InputError(f"the {name} models are missing. Run: pip install c4m-pdk-{name}")
