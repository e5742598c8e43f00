"""Read YAML as plain text values, with the line of each.

PyYAML's own types are traps here: 1e-6 is a string, "no" is false, 010 is 8, and a repeated key
replaces the first. So scalars stay text until a model says what they are.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from afeflow._base.errors import InputError
from afeflow._base.fields import BadKeyError
from afeflow._base.text import printable, read_text

MAX_CHARACTERS = 2_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 32

KeyPath = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

_MESSAGES = {
    "missing": "this key is required",
    "dict_type": "keys and values are needed here",
    "model_type": "keys and values are needed here",
    "list_type": "a list is needed here",
    "string_type": "text is needed here",
}


class YamlFile:
    """A file's content, and where each key stands."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[KeyPath, int] = {(): 1}
        self.blank: set[KeyPath] = set()  # the keys with nothing after them
        self._values = 0
        text = read_text(path)
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{path}: longer than {MAX_CHARACTERS:,} characters")
        try:
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
            cause = ", ".join(filter(None, [error.context, error.problem]))
            raise InputError(f"{path}:{line}: not valid YAML: {cause}.{hint}") from None
        except yaml.YAMLError as error:
            raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
        except RecursionError:
            raise InputError(f"{path}: nests more than {MAX_DEPTH} deep") from None
        if root is None:
            raise InputError(f"{path}: the file is empty")
        self.content = self._build(root, ())

    def place(self, keys: KeyPath) -> str:
        """Return "FILE:LINE: a.b.c", with the line of the nearest key that exists."""
        size = next(size for size in range(len(keys), -1, -1) if keys[:size] in self.lines)
        dotted = ".".join(str(key) for key in keys if key != "[key]")
        return f"{self.path}:{self.lines[keys[:size]]}" + (f": {dotted}" if dotted else "")

    def validate(self, model: type[Model]) -> Model:
        """Return the content as a model, or raise `InputError` that lists what is wrong."""
        try:
            return model.model_validate(self.content, context={"folder": self.path.parent})
        except ValidationError as failure:
            lines = []
            for error in failure.errors()[:10]:
                keys, cause = error["loc"], error.get("ctx", {}).get("error")
                if isinstance(cause, BadKeyError):
                    keys = (*keys, cause.key)
                message = str(cause or _MESSAGES.get(error["type"], error["msg"]))
                lines.append(f"{self.place(keys)}: {message}")
            raise InputError("\n".join(lines)) from None

    def _build(self, node: yaml.Node, keys: KeyPath, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MAX_VALUES:
            raise InputError(f"{self.path}: its aliases expand to more than {MAX_VALUES:,} values")
        if depth > MAX_DEPTH:
            raise InputError(f"{self.path}: nests more than {MAX_DEPTH} deep, or holds itself")
        if isinstance(node, yaml.ScalarNode):
            is_null = not node.style and node.value in ("", "~", "null")
            if is_null and not node.value:
                self.blank.add(keys)
            return None if is_null else printable(node.value)
        if isinstance(node, yaml.SequenceNode):
            if split := _split_number(node):
                raise InputError(
                    f'{self.place(keys)}: the comma in "{split}" makes it two items. Write numbers '
                    "without a comma, or put a space after each comma of the list."
                )
            for index, item in enumerate(node.value):
                self.lines[(*keys, index)] = item.start_mark.line + 1
            return [self._build(item, (*keys, i), depth + 1) for i, item in enumerate(node.value)]
        return self._mapping(node, keys, depth)

    def _mapping(self, node: yaml.Node, keys: KeyPath, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"{self.path}:{line}: a key must be plain text")
            key = printable(key)
            self.lines[(*keys, key)] = line
            if key in first_lines:
                raise InputError(
                    f"{self.place((*keys, key))}: this key is repeated. It first stands on line "
                    f"{first_lines[key]}; keep one."
                )
            first_lines[key] = line
            value = self._build(value_node, (*keys, key), depth + 1)
            if key != "<<":
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise InputError(f"{self.path}:{line}: << takes keys and values")
                merged = {**source, **merged}
        return {**merged, **own}


def _split_number(node: yaml.SequenceNode) -> str | None:
    """Find a number with a comma in it, as in [1,000] or [3,3, 3,6]. [1,2,3] is a plain list."""
    pairs = [
        (a, b)
        for a, b in pairwise(node.value)
        if isinstance(a.value, str) and isinstance(b.value, str)
    ]
    tight = [(a.value, b.value) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
    is_mixed = len(tight) < len(pairs)
    for left, right in tight:
        if re.fullmatch(r"[-+]?(0|[1-9]\d{0,2})", left) and right[:1].isdigit():
            is_padded = re.match(r"0\d", right) and not node.value[0].value.startswith("00")
            in_pairs = len(node.value) == 2 * len(tight)
            if is_padded or (is_mixed and (in_pairs or re.fullmatch(r"\d{3}\D*", right))):
                return f"{left},{right}"
    return None
