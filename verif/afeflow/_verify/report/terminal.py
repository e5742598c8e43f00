"""The verdicts in a terminal: every row, and then a short summary."""

import sys
from collections.abc import Sequence

from afeflow._verify.report.causes import causes_of, yield_sentences
from afeflow._verify.report.columns import console, table, terminal_width, wrapped
from afeflow._verify.report.rows import Row, headline_rows, rows_by_design
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.words import WARNING, listed, specs_by_warning, tally_with_warnings

_STYLES = {"fail": "bold red", "error": "bold magenta", "expected_fail": "yellow"}
_SPARE = ("method", "worst at", "range", "yield", "Cpk", "margin", "paper", "limit")
_MOST_MISSES = 8  # in the summary of a design


class _Page:
    def __init__(self) -> None:
        self._console, self._width = console(), terminal_width(sys.stdout)

    def say(self, text: str, style: str = "") -> None:
        if text.startswith("\n"):
            self._console.print()
        for line in wrapped(text.lstrip("\n"), self._width, "    "):
            self._console.print(line, style=style)

    def table(self, rows: Sequence[Row], is_brief: bool = False) -> None:
        cells = [_cells(row, is_brief, any(each.where for each in rows)) for row in rows]
        for index, line in table(cells, _SPARE, self._width):
            style = "bold" if index is None else _STYLES.get(rows[index].status, "")
            self._console.print(line, style=style)


def print_results(outcome: Outcome) -> None:
    page, designs = _Page(), rows_by_design(outcome.results)
    results = {name: [each for each in outcome.results if each.design == name] for name in designs}
    for name, rows in designs.items():
        page.say(f"\n{name}", "bold")
        page.table(rows)
        for row in rows:
            if row.message:
                text = f"  {row.spec} [{row.level}] {row.status.replace('_', ' ')}: {row.message}"
                page.say(text, _STYLES.get(row.status, ""))
        for warning, specs in specs_by_warning(results[name]).items():
            page.say(f"  {WARNING}{warning} For {listed(specs)}.", "yellow")
        for line in (line for row in rows for line in causes_of(outcome, row).lines()):
            page.say(line)
    page.say("\nSummary", "bold")
    for name, rows in designs.items():
        page.say(f"{name}: {tally_with_warnings(results[name])}", "bold")
        headline = headline_rows(outcome, name, rows)
        page.table(headline, is_brief=True)
        missed = [row for row in rows if row.status != "pass"]
        for row in missed[:_MOST_MISSES]:
            value = f": {row.value}, limit {row.limit}" if row.value else ""
            text = f"  {row.status.replace('_', ' ')}: {row.spec} [{row.level}]{value}"
            page.say(text, _STYLES[row.status])
        if more := missed[_MOST_MISSES:]:
            page.say(f"  and {len(more)} more specs")
        for sentence in yield_sentences(results[name]):
            page.say(f"  {sentence}")


def _cells(row: Row, is_brief: bool, is_swept: bool) -> dict[str, str]:
    cells = {"spec": row.spec, "level": row.level, "paper": row.paper}
    cells["worst" if is_swept else "simulated"] = row.value
    if is_brief:
        return cells | {"verdict": row.verdict}
    cells |= {"limit": row.limit, "verdict": row.verdict, "range": row.spread, "margin": row.margin}
    return cells | {"worst at": row.where, "Cpk": row.cpk, "yield": row.share, "method": row.method}
