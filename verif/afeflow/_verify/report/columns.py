"""Text and tables for a terminal of any width, in which no word or number is split."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console

_GAP, _GLUE = "  ", "\N{NO-BREAK SPACE}"
_ENDLESS = 100_000
_WITH_UNIT = re.compile(
    r"(?<=\d) (?=[fpnumkMGT]?(?:[VAsFJS%]|Hz|ohm|dB|deg|LSB|bits)\b)|(?<=[<>]=) "
)


def terminal_width(stream: TextIO) -> int:
    """A pipe has no width, unless COLUMNS gives it one."""
    if stream.isatty() or os.environ.get("COLUMNS", "").isdigit():
        return shutil.get_terminal_size().columns
    return _ENDLESS


def console() -> Console:
    """Return a console that takes text as text, and leaves lines as they are."""
    width = terminal_width(sys.stdout)
    return Console(markup=False, highlight=False, emoji=False, soft_wrap=True, width=width)


def wrapped(text: str, width: int, hanging: str = "") -> list[str]:
    if len(text) <= width:
        return [text]
    lines = textwrap.wrap(
        _WITH_UNIT.sub(_GLUE, text),
        width,
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_GLUE, " ") for line in lines]


def table(
    rows: Sequence[Mapping[str, str]], spare: Sequence[str], width: int
) -> Iterator[tuple[int | None, str]]:
    """Yield each line with the number of its row. Empty columns are left out.

    While the table is too wide, the `spare` columns go, in their order, to a line under each row.
    """
    titles = [title for title in (rows[0] if rows else ()) if any(row[title] for row in rows)]
    widths = {title: max(len(title), *(cell_len(row[title]) for row in rows)) for title in titles}
    shown, below = list(titles), []
    for title in spare:
        if title in shown and sum(widths[each] + len(_GAP) for each in shown) > width:
            shown.remove(title)
            below.append(title)

    def line(cells: Mapping[str, str]) -> list[str]:
        padded = (cells[each] + " " * (widths[each] - cell_len(cells[each])) for each in shown)
        if cell_len(text := _GAP + _GAP.join(padded).rstrip()) <= width:
            return [text]
        return wrapped(_GAP + _GAP.join(cells[each] for each in shown), width, 2 * _GAP)

    yield from ((None, each) for each in line({title: title for title in shown}) if shown)
    for index, row in enumerate(rows):
        yield from ((index, each) for each in line(row))
        if rest := "; ".join(
            f"{each} {row[each]}" for each in titles if each in below and row[each]
        ):
            yield from ((index, each) for each in wrapped(3 * _GAP + rest, width, 3 * _GAP))
