"""The matrix of design against test. A cell shows the test's worst figure and its margin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, log10

from rich import box
from rich.table import Table
from rich.text import Text

from afeflow._base.quantity import format_quantity
from afeflow._biopotential.standards.limits import Standard
from afeflow._biopotential.standards.plan import Row
from afeflow._verify.report.columns import console
from afeflow._verify.results.result import Result

LEGEND = (
    "A cell holds the worst figure of a test, referred to the input, and its margin to the limit. "
    "* marks a limit that no source at hand confirmed. "
    "This is a pre-compliance check of a simulation, not a certification."
)
_LARGEST_MARGIN_DB = 99
_STYLES = {"pass": "green", "fail": "bold red", "error": "bold magenta"}


@dataclass(frozen=True)
class Cell:
    status: str | None  # None where the test does not apply
    text: str


@dataclass(frozen=True)
class Matrix:
    """For each standard's title, the cells of each test in the order of `designs`."""

    designs: Sequence[str]
    tables: Mapping[str, Mapping[str, list[Cell]]]

    def print(self) -> None:
        out = console()
        for title, lines in self.tables.items():
            table = Table(box=box.SIMPLE_HEAD, show_edge=False)
            for heading in ("test", *self.designs):
                table.add_column(heading, overflow="fold")
            for test, cells in lines.items():
                table.add_row(test, *(Text(c.text, _STYLES.get(c.status or "", "")) for c in cells))
            out.print(f"\n{title}", style="bold")
            out.print(table, soft_wrap=False)
        out.print(f"\n{LEGEND}", soft_wrap=True)

    def markdown(self) -> str:
        text = [_markdown_line(["Test", *self.designs]), "|---" * (len(self.designs) + 1) + "|"]
        for title, lines in self.tables.items():
            text.append(_markdown_line([f"**{title}**", *[""] * len(self.designs)]))
            for test, cells in lines.items():
                shown = [c.text if c.status in ("pass", None) else f"**{c.text}**" for c in cells]
                text.append(_markdown_line([test.replace("*", r"\*"), *shown]))
        return "\n".join([*text, "", LEGEND.replace("*", r"\*"), ""])


def matrix_of(
    designs: Sequence[str],
    standards: Mapping[str, Standard],
    rows: Sequence[Row],
    results: Sequence[Result],
) -> Matrix:
    found = {(result.design, result.spec): result for result in results}
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.standard, row.test), []).append(row)
    tables: dict[str, dict[str, list[Cell]]] = {}
    for (key, test), group in groups.items():
        title = ": ".join(filter(None, [standards[key].name, standards[key].description]))
        # A user's edited copy of a standard may keep its title.
        if sum(each.name == standards[key].name for each in standards.values()) > 1:
            title += f" ({key})"
        label = test + " *" * any(row.entry.unconfirmed for row in group)
        tables.setdefault(title, {})[label] = [
            _cell([(row, found[design, row.name]) for row in group if (design, row.name) in found])
            for design in designs
        ]
    return Matrix(designs, tables)


def margin_db(result: Result) -> float:
    """How far inside its limit a figure is, as a ratio, so that unlike figures compare."""
    assert result.value is not None
    if result.unit == "dB":
        return result.margin or 0.0
    if result.value <= 0:
        return inf if result.max is not None else -inf
    ratio = (
        result.max / result.value if result.max is not None else result.value / (result.min or 1)
    )
    return 20 * log10(ratio)


def _cell(judged: list[tuple[Row, Result]]) -> Cell:
    if not judged:
        return Cell(None, "no ADC")
    if any(result.status == "error" for _, result in judged):
        return Cell("error", "ERROR")
    failed = [(row, result) for row, result in judged if result.status == "fail"]
    figures = [result for row, result in failed or judged if not row.figure.is_guard]
    if not figures:
        kept = min(result.value or 0.0 for _, result in failed)
        return Cell("fail", f"FAIL signal lost ({kept:.0%} kept)")
    worst = min(figures, key=margin_db)
    verdict = "FAIL" if failed else "pass"
    return Cell(worst.status, f"{verdict} {_value_text(worst)} ({_margin_text(margin_db(worst))})")


def _value_text(result: Result) -> str:
    value = result.value or 0.0
    return format_quantity(value, result.unit, 3) if result.unit else f"{100 * value:.1f} %"


def _margin_text(margin: float) -> str:
    if abs(margin) > _LARGEST_MARGIN_DB:
        return f"{'> +' if margin > 0 else '< -'}{_LARGEST_MARGIN_DB} dB"
    return f"{margin:+.1f} dB"


def _markdown_line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
