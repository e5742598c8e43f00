"""The sample rate that title rows state, as a rate or as the time between samples."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.selection import HIGHEST_RATE, LOWEST_RATE

_ALONE = r"(?<![^\W\d] )(?<![\w-])"  # as opposed to `heart rate` or `RR interval`
_RATE_KEY = (
    r"(?<!over)(?<!down)(?<!sub)(?<!up)sampl\w*[ _-]?(?:rate|freq(?:uency)?)"
    r"|samples[ _]?per[ _]?sec(?:ond)?|\bs(?:rate|freq)|\bfs"
    r"|(?:abtast|mess)(?:rate|frequenz)|(?:fréquence|taux) d.échantillonnage"
    rf"|frecuencia de muestreo|frequenza di campionamento|{_ALONE}(?P<vague>(?:data[ _]?)?rate)"
)
_STEP_KEY = (
    r"(?:sampl(?:e|ing)|horizontal|time|\bx)[ _-]?(?:interval|increment|step)|\b[tx]incr?"
    rf"|sampl(?:e|ing)[ _-]?period|delta[ _]?[tx]|{_ALONE}(?:increment|interval|dt)"
)
_KEY = (
    rf"(?:(?P<rate>{_RATE_KEY})|{_STEP_KEY})"
    r"(?:[ _]?[(\[](?P<bracketed>[^)\]]*)[)\]]|(?:[ _]in)?[ _/]?(?P<suffix>k?hz|[mµμun]?s|sps))?"
)
_STATEMENT = re.compile(rf"(?i){_KEY}(?P<joint>[\s\"':=,;|(\[]+)(?=(?:ch\d:)?\+?\.?\d)")
_DIGITS = r"\+?(?:\d+(?:[{marks}]\d+|[ '\u2019]\d{{3}}\b)*|\.\d+)\.?(?:e[-+]?\d+)?"
_VALUE = r"(?i)(?:ch\d:)?(?P<number>{digits}) ?[(\[]?(?P<unit>[^\W\d][^\s,;|\"'()\[\]}}]*)?"
_WHOLE, _PARTED = (
    re.compile(_VALUE.format(digits=_DIGITS.format(marks=marks))) for marks in (".,", ".")
)
_NEXT = re.compile(r"""(?i)["']?\s*[-,;|\t/]\s*["']?(?=(?:ch\d:)?\d)""")
_PER_SECOND = re.compile(
    r"(?i)(k|kilo|(?-i:M|G))?(?:hz|hertz|sps|(?:s|sa|samples?)/s(?:ec(?:ond)?)?)?"
)
_UNIT_APART = re.compile(
    r"(?i)(?:time|horizontal|rate|fs|freq\w*|interval|period|dt|\bx)[ _]?units?\W+"
    r"([kM]hz|[muµμn]s|milli|micro|nano)"
)
_MULTIPLES = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": 1e6, "g": 1e9}
_WAY_OUT = "Give the sample rate, such as --rate 500"


def is_rate_key(cell: str) -> bool:
    return bool(re.fullmatch(_KEY, cell, re.IGNORECASE))


def states_rate(line: str) -> bool:
    """Whether the line opens with a rate."""
    return bool(_STATEMENT.match(line.lstrip(" \"'")))


def stated_rate(path: Path, titles: Sequence[str], decimal: str | None) -> float | None:
    """`decimal` is the mark that the user gives or the table proves."""
    first: tuple[int, str, float] | None = None
    for line, title in enumerate(titles, 1):
        for key in _STATEMENT.finditer(title):
            for value in _values(key):
                place, text = f"{path}:{line}", value[0].strip()
                rate = _rate(place, key, value, "." if '":' in key["joint"] else decimal)
                if rate is None:
                    continue
                has_unit = value["unit"] or key["bracketed"] or key["suffix"]
                if not has_unit and (apart := _UNIT_APART.search("\n".join(titles))):
                    raise InputError(f'{place}: "{text}" may be in {apart[1]}. {_WAY_OUT}.')
                first = first or (line, text, rate)
                if not math.isclose(rate, first[2], rel_tol=1e-3):
                    raise InputError(
                        f'{place}: "{text}" gives another rate than "{first[1]}" in line '
                        f"{first[0]}. {_WAY_OUT}."
                    )
    return first[2] if first else None


def _values(key: re.Match[str]) -> Iterator[re.Match[str]]:
    """A row may give one value for each column, and then its commas are no decimal marks."""
    title, joint = key.string, key["joint"]
    whole = _WHOLE.match(title, key.end())
    assert whole
    listed = "[" in joint or ("," in joint and not joint.endswith('"') and not whole["unit"])
    pattern, at = _PARTED if listed else _WHOLE, key.end()
    # After `250 Hz`, a bare number is something else.
    while (value := pattern.match(title, at)) and (value["unit"] or listed or not whole["unit"]):
        yield value
        if not (further := _NEXT.match(title, value.end())):
            return
        at = further.end()


def _rate(
    place: str, key: re.Match[str], value: re.Match[str], decimal: str | None
) -> float | None:
    """None where the unit shows that the key means something else."""
    unit = (value["unit"] or "").rstrip(".")
    if value.string[value.end() :].startswith("=") or unit.endswith(":") or "=" in unit:
        unit = ""  # it is the next key
    unit = unit or key["bracketed"] or key["suffix"] or ""
    if key["rate"]:
        per_second = _PER_SECOND.fullmatch(unit)
        # Without a unit, `rate` may be the heart's and `FS` a full scale.
        if not per_second or (not unit and (key["vague"] or key["rate"] == "FS")):
            return None
        scale = _MULTIPLES[(per_second[1] or "").lower()]
    elif not (scale := cells.SECONDS_IN.get(unit.casefold() or "s", 0.0)):
        return None

    number, text = value["number"], value[0].strip()
    readings = {mark: cells.parse_number(number, mark) for mark in ".,"}
    rates = {
        mark: float(f"{each * scale if key['rate'] else 1 / (each * scale):.12g}")
        for mark, each in readings.items()
        if each and each * scale
    }
    if len(set(rates.values())) > 1:
        mark = "," if "," in number else "."
        # No rate that can be played has a separator here, and few that cannot have such digits.
        plain = rates["." if mark == "," else ","] > HIGHEST_RATE and not number.endswith("00")
        decimal = decimal or (mark if plain or mark == "." else None)
        if decimal is None or (decimal != mark and rates[decimal] > HIGHEST_RATE):
            raise InputError(
                f'{place}: "{text}" could hold a decimal mark or a thousands separator. {_WAY_OUT}.'
            )
        rates = {decimal: rates[decimal]}
    rate = next(iter(rates.values()), 0.0)
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(
            f'{place}: "{text}" gives no rate from {LOWEST_RATE:g} to {HIGHEST_RATE:g} samples a '
            f"second. {_WAY_OUT}."
        )
    return rate
