"""The verdict table in a terminal."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from afeflow._verify.report.causes import causes_of, yield_sentences
from afeflow._verify.report.rows import Row, rows_by_design
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.words import WARNING, listed, specs_by_warning

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold magenta", "expected_fail": "yellow"}
_TITLES = {"paper": "paper", "value": "simulated", "limit": "limit", "verdict": "verdict"}
_SWEEP_TITLES = {
    "spread": "range",
    "margin": "margin",
    "where": "worst at",
    "cpk": "Cpk",
    "share": "yield",
    "method": "method",
}


def console() -> Console:
    """Return a console that takes text as text, and does not fold lines in a log."""
    width = None if sys.stdout.isatty() else 240
    return Console(markup=False, highlight=False, emoji=False, width=width)


def print_results(outcome: Outcome) -> None:
    out, results = console(), outcome.results
    for design, rows in rows_by_design(results).items():
        out.print(f"\n{design}", style="bold")
        out.print(_table(rows))
        for row in rows:
            if row.message:
                text = f"  {row.spec} [{row.level}] {row.status.replace('_', ' ')}: {row.message}"
                out.print(text, style=_STYLES[row.status], soft_wrap=True)
        for warning, specs in specs_by_warning(r for r in results if r.design == design).items():
            out.print(f"  {WARNING}{warning} For {listed(specs)}.", style="yellow", soft_wrap=True)
        for row in rows:
            for line in causes_of(outcome, row).lines():
                out.print(line, soft_wrap=True)
    for sentence in yield_sentences(results):
        out.print(f"\n{sentence}")


def _table(rows: list[Row]) -> Table:
    titles = {"spec": "spec", "level": "level", **_TITLES, **_SWEEP_TITLES}
    shown = {key: title for key, title in titles.items() if any(getattr(r, key) for r in rows)}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for key, title in shown.items():
        table.add_column("worst" if key == "value" and "where" in shown else title, overflow="fold")
    for row in rows:
        styles = {"verdict": _STYLES[row.status]}
        table.add_row(*(Text(getattr(row, key), styles.get(key, "")) for key in shown))
    return table
