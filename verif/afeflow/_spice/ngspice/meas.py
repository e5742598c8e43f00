"""Read the result of a .meas, and refuse one that ngspice took of something else."""

import re
from collections.abc import Callable

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._base.wave import Array
from afeflow._spice.netlist.cards import Card
from afeflow._spice.ngspice import log, vectors
from afeflow._spice.ngspice.script import Step
from afeflow._spice.ngspice.session import Session

EDGE = re.compile(r"(?i)\b(from|to|at)\s*=\s*(\{[^}]*\}|'[^']*'|\S+)")

_RESULT = re.compile(r"\s*(\S+?)\s*=\s*(\S+)")
_SLACK = 1e-3
_OVER_A_WINDOW = {"max", "min", "pp", "avg", "rms", "integ", "integral", "max_at", "min_at"}


def is_measure(card: Card) -> bool:
    return card.keyword in (".meas", ".measure", "meas") and len(card.text.split()) > 2


def result(
    spice: Session, text: str, step: Step, plot: str, number: Callable[[str], float | None]
) -> float:
    """Return what a step printed for the measurement `text`, which it took in `plot`."""
    _, analysis, name, how, *_ = *text.split(), ""
    is_whole = how not in _OVER_A_WINDOW or not EDGE.search(text)
    if (EDGE.search(text) or analysis == "ac") and len(axis := vectors.axis_of(spice, plot)):
        edges = {word: (written, number(written)) for word, written in EDGE.findall(text)}
        inside = _window(edges, axis, analysis, must_hold_points=not is_whole)
        if analysis == "ac":
            _check_real(spice, text, plot, inside)
    printed = (_RESULT.match(line) for line in step.output)
    values = [
        parse_spice_number(found[2]) for found in printed if found and found[1].lower() == name
    ]
    named = [line for line in step.errors if name in line.lower().split()]
    named += [line for line in step.output if "failed!" in line and name in line.lower().split()]
    if ">" in text and not named and (made := vectors.find(spice, plot, name)) is not None:
        values = [float(made[0].real)]  # what it printed went to a file
    if named or not values or values[-1] is None:
        raise SimulationError(
            log.summary(_ending_in(step.errors, named) or named) or "it gave no value"
        )
    return values[-1]


def _window(
    edges: dict[str, tuple[str, float | None]], axis: Array, analysis: str, must_hold_points: bool
) -> Array:
    """Return which points a window holds. ngspice clips it quietly, and gives 0 if none."""
    low, high = float(axis.min()), float(axis.max())
    slack = (_SLACK * low, _SLACK * high) if analysis == "ac" else (_SLACK * (high - low),) * 2
    # With uic, the first point is a short step after 0.
    start = 0.0 if analysis == "tran" and len(axis) > 1 and low <= axis[1] - low else low
    known = {word: value for word, (_, value) in edges.items() if value is not None}
    for word, value in known.items():
        is_open = (word, value, analysis) == ("from", 0, "ac")
        if not is_open and not start - slack[0] <= value <= high + slack[1]:
            raise SimulationError(
                f"its window's {word}={edges[word][0]} is outside the simulated {low:g} to {high:g}"
            )
    if "at" in known:
        return np.equal(np.arange(len(axis)), np.abs(axis - known["at"]).argmin())
    first, last = known.get("from", low), known.get("to", high)
    if analysis == "dc":
        first, last = sorted((first, last))
    inside = (axis >= first - 1e-9 * abs(first)) & (axis <= last + 1e-9 * abs(last))
    if must_hold_points and inside.sum() < 2:
        raise SimulationError(f"its window, {first:g} to {last:g}, holds under two points")
    return inside


def _check_real(spice: Session, text: str, plot: str, inside: Array) -> None:
    """Of a complex vector ngspice measures the real part, unless vm() or the like is used."""
    for word in re.split(r"[\s=]+", text)[4:]:
        probe = re.fullmatch(r"([vi])\(([^,()]+)\)", word)
        name = word if not probe else probe[2] + "#branch" * (probe[1] == "i")
        values = vectors.find(spice, plot, name) if word not in ("frequency", "i") else None
        if values is not None and len(values) == len(inside):
            part = values[inside]
            if np.abs(part.imag).max(initial=0) > 0.03 * np.abs(part).max(initial=0):
                raise SimulationError(
                    f"{word} is complex, and ngspice measures its real part. Write vm() or vdb(), "
                    "or vr() if the real part is meant"
                )


def _ending_in(errors: list[str], named: list[str]) -> list[str]:
    """ngspice gives the cause on the lines before that which names the measurement."""
    end = errors.index(named[-1]) + 1 if named and named[-1] in errors else len(errors)
    earlier = [index + 1 for index, line in enumerate(errors[: end - 1]) if "failed!" in line]
    return errors[max([end - 3, 0, *earlier]) : end]
