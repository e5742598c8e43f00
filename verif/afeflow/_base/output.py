"""Write output files whole, and never over a file that afeflow did not write."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from afeflow._base.errors import InputError

# One line for each file written in a folder: its digest, a space and its name.
_LEDGER = ".afeflow-outputs"


def check_output(path: Path) -> None:
    """Raise `InputError` unless `path` is new, or is still as afeflow wrote it.

    Call this before long work, so that the refusal comes first.
    """
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file, so it cannot hold {path.name}")
    if not os.path.lexists(path):
        return
    if path.is_symlink() or not path.is_file() or _entry(path, path.name) not in _ledger(path):
        raise InputError(
            f"{path}: afeflow did not write this file, or it was edited since, so it is left "
            "alone. Move it, or choose another place for the output."
        )


@contextlib.contextmanager
def staged_output(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write, which becomes `path` if the block ends without an error."""
    check_output(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        # The ledger goes first: a crash in between leaves the old file, which is listed too.
        entry = _entry(scratch, path.name)
        if entry not in _ledger(path):
            with (path.parent / _LEDGER).open("a", encoding="utf-8") as ledger:
                ledger.write(f"\n{entry}")
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_output(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Write one output file, which may come in pieces."""
    with staged_output(path) as scratch, scratch.open("wb") as file:
        for piece in [content] if isinstance(content, str | bytes) else content:
            file.write(piece.encode() if isinstance(piece, str) else piece)


def _entry(path: Path, name: str) -> str:
    with path.open("rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()[:32]} {name}"


def _ledger(path: Path) -> list[str]:
    try:
        return (path.parent / _LEDGER).read_text("utf-8", "replace").splitlines()
    except OSError:
        return []
