"""What the rows above a table state, as `key: value`, in cells or in JSON: names and units."""

import json
import re
from dataclasses import dataclass

from afeflow._biopotential.record.readers import csv_cells as cells
from afeflow._biopotential.record.readers.csv_rate import states_rate
from afeflow._biopotential.record.readers.selection import volts_in

_COLUMNS_KEY = r"col(?:umn)?s?[ _]?(?:names|labels)|columns|cols|fields|header"
# Where several list as many names as there are columns, the earlier counts.
_NAME_KEYS = (
    r"column|(?:channel|signal)s?(?:[ _]?(?:names?|labels?))?|labels?|names",
    r"leads?|source|ableitung|dérivation|derivación|derivazione|afleiding",
)
_UNIT_KEY = r"(?:(?:vertical|y|signal|data)[ _]?)?units?|einheit|unité|unidade?|unità|eenheid"
_SCALING = re.compile(
    r"(?i)gain|(?<!vertical )(?<!horizontal )scal|factor|lsb|resolution|sensitiv|mult|counts"
    r"|v_?ref|adc|bits"
)


@dataclass(frozen=True)
class Titles:
    lines: list[str]  # from the file's first, without their comment marks

    def names(self, width: int) -> list[str]:
        found = self._lists(_COLUMNS_KEY)
        found += [names[0].split() for names in found if len(names) == 1]
        # With no colon, `Channel,I,II` is more likely a row of headings.
        found += [names for key in _NAME_KEYS for names in self._lists(key, in_cells=width == 1)]
        return next((n for n in found if len(n) == width and not all(map(cells.is_value, n))), [])

    def units(self, width: int) -> list[str]:
        """One for each column, or none."""
        found = [units for units in self._lists(_UNIT_KEY) if len(units) == width > 1]
        return found[0] if len(found) == 1 and any(map(cells.is_unit, found[0])) else []

    def common_unit(self) -> str:
        """The unit of all signals, if there is just one and it is a voltage."""
        units = [unit.rpartition(":")[2] for each in self._lists(_UNIT_KEY) for unit in each]
        units = [unit for unit in units if unit.casefold() not in cells.SECONDS_IN]
        scales = set(map(volts_in, units))
        return units[0] if len(scales) == 1 and None not in scales else ""

    def time_is_in_seconds(self) -> bool:
        return self._lists("horizontal units?") in ([["s"]], [["S"]])

    def mentions_scaling(self) -> bool:
        return any(map(_SCALING.search, self.lines))

    def is_statement(self, index: int, width: int) -> bool:
        """Whether a line is one of these, and so no row of headings."""
        line = Titles([self.lines[index]])
        if re.match(r'\s*(?:[{}]|\]|"[^"]*"\s*:)', self.lines[index]):
            return True
        stated = line.names(width) or line.units(width) or line.common_unit()
        return bool(stated) or states_rate(self.lines[index])

    def _lists(self, key: str, in_cells: bool = True) -> list[list[str]]:
        text, quoted = "\n".join(self.lines), rf"""[ "']*(?:{key})["']?[ ]*"""
        opening = rf"(?:^|[{{,;|\t]){quoted}[:=]+" + rf"|^{quoted}[,;\t]" * in_cells
        found = re.finditer(rf"(?im)(?:{opening})[ \t]*", text)
        return [items for match in found if (items := _items(text[match.end() :]))]


def _items(text: str) -> list[str]:
    """The value, or list of values, with which a text starts."""
    try:
        value, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        value, end = None, 0
    if isinstance(value, list):
        return [_label(item) for item in value]
    if isinstance(value, str) and re.match(r'\s*(?:}|,\s*"[^"]*"\s*:)', text[end:]):
        return [value]
    line = text.partition("\n")[0]
    line = line[1:].partition("]")[0] if line.startswith("[") else line
    line = re.split(r"[,;|\t]\s*[^,;|\t=:]+(?:=|: )", line)[0]  # up to the next key
    return [item for item in map(cells.clean, re.split(r"[,;|\t]", line)) if item]


def _label(item: object) -> str:
    if not isinstance(item, dict):
        return cells.clean(str(item))
    name, unit = item.get("name") or item.get("label") or "", item.get("unit") or item.get("units")
    return f"{name} ({unit})" if unit else str(name)
