"""The checks of one of a design's cells, run only if the cell has changed."""

import json
import tempfile
from base64 import b64decode, b64encode
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from afeflow._base.output import write_output
from afeflow._base.text import read_bytes
from afeflow._verify.design.layout import Matching, Reduction
from afeflow._verify.results.outcome import Picture, Table
from afeflow._verify.results.result import Result
from afeflow._verify.run.cache import Cache
from afeflow.layout._cell.schematic import Subcircuit
from afeflow.layout._extract.model import Parasitics
from afeflow.layout._process.technology import Technology

_FLOORPLAN_CAPTION = (
    "Coloured cells are drawn. Dashed blocks are outlines only. The floorplan has no LVS."
)
_PARASITICS: TypeAdapter[Parasitics | None] = TypeAdapter(Parasitics | None)
_NO_WARNINGS = {"warnings": (), "waived": ()}  # which JSON would give back as lists


class Checked(NamedTuple):
    results: list[Result]
    picture: Picture
    parasitics: Parasitics | None


@dataclass(frozen=True)
class CellCheck:
    """All that the checks depend on besides the GDS. A floorplan has no subcircuit.

    With no reduction, nothing is extracted.
    """

    design: str
    name: str
    subcircuit: Subcircuit | None
    technology: Technology
    substrate: str
    matching: Matching
    reduction: Reduction | None
    common_centroid: bool = False
    density: bool = False

    def run(self, gds: Path, cache: Cache) -> Checked:
        """Check a GDS file, and write its markers, picture and foundry netlist beside it."""
        stored = cache.memoised(
            lambda: self._inspect(gds),
            packages=["klayout", "gdstk", "matplotlib", "numpy", "scipy"],
            inputs=[repr(self), read_bytes(gds)],
        )
        results, title, caption, tables, files, parasitics = json.loads(stored)
        for name, content in files.items():
            write_output(gds.with_name(name), b64decode(content))
        image = b64decode(files[f"{self.name}.png"])
        picture = Picture(self.design, title, image, caption, [Table(*each) for each in tables])
        rows = [Result(**each | _NO_WARNINGS) for each in results]
        return Checked(rows, picture, _PARASITICS.validate_python(parasitics))

    def _inspect(self, gds: Path) -> bytes:
        # KLayout and Matplotlib load only for a cell that has changed.
        from afeflow.layout._inspection import inspect_cell
        from afeflow.layout._output.publish import Publisher
        from afeflow.layout._output.tables import area_table

        tolerance = self.matching.centroid_tolerance_um if self.common_centroid else None
        inspection = inspect_cell(
            gds,
            self.subcircuit,
            self.technology,
            substrate=self.substrate,
            centroid_tolerance=tolerance,
            density=self.density,
            reduction=self.reduction,
        )
        with tempfile.TemporaryDirectory() as scratch:
            publisher = Publisher(self.design, Path(scratch), self.technology, self.matching)
            if self.subcircuit:
                publisher.add(self.name, inspection)
            else:
                areas = area_table(inspection.cell, self.technology)
                publisher.add(self.name, inspection, _FLOORPLAN_CAPTION, [areas])
            written = sorted(Path(scratch).glob("[!.]*"))
            files = {file.name: b64encode(file.read_bytes()).decode() for file in written}
        (picture,) = publisher.pictures
        parasitics = _PARASITICS.dump_python(inspection.parasitics, mode="json")
        results = [asdict(result) for result in publisher.results]
        parts = [results, picture.title, picture.caption, picture.tables, files, parasitics]
        return json.dumps(parts).encode()
