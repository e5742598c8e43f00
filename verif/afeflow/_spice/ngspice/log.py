"""Tell ngspice's failures from its harmless notes. It reports both as text, and exits 0."""

import re
from collections.abc import Sequence

from afeflow._base.errors import SimulationError

_FAILURE = re.compile(
    r"(?i)^\W*(fatal|error|doAnalyses)|timestep too small|simulation\(?s?\)? (aborted|interrupted)"
    r"|not a valid .* line|no such command|circuit not parsed|undefined (parameter|number)"
    r"|cannot compute substitute|there aren't any circuits|cannot open file|expression err"
    r"|out of memory|can't allocate"
)
# A failed .meas spoils that measurement alone.
_MEASURE = re.compile(r"(?i)^\W*error:?\s+measure|^\W*meas.* failed!")
_NOISE = re.compile(r"(?i)^\W*note|stepping|^\s*$|^Supplies reduced|^Trying gmin|Reference value")


def check(messages: Sequence[str]) -> None:
    """Raise `SimulationError` with the cause if ngspice's error stream shows a failure."""
    for index, line in enumerate(messages):
        if _FAILURE.search(line) and not _MEASURE.search(line):
            raise SimulationError(f"ngspice: {summary(messages[max(0, index - 2) :])}")


def summary(messages: Sequence[str]) -> str:
    """Join the first few lines that say something."""
    lines = dict.fromkeys(" ".join(line.split()) for line in messages if not _NOISE.search(line))
    return " | ".join(list(lines)[:7])[:700]
