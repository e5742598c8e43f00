"""Field types that the models of a design file share.

Names and numbers end up in netlists, so these types are also what keeps a design file from
passing anything else to ngspice.
"""

import re
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from afeflow._base.errors import suggest
from afeflow._base.quantity import parse_quantity

NUMBER_SCHEMA = WithJsonSchema({"type": ["number", "string"]})


class BadKeyError(ValueError):
    """An error that a model raises about one of its keys, so that the key's line is named."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class StrictModel(BaseModel):
    """An immutable model that refuses unknown keys and offers the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, value: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in value if isinstance(value, dict) else ():
            if key not in known:
                hint = suggest(str(key), known)
                if ")" in str(key):
                    hint = "Inside { }, put quotes round a value that holds a comma."
                elif str(key)[:1].isdigit():
                    hint = "Write numbers without a comma, and with a point for decimals."
                raise BadKeyError(key, f"unknown key. {hint}")
        return value


def as_list(value: object) -> object:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def quantity(value: object, unit: str | None = None) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("a number is needed here")
    return parse_quantity(value, unit)


def _name(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", value):
        raise ValueError(f"{value!r} is not a name. Use letters, digits and _, a letter first.")
    return value


def _label(value: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]*", value):
        raise ValueError(f"{value!r} is not a name. Use letters, digits and _ . + -")
    return value


def _reason(value: str) -> str:
    if value.strip().lower() in ("", "true", "false", "yes", "no"):
        raise ValueError("give the cause in words, or leave this out")
    return value


def _located(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value):
        raise ValueError("a path is needed here")
    folder = Path((info.context or {}).get("folder", "."))
    path = folder / Path(str(value).replace("\\", "/")).expanduser()
    try:
        return path.resolve(strict=True)
    except (OSError, RuntimeError):
        near = path.parent.glob(f"*{path.suffix}") if path.parent.is_dir() else ()
        hint = suggest(path.name, (file.name for file in near))
        hint = hint if hint.startswith("Did") else "Paths are relative to the file that holds them."
        raise ValueError(f"no such file: {path}. {hint}") from None


def _file(value: object, info: ValidationInfo) -> Path:
    path = _located(value, info)
    if not path.is_file():
        raise ValueError(f"{path} is not a file")
    return path


class FunctionRef(NamedTuple):
    """A Python function, written FILE.py:NAME."""

    file: Path
    name: str

    def __str__(self) -> str:
        return f"{self.file}:{self.name}"


def function_ref(value: object, info: ValidationInfo) -> FunctionRef:
    if isinstance(value, FunctionRef):
        return value
    file, _, name = str(value).rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise ValueError(f'"{value}" does not name a function. Write FILE.py:FUNCTION.')
    return FunctionRef(_file(file, info), name)


def _bench(value: object, info: ValidationInfo) -> Path | FunctionRef:
    if isinstance(value, FunctionRef) or re.search(r"\.py(:|$)", str(value)):
        return function_ref(value, info)
    return _file(value, info)


_TEXT_SCHEMA = WithJsonSchema({"type": "string"})

Quantity = Annotated[float, BeforeValidator(lambda value: quantity(value)), NUMBER_SCHEMA]
Name = Annotated[str, AfterValidator(_name)]
Reason = Annotated[str, AfterValidator(_reason)]
Label = Annotated[str, AfterValidator(_label)]
ExistingFile = Annotated[Path, PlainValidator(_file), _TEXT_SCHEMA]
ExistingPath = Annotated[Path, PlainValidator(_located), _TEXT_SCHEMA]
BenchFile = Annotated[Path | FunctionRef, PlainValidator(_bench), _TEXT_SCHEMA]
Function = Annotated[FunctionRef, PlainValidator(function_ref), _TEXT_SCHEMA]

_ONE_OR_MANY = WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}})
Labels = Annotated[list[Label], BeforeValidator(as_list), _ONE_OR_MANY]
Files = Annotated[list[ExistingFile], BeforeValidator(as_list), _ONE_OR_MANY]
