"""The arguments of the Python API, checked as a design file's keys are."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from os import PathLike
from typing import Any

from afeflow._base.errors import InputError
from afeflow._base.fields import BadKeyError
from afeflow._verify.design.corners import corner_set, corner_value
from afeflow._verify.design.model import Design

Corners = str | Mapping[str, Any] | Sequence[Mapping[str, Any]]

_GIVEN = "given"
_WHOLE, _TEXT, _PATH = (Integral, "a whole number"), (str, "text"), (str | PathLike, "a path")
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("mc", "true_samples", "seed", "jobs", "sample"), _WHOLE),
    **dict.fromkeys(("scheduler", "level", "simulation"), _TEXT),
    **dict.fromkeys(("out", "design"), _PATH),
    "timeout": (Real, "a number of seconds"),
}
_NEEDED = {"seed", "timeout", "design"}


def _refusal(name: str, wanted: str, value: object) -> InputError:
    return InputError(f"{name} must be {wanted}, not {type(value).__name__} ({value!r:.60})")


def check_types(**arguments: object) -> None:
    for name, value in arguments.items():
        kind, wanted = _TYPES[name]
        is_wrong = not isinstance(value, kind) or isinstance(value, bool)
        if is_wrong and (value is not None or name in _NEEDED):
            raise _refusal(name, wanted, value)


def listed(name: str, value: object) -> list[str]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if isinstance(value, Mapping) or not all(isinstance(item, str) for item in items):
        raise _refusal(name, "a name or a list of names", value)
    return [str(item) for item in items]


def param_values(params: object) -> dict[str, float]:
    if params is not None and not isinstance(params, Mapping):
        raise _refusal("params", "a dict of names and numbers", params)
    values = {}
    for name, value in (params or {}).items():
        try:
            if not isinstance(name, str) or not re.fullmatch(r"(?!process$)\w+", name.lower()):
                raise ValueError("this is not the name of a parameter")
            values[name.lower()] = float(corner_value(name.lower(), _plain(value)))
        except ValueError as error:
            raise InputError(f"params[{name!r}]: {error}") from None
    return values


def _plain(value: Any) -> Any:
    """Turn numpy's arrays and numbers, ranges and tuples into what YAML would give."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(each) for each in value]
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else value


def with_corners(designs: list[Design], corners: object) -> tuple[list[Design], str]:
    """Return the designs with a set that was given in place of a name, and the set's name."""
    if isinstance(corners, str):
        return designs, corners
    if not isinstance(corners, Mapping | list | tuple):
        raise _refusal("corners", "a set's name, or a dict of variables and values", corners)
    try:
        grids = corner_set(_plain(corners))
    except ValueError as error:
        key = f"[{error.key!r}]" if isinstance(error, BadKeyError) else ""
        raise InputError(f"corners{key}: {error}") from None
    sets = ({**design.corners, _GIVEN: grids} for design in designs)
    return [
        d.model_copy(update={"corners": own}) for d, own in zip(designs, sets, strict=True)
    ], _GIVEN
