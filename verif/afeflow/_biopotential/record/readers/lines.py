"""The lines of a text file of any size."""

from collections.abc import Iterator
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.text import detect_encoding

_HEAD_BYTES = 1 << 16
_LONGEST_LINE = 1 << 16


def read_lines(path: Path) -> Iterator[str]:
    """A byte that does not decode becomes U+FFFD, which no number holds, so it cannot mislead."""
    try:
        with path.open("rb") as raw:
            encoding = detect_encoding(raw.read(_HEAD_BYTES))
        with path.open(encoding=encoding, errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
                if "\0" in line:
                    raise InputError(f"{path}:{number}: this is binary data, not a line of text.")
                if len(line) == _LONGEST_LINE:
                    raise InputError(
                        f"{path}:{number}: the line is too long. Put one sample on each row."
                    )
                yield line.rstrip("\x1a")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
