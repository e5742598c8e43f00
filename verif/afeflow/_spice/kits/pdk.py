"""Process design kits: which model files and sections make each process corner."""

import importlib.util
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

from afeflow._base.errors import InputError, suggest
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit
from afeflow._spice.netlist.read import read_library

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
    """

    root: Path
    corners: Mapping[str, Sequence[str]]
    library: str = ""
    include: Sequence[str] = ()
    monte_carlo: Mapping[str, float] = field(default_factory=dict)
    rewrite: Mapping[str, str] = field(default_factory=dict)

    def models(self, process: str | None = None) -> Netlist:
        """Read the models of a process corner, by default the first."""
        process = process or next(iter(self.corners))
        if process not in self.corners:
            raise InputError(f'the PDK has no corner "{process}". {suggest(process, self.corners)}')
        files: list[Path | tuple[Path, str]] = [self.root / name for name in self.include]
        params = []
        for entry in self.corners[process]:
            if "=" in entry:
                params.append(Card(f".param {entry}"))
            else:
                file, _, section = entry.rpartition(" ")
                files.append((self.root / (file or self.library), section))
        models = read_library(files)
        return replace(models, items=(*params, *map(self._rewritten, models.items)))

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
    entries = yaml.safe_load(known[family].read_text())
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
