"""Warnings: doubts about a value that may still be right.

A warning is the text "[code] sentence", so it passes through `Data`, the cache and files as it is.
"""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from afeflow._base.warning_codes import CODES

_CODED = re.compile(r"\[([a-z-]+)\] ")
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def doubt(code: str, sentence: str) -> str:
    """Return a warning."""
    assert code in CODES, code
    return f"[{code}] {sentence}"


def code_of(warning: str) -> str:
    found = _CODED.match(warning)
    return found[1] if found and found[1] in CODES else "user"


def coded(warning: str) -> str:
    """Give a code to a warning that a user's function made."""
    return warning if warning.startswith(f"[{code_of(warning)}] ") else doubt("user", warning)


def warn(code: str, sentence: str) -> None:
    """Warn from code that returns a bare value. Outside the flow it is a Python warning."""
    if _heard.get() is None:
        warnings.warn(doubt(code, sentence), RuntimeWarning, stacklevel=3)
    pass_on([doubt(code, sentence)])


def pass_on(doubts: Iterable[str]) -> None:
    """Hand a result's warnings to the flow too, as a user's function may not return them."""
    if (heard := _heard.get()) is not None:
        heard.extend(each for each in dict.fromkeys(doubts) if each not in heard)


@contextlib.contextmanager
def listening() -> Iterator[list[str]]:
    """Yield the list that gathers the warnings of the block."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)
