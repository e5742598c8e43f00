"""A transient whose time points the caller can steer."""

import ctypes
import re
from bisect import bisect_right
from collections.abc import Sequence
from ctypes import POINTER, c_double, c_int, c_void_p
from typing import Any

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice import log
from afeflow._spice.ngspice.session import session

_Sync = ctypes.CFUNCTYPE(
    c_int, c_double, POINTER(c_double), c_double, c_int, c_int, c_int, c_void_p
)
_Source = ctypes.CFUNCTYPE(c_int, POINTER(c_double), c_double, c_void_p, c_int, c_void_p)
_NO_SOURCE = _Source(lambda *_: 0)
# Once it has had a callback, ngspice 39 calls one for ever.
_NO_SYNC = _Sync(lambda _time, _step, _last, redo, *_: redo)
_NEW_STEP = 0
MAX_STEPS = 200_000


def operating_point(deck: str, vectors: Sequence[str]) -> Array:
    """Return the named vectors at the operating point, which must converge."""
    spice = session()
    spice.load(deck)
    said = [*spice.command("op"), *spice.errors]
    if any("Transient op started" in line for line in said):
        raise SimulationError("the operating point did not converge")
    return np.asarray(_columns(vectors)[0])


def starting_point(deck: str, vectors: Sequence[str], instant: float) -> Array:
    """Return the named vectors where ngspice would start a transient, with .ic nodes held."""
    spice = session()
    spice.load(deck)
    # Only the first point matters. Steps so short may fail after it, or never end.
    spice.command("stop after 1")
    spice.command(f"tran {instant!r} {instant!r} 0 {instant!r}", check=False)
    errors = spice.errors
    spice.command("delete all")
    if not spice.plots() or not len(spice.vector("time").values):
        raise SimulationError(f"ngspice found no operating point: {log.summary(errors)}")
    return np.asarray(_columns(vectors)[0])


def transient(
    vectors: Sequence[str],
    *,
    max_step: float,
    first_step: float,
    stops: Sequence[float],
    stretch: float,
    settles: bool,
    most_steps: int = MAX_STEPS,
) -> tuple[Array, Array]:
    """Run the loaded deck from its .ic. Return the times after 0, and a column for each vector.

    The run lands on every time in `stops` and ends on the last. To reach one, it tries up to
    `stretch` times the step that ngspice proposes. If it `settles`, it first finds an operating
    point with the .ic nodes held, which sets the others.
    """
    stop = stops[-1]
    slack = stop * 1e-12
    end = stop + max_step * 1e-2  # ngspice's last step can be a sliver that fails
    steps = 0

    def steer(time: float, step: Any, _last: float, redo: int, _id: int, at: int, _: Any) -> int:
        nonlocal steps
        steps += at == _NEW_STEP
        if steps > most_steps:
            step[0] = 0.0  # ngspice then gives up
        elif at == _NEW_STEP and time > stop - slack:
            step[0] = end - time
        elif at == _NEW_STEP:
            gap = stops[bisect_right(stops, time + slack, hi=len(stops) - 1)] - time
            step[0] = step[0] if time else first_step
            if abs(gap - step[0]) < slack:
                pass  # ngspice's own breakpoint, which it must hit to the last bit
            elif gap < stretch * step[0]:
                step[0] = gap
            elif gap < 1.5 * step[0]:
                step[0] = gap / 2
        return redo

    spice = session()
    callback = _Sync(steer)
    spice.library.ngSpice_Init_Sync(_NO_SOURCE, _NO_SOURCE, callback, None, None)
    try:
        # ngspice slows down at the print step, so that falls on a stop.
        span = f"{stops[0]!r} {end!r} 0 {max_step!r}"
        spice.command(f"tran {span}{' uic' * (not settles)}", check=False)
        errors = spice.errors
    finally:
        spice.library.ngSpice_Init_Sync(_NO_SOURCE, _NO_SOURCE, _NO_SYNC, None, None)
    times = spice.vector("time").values if spice.plots() else np.empty(0)
    if not len(times) or times[-1] < stop - slack:
        raise SimulationError(f"ngspice: {log.summary(errors)}")
    rising = (times > 0) & (np.diff(times, append=np.inf) > slack) & (times <= stop + slack)
    return times[rising], _columns(vectors)[rising]


def _columns(vectors: Sequence[str]) -> Array:
    spice = session()
    # A node named like a number is listed as V(1).
    listed = {
        re.sub(r"^v\((.*)\)$", r"\1", name.lower()): name
        for name in spice.vector_names(spice.current_plot())
    }
    plot = spice.current_plot()
    columns = [spice.vector(f"{plot}.{listed.get(name, name)}").values for name in vectors]
    return np.column_stack(columns)
