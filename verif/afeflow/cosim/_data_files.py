"""The files that Verilog names, such as those of $readmemh. Icarus looks only where it runs."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.workers import in_worker

_STRING = re.compile(rb'//[^\n]*|/\*.*?\*/|(`include\s*)?"((?:[^"\\\n]|\\.)*)"', re.DOTALL)
_READS = re.compile(rb"\$readmem|\$fopen")
_WRITTEN = re.compile(
    rb'\$(?:writemem[hb]|dumpfile)\s*\(\s*"([^"]+)"|\$fopen\s*\(\s*"([^"]+)"\s*(?:\)|,\s*"[wa])'
)


def strings(content: bytes) -> list[tuple[str, bool]]:
    """Return each string, and whether it is included. Any may name a file, through a parameter."""
    found = _STRING.findall(content)
    return [(os.fsdecode(text), bool(is_included)) for is_included, text in found if text]


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  Path raises on a string too long for a name


def _with_includes(sources: Sequence[Path]) -> dict[Path, bytes]:
    contents: dict[Path, bytes] = {}
    pending = list(sources)
    while pending:
        if (path := pending.pop().resolve()) not in contents:
            contents[path] = path.read_bytes()
            names = [name for name, is_included in strings(contents[path]) if is_included]
            folders = {path.parent, *(source.parent for source in sources)}
            pending += filter(is_file, (folder / name for folder in folders for name in names))
    return contents


def _bundled_folders(source: Path) -> list[Path]:
    """A job's folder holds only its own files, so all that it lists can be offered."""
    if not in_worker() or not source.parent.is_relative_to(Path.cwd()):
        return []
    top = Path.cwd().joinpath(*source.parent.relative_to(Path.cwd()).parts[:1])
    return [top, *sorted(path for path in top.rglob("*") if path.is_dir())]


def run_folder(scratch: Path, sources: Sequence[Path], test_folder: Path | None) -> Path:
    """Return a folder to run in, which has links to the files beside the sources and the test."""
    contents = _with_includes(sources)
    if not any(map(_READS.search, contents.values())):
        return scratch
    names = {name for text in contents.values() for name, is_read in strings(text) if not is_read}
    written = {
        Path(os.fsdecode(first or second)).name
        for text in contents.values()
        for first, second in _WRITTEN.findall(text)
    }
    beside = list(dict.fromkeys(path.parent for path in [*sources, *contents]))
    further = [*([test_folder] if test_folder else []), *_bundled_folders(sources[0])]
    for name in sorted(names - written):
        _check_unique(name, beside, further)
    depth = max((Path(name).parts.count("..") for name in names), default=0)
    run = scratch.joinpath("run", *["afeflow-run"] * depth)
    run.mkdir(parents=True)
    for up in range(depth + 1):
        folders = (folder.joinpath(*[".."] * up).resolve() for folder in [*beside, *further])
        _link(run.joinpath(*[".."] * up).resolve(), list(dict.fromkeys(folders)), written)
    return run


def _check_unique(name: str, *searches: Iterable[Path]) -> None:
    for folders in searches:
        found = [folder / name for folder in folders if is_file(folder / name)]
        if len(found) > 1 and len({path.read_bytes() for path in found}) > 1:
            raise InputError(
                f'the Verilog names "{name}", which differs between the folders '
                f"{' and '.join(path.parent.name for path in found)}. Rename one."
            )
        if found:
            return


def _link(target: Path, folders: Sequence[Path], written: set[str]) -> None:
    """Link what the folders hold into one. The first of a name wins, and folders merge."""
    entries: dict[str, list[Path]] = {}
    for folder in folders:
        for path in folder.iterdir():
            if path.name not in written and path.suffix != ".py" and path.name[0] != ".":
                entries.setdefault(path.name, []).append(path)
    for name, paths in entries.items():
        if os.path.lexists(target / name):
            continue
        if len(paths) > 1 and all(path.is_dir() for path in paths):
            (target / name).mkdir()
            _link(target / name, paths, written)
        else:
            (target / name).symlink_to(paths[0])
