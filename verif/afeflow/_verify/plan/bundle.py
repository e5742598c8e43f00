"""The files that a job takes with it.

A job runs in an empty folder with copies of these. A file that was not declared or found is not
there, so it cannot change a result behind the cache's back, and workers need no shared disk.
"""

import ast
import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.text import read_bytes
from afeflow.cosim._data_files import is_file, strings

MAX_BYTES = 256 << 20
_FOLDER = "files"
_VERILOG = (".v", ".sv", ".vh", ".svh", ".vl", ".vlog", ".verilog")


@dataclass(frozen=True)
class Bundle:
    """File contents by their path in the job's folder."""

    root: Path = Path("/")
    contents: dict[str, bytes] = field(default_factory=dict)

    def moved(self, path: Path) -> Path:
        """Return where a file of the bundle lies, relative to the job's folder."""
        return _FOLDER / path.relative_to(self.root)

    @cached_property
    def digest(self) -> str:
        total = hashlib.sha256()
        for name, content in sorted(self.contents.items()):
            total.update(f"{name}:{len(content)}:".encode() + content)
        return total.hexdigest()

    def unpack(self) -> None:
        for name, content in self.contents.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)


def gather(paths: Iterable[Path]) -> Bundle:
    """Bundle files and folders with the modules, includes and memory files that they name."""
    found: dict[Path, bytes] = {}
    pending = list(paths)
    size = 0
    verilog = _VerilogNames()
    while pending:
        path = Path(os.path.normpath(pending.pop().absolute()))
        if path.is_dir():
            pending += [p for p in path.iterdir() if not p.name.startswith((".", "__pycache__"))]
        elif path not in found:
            size += path.stat().st_size if path.exists() else 0
            if size > MAX_BYTES:
                raise InputError(f"{path}: a simulation's files exceed {MAX_BYTES >> 20} MiB")
            found[path] = read_bytes(path)
            pending += [near for near in _references(path, found[path]) if near.exists()]
            pending += verilog.files_named(path, found[path])
    if not found:
        return Bundle()
    empty = Bundle(Path(os.path.commonpath([path.parent for path in found])))
    return Bundle(empty.root, {str(empty.moved(path)): data for path, data in found.items()})


class _VerilogNames:
    """A string in one Verilog file can name a file beside another, as through a parameter."""

    def __init__(self) -> None:
        self._folders: set[Path] = set()
        self._names: set[str] = set()
        self._included: set[str] = set()

    def files_named(self, path: Path, content: bytes) -> list[Path]:
        """Take in one more file, and return the files that it makes known."""
        if path.suffix not in _VERILOG and path.name not in self._included:
            return []
        found = strings(content)
        self._included |= {Path(name).name for name, is_included in found if is_included}
        names = {name for name, _ in found} - self._names
        places = [folder / name for folder in self._folders for name in names]
        self._names |= names
        if path.parent not in self._folders:
            self._folders.add(path.parent)
            places += [path.parent / name for name in self._names]
        return sorted(filter(is_file, places))


def _references(path: Path, content: bytes) -> Iterator[Path]:
    if path.suffix != ".py":
        return
    try:
        tree = ast.parse(content)
    except SyntaxError as error:
        raise InputError(f"{path}:{error.lineno}: not valid Python: {error.msg}") from None
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            names = [node.module] if node.module else [alias.name for alias in node.names]
        for name in names:
            first = name.partition(".")[0]
            yield path.with_name(f"{first}.py")
            if next(path.with_name(first).glob("*.py"), None):
                yield path.with_name(first)
