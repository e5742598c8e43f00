"""Tell ngspice's failures from its harmless notes. It reports both as text, and exits 0."""

import re
from collections.abc import Sequence

from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError

_FAILURE = re.compile(
    r"(?i)^\W*(fatal|error|doAnalyses)|timestep too small|simulation\(?s?\)? (aborted|interrupted)"
    r"|not a valid .* line|no such command|circuit not parsed|undefined (parameter|number)"
    r"|cannot compute substitute|there aren't any circuits|cannot open file|expression err"
    r"|too (many|few) parameters|out of memory|can't allocate"
)
# A failed .meas spoils that measurement alone.
_MEASURE = re.compile(r"(?i)^\W*error:?\s+measure|^\W*meas.* failed!")
_NOISE = re.compile(
    r"(?i)^\W*note|stepping|^\s*$|^Supplies reduced|^Trying gmin|Reference value|gmin (incr|step)"
    r"|awaits to be detached"
)
_WARNING = re.compile(r"(?i)^\W*warning\W*|has exceeded")
# The search for an operating point is judged by how it ends, and the rest is of no consequence.
_HARMLESS = re.compile(
    r"(?i)singular matrix|has no (DC )?value|can't find the initialization file|Missing \.end"
    r"|command 'listing'|redundant \.control|no nodes were given|Can't open viewport"
    r"|is less than W|Checking parameters for|at a single frequency|No job \("
    r"|simulation not started|override multiplier m"
    # BSIM's views on the foundry's fitted values. Those on a device's size stay.
    r"|Warning: (?!\w*eff)\w+ = \S+ (is|may|should) "
)
_MAX_WARNINGS = 5


def failure(messages: Sequence[str]) -> str | None:
    """Return the cause if ngspice's error stream shows a failure."""
    for index, line in enumerate(messages):
        if _FAILURE.search(line) and not _MEASURE.search(line):
            return f"ngspice: {summary(messages[max(0, index - 3) :])}"
    return None


def check(messages: Sequence[str]) -> None:
    if cause := failure(messages):
        raise SimulationError(cause)


def summary(messages: Sequence[str]) -> str:
    """Join the first few lines that say something."""
    lines = dict.fromkeys(" ".join(line.split()) for line in messages if not _NOISE.search(line))
    return " | ".join(list(lines)[:7])[:700]


def doubts(errors: Sequence[str], output: Sequence[str]) -> list[str]:
    """Return ngspice's own warnings. One can go on over several lines of the error stream."""
    groups: list[list[str]] = []
    is_open = False
    for line in errors:
        if _NOISE.search(line) or _HARMLESS.search(line) or _MEASURE.search(line):
            is_open = is_open and not line.strip()
        elif is_open and not _WARNING.search(line):
            groups[-1].append(line)
        else:
            is_open = True
            groups.append([line])
    groups += [[line] for line in output if _WARNING.search(line) and not _HARMLESS.search(line)]
    # Its line numbers are those of a deck that the user has not seen.
    texts = (re.sub(r"(?i)^\W*warning\W*| on line \d+ ?", "", summary(group)) for group in groups)
    kept = list(dict.fromkeys(filter(None, texts)))[:_MAX_WARNINGS]
    return [doubt("model-parameter" if "Model issue" in text else "ngspice", text) for text in kept]
