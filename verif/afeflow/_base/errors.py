"""The two ways in which a run can fail to give a verdict."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """A file or argument is wrong. The command line prints it and exits with status 2."""


class SimulationError(Exception):
    """A simulation or measurement gave no trustworthy value. Exit status 3."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or lists the names."""
    names = sorted(known)
    by_folded = {name.lower(): name for name in names}
    if close := difflib.get_close_matches(wrong.lower(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
