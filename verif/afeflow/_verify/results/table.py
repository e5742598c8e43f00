"""Results as a pandas table."""

from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING

from afeflow._base.errors import InputError
from afeflow._verify.results.result import Result

if TYPE_CHECKING:
    import pandas


def table(results: Iterable[Result]) -> "pandas.DataFrame":
    """Return a row for each result, with its `margin` and a column for each corner variable.

    A variable that is named like another column, such as `level`, becomes `corner_level`.

    Example:
        afeflow.table(afeflow.verify(corners="pvt")).pivot_table("value", "process", "spec")
    """
    import pandas

    rows = list(results) if isinstance(results, Iterable) else [results]
    if not all(isinstance(row, Result) for row in rows):
        raise InputError("table() takes the results of afeflow.verify()")
    names = [*(field.name for field in fields(Result)), "margin"]
    columns: dict[str, list[object]] = {}
    for name in names:
        if name != "corner":
            columns[name] = [getattr(row, name) for row in rows]
            continue
        for variable in dict.fromkeys(variable for row in rows for variable in row.corner):
            title = f"corner_{variable}" if variable in names else variable
            columns[title] = [row.corner.get(variable) for row in rows]
    numbers = dict.fromkeys(("value", "min", "max", "paper", "margin"), float)
    return pandas.DataFrame(columns).astype(numbers | {"sample": "Int64"})
