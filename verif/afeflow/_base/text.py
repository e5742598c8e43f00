"""Decode text files as editors and instruments save them."""

import codecs
import re
from pathlib import Path

from afeflow._base.errors import InputError

MAX_BYTES = 256 << 20

_CONTROL_CHARACTERS = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def printable(text: str) -> str:
    """Put ? for each character that would steer a terminal, or that XML and fonts lack."""
    return _CONTROL_CHARACTERS.sub("?", text)


def detect_encoding(head: bytes) -> str:
    """Name the encoding of a file, given all of it or its first bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # LTspice writes UTF-16 without a mark: every other byte is then zero.
    sample = head[:400]
    if sample[1::2].count(0) > len(sample) / 4:
        return "utf-16-le"
    if sample[0::2].count(0) > len(sample) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """Return a file's content, or raise `InputError` with the cause."""
    try:
        if limit is None:
            return path.read_bytes()
        with path.open("rb") as file:  # a device or a pipe has no size to ask for
            is_long = path.stat().st_size > limit or len(content := file.read(limit + 1)) > limit
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if is_long:
        raise InputError(f"{path}: too large: the limit is {limit >> 20} MiB")
    return content


def read_text(path: Path, limit: int | None = MAX_BYTES) -> str:
    """Return a file's text with plain line ends and plain spaces."""
    raw = read_bytes(path, limit)
    encoding = detect_encoding(raw)
    try:
        text = raw.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not valid {encoding} at byte {error.start}") from None
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\u00a0", " ").replace("\u202f", " ").replace("\ufeff", "")
