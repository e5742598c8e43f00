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
from afeflow._simulators.ngspice.session import session

_Sync = ctypes.CFUNCTYPE(
    c_int, c_double, POINTER(c_double), c_double, c_int, c_int, c_int, c_void_p
)
_Source = ctypes.CFUNCTYPE(c_int, POINTER(c_double), c_double, c_void_p, c_int, c_void_p)
_NO_SOURCE = _Source(lambda *_: 0)
# Once it has had a callback, ngspice 39 calls one for ever.
_NO_SYNC = _Sync(lambda _time, _step, _last, redo, *_: redo)
_NEW_STEP = 0
MAX_STEPS = 200_000


def transient(
    deck: str,
    vectors: Sequence[str],
    *,
    stop: float,
    max_step: float,
    stops: Sequence[float] = (),
    only_stops: bool = False,
    from_ic: bool = True,
) -> tuple[Array, Array]:
    """Return the times and, a column for each, the named vectors.

    The run lands on every time in `stops`, and with `only_stops` on no other unless it must.
    """
    slack = stop * 1e-13
    steps = 0

    def steer(time: float, step: Any, _last: float, redo: int, _id: int, at: int, _: Any) -> int:
        nonlocal steps
        steps += at == _NEW_STEP
        if steps > MAX_STEPS:
            step[0] = 0.0  # ngspice then gives up
        elif at == _NEW_STEP and (index := bisect_right(stops, time + slack)) < len(stops):
            gap = stops[index] - time
            if only_stops or gap <= step[0]:
                step[0] = gap
            elif gap < 1.5 * step[0]:
                step[0] = gap / 2
        return redo

    spice = session()
    spice.load(deck)
    callback = _Sync(steer)
    spice.library.ngSpice_Init_Sync(_NO_SOURCE, _NO_SOURCE, callback, None, None)
    try:
        # The print step sets only the size of the first step.
        first = min([max_step * (1e-3 if from_ic else 1), *stops[:1]])
        spice.command(f"tran {first!r} {stop!r} 0 {max_step!r}{' uic' if from_ic else ''}")
    finally:
        spice.library.ngSpice_Init_Sync(_NO_SOURCE, _NO_SOURCE, _NO_SYNC, None, None)
    times = spice.vector("time").values
    if not len(times) or times[-1] < stop * (1 - 1e-9):
        raise SimulationError("ngspice stopped before the end of the period")
    # A node named like a number is listed as V(1).
    listed = {
        re.sub(r"^v\((.*)\)$", r"\1", name.lower()): name
        for name in spice.vector_names(spice.current_plot())
    }
    plot = spice.current_plot()
    columns = [spice.vector(f"{plot}.{listed.get(name, name)}").values for name in vectors]
    return times, np.column_stack(columns)
