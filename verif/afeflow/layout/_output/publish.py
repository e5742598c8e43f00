"""Turns the inspection of a cell into results, a picture and files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from afeflow._base.output import staged_output, write_output
from afeflow._verify.design.layout import Matching
from afeflow._verify.design.model import LAYOUT_LEVEL
from afeflow._verify.results.judge import judge
from afeflow._verify.results.outcome import Picture, Table
from afeflow._verify.results.result import Result
from afeflow.layout._check.findings import Finding, as_marker
from afeflow.layout._inspection import Inspection
from afeflow.layout._klayout.markers import write_markers
from afeflow.layout._output.picture import picture
from afeflow.layout._output.tables import cell_tables
from afeflow.layout._process.technology import Technology

_MOST_QUOTED = 4
_CHECKS = {"sanity": "sanity checks", "drc": "DRC", "lvs": "LVS", "matching": "common centroid"}


@dataclass
class Publisher:
    """Gathers the results and pictures of one design's cells, and writes their files."""

    design: str
    folder: Path
    technology: Technology
    matching: Matching
    results: list[Result] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)

    def add(
        self, name: str, inspection: Inspection, about: str = "", tables: Sequence[Table] = ()
    ) -> None:
        findings = inspection.all_findings
        markers = self._write_markers(f"{name}.lyrdb", inspection.cell.name, findings)
        for check, found in inspection.findings.items():
            note = f"{len(self.technology.rules)} rules" if check == "drc" else None
            self._add_result(f"{check}.{name}", found, markers, note)
        if inspection.foundry_netlist:
            write_output(self.folder / f"{name}.spice", inspection.foundry_netlist)
        image = picture(inspection, self.technology)
        write_output(self.folder / f"{name}.png", image)
        verdicts = ", ".join(
            f"{_CHECKS.get(check, check)} {'failed' if found else 'passed'}"
            for check, found in inspection.findings.items()
        )
        width, height = inspection.size
        caption = f"{about} {width * height:,.0f} µm²: {verdicts}.".strip()
        tables = [*tables, *cell_tables(inspection, self.matching)]
        self.pictures.append(Picture(self.design, f"Layout: {name}", image, caption, tables))

    def add_deck(self, name: str, cell: str, findings: list[Finding], note: str) -> None:
        markers = self._write_markers(f"{name}.deck.lyrdb", cell, findings)
        self._add_result(f"deck.{name}", findings, markers, note)

    def _write_markers(self, file: str, cell: str, findings: Sequence[Finding]) -> str:
        with staged_output(self.folder / file) as scratch:
            write_markers(scratch, cell, map(as_marker, findings))
        return file

    def _add_result(self, spec: str, found: list[Finding], markers: str, note: str | None) -> None:
        count = len(found)
        self.results.append(
            Result(
                self.design,
                spec,
                LAYOUT_LEVEL,
                corner={},
                sample=None,
                value=count,
                unit="faults",
                min=None,
                max=0,
                status=judge(count, None, 0),
                message=_summary(found, markers) if found else None,
                note=note,
            )
        )


def _summary(findings: Sequence[Finding], markers: str) -> str:
    """Quote a few faults, one of each rule before a second of any."""
    seen: Counter[str] = Counter()
    turns = []
    for finding in findings:
        seen[finding.rule] += 1
        turns.append(seen[finding.rule])
    order = sorted(range(len(findings)), key=turns.__getitem__)
    quoted = "; ".join(str(findings[index]) for index in order[:_MOST_QUOTED])
    more = f"; and {len(findings) - _MOST_QUOTED} more" if len(findings) > _MOST_QUOTED else ""
    return f"{quoted}{more}. Markers: {markers}"
