"""A transient that is steered from Python while it runs.

ngspice's external sources would call Python for every source at every Newton iteration. Plain
PWL sources, rewritten between time points, cost nothing while they stay as they are.
"""

import ctypes
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from ctypes import POINTER, c_double, c_int, c_void_p
from dataclasses import replace
from heapq import heappop, heappush
from typing import Any

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice import log
from afeflow._spice.ngspice.run import Run
from afeflow._spice.ngspice.session import Session, session

Points = tuple[Sequence[float], Sequence[float]]

_SyncCallback = ctypes.CFUNCTYPE(
    c_int, c_double, POINTER(c_double), c_double, c_int, c_int, c_int, c_void_p
)
# With a callback set, ngspice cuts a step that passes the end so that it falls short, and may then
# never finish. Steps are cut here first, to within the 100 ulps that it takes for the end.
_JUST_UNDER = 1 - 2e-15
_TRANSIENT_OP_END = 10e-6 * _JUST_UNDER
# ngspice cannot be told to stop calling back, so a process runs nothing after a steered transient.
_IDLE = _SyncCallback(lambda *_: 0)
_PREFIX = "cosim_"
# A point that is not yet kept is in no vector, but a resistor's current gives its voltage.
_PROBE_OHMS = 1e18
# Each reading leaves a vector behind, which slows the next until a command sweeps them up.
_READINGS_PER_SWEEP = 16
_POINTS_PER_LINE = 4
_SAME_TIME = 1e-12
# Newer ngspice halves a step that falls just short of a breakpoint, and so would never end.
_LAST_STRETCH = 1e-11


def with_sources(netlist: Netlist, sources: Mapping[str, Points], min_break: float) -> Netlist:
    """Return a bench with a PWL source from each node to ground."""
    _check_bench(netlist, sources)
    cards = [Card(f".options minbreak={min_break}")]
    for node, (times, volts) in sources.items():
        pairs = _pairs(times, volts)
        lines = (pairs[i : i + _POINTS_PER_LINE] for i in range(0, len(pairs), _POINTS_PER_LINE))
        points = "\n+ ".join(" ".join(line) for line in lines)
        cards.append(Card(f"v{_PREFIX}{_label(node)} {node} 0 pwl({points})"))
    return replace(netlist, items=(*netlist.items, *cards))


def with_probes(netlist: Netlist, nodes: Sequence[str]) -> Netlist:
    """Return a bench in which `Lockstep.voltage` can read these nodes."""
    cards = [Card(f"r{_PREFIX}{_label(node)} {node} 0 {_PROBE_OHMS}") for node in nodes]
    return replace(netlist, items=(*netlist.items, *cards))


def run_steered(netlist: Netlist, steer: Callable[[Session], None]) -> Data:
    """Load a bench, have `steer` run it, and check and collect the results as for any bench."""
    spice = session()
    run = Run(spice, netlist)
    run.run_cards(lambda: steer(spice))
    return run.data()


def _label(node: str) -> str:
    return re.sub(r"\W", lambda found: f"_{ord(found[0]):x}", node)


def _pairs(times: Sequence[float], volts: Sequence[float]) -> list[str]:
    return [f"{time:.15g} {value:.12g}" for time, value in zip(times, volts, strict=True)]


def _check_bench(netlist: Netlist, sources: Mapping[str, Points]) -> None:
    if netlist.control:
        raise InputError(f"{netlist.control[0].place}: a co-simulated bench has no .control block")
    analyses = [card.keyword for card in netlist.analyses]
    if analyses != [".tran"]:
        raise InputError(
            "a co-simulated bench needs one .tran and no other analysis, "
            f"but this has {', '.join(analyses) or 'none'}"
        )
    for card in netlist.cards:
        words = card.text.lower().split()
        if words[0][0] == "v" and words[2:3] in (["0"], ["gnd"]) and words[1] in sources:
            raise InputError(
                f"{card.place}: {words[0]} drives node {words[1]}, which the co-simulation "
                "drives. Remove the source."
            )


class Lockstep:
    """The transient of a loaded bench that has been through `with_sources` and `with_probes`.

    Attributes:
        time: That of the latest point, which is solved but not yet kept.
        kept_time: That of the point before it.
        wake: Points before this time are kept without asking.
    """

    def __init__(self, spice: Session, driven: Sequence[str], probes: Sequence[str]) -> None:
        self._spice = spice
        self._command = spice.library.ngSpice_Command
        self._alters = {node: f"alter @v{_PREFIX}{_label(node)}[pwl] = [ " for node in driven}
        self.probes = {node: f"@r{_PREFIX}{_label(node)}[i]".encode() for node in probes}
        listing = [line.partition(":")[2].split() for line in spice.command("listing expand")]
        self.stop_time = _stop_time(listing)
        _check_nodes(listing, [*driven, *probes])
        self._has_own_breakpoints = any(map(_sets_breakpoints, listing[1:]))
        self.time = self.kept_time = 0.0
        self.wake = -math.inf
        self._readings = 0
        self._waiting: list[float] = []
        self._breakpoints: list[float] | None = None

    @property
    def can_retry(self) -> bool:
        """Whether the latest point can be solved again at an earlier time."""
        # ngspice clips a retry as if it began at the rejected point, which fails near the end.
        return self.time > 0 and 2 * self.time - self.kept_time <= self.stop_time

    def set_source(self, node: str, times: Sequence[float], volts: Sequence[float]) -> None:
        self._command(f"{self._alters[node]}{' '.join(_pairs(times, volts))} ]".encode())
        self._readings = 0

    def voltage(self, node: str) -> float:
        """Return a probed node's voltage at the latest point."""
        info = self._spice.library.ngGet_Vec_Info(self.probes[node]).contents
        volts = c_double.from_address(info.real).value * _PROBE_OHMS
        self._readings += 1
        if self._readings == _READINGS_PER_SWEEP:
            self._command(b"unset cosim")
            self._readings = 0
        if not math.isfinite(volts):
            raise SimulationError(f"node {node} is {volts} at {self.time:.9g} s")
        return volts

    def add_breakpoint(self, time: float) -> None:
        """Have ngspice put a point at this time. One in the past counts if there is a retry."""
        if time < self.time or self.time == 0:
            self._waiting.append(time)
        if self.time <= time < self.stop_time:
            self._spice.library.ngSpice_SetBkpt(time)
            if self._breakpoints is not None:
                heappush(self._breakpoints, time)

    def run(self, steps: Iterator[float | None], retry_until: float | None, stride: float) -> None:
        """Run the transient. Whatever `steps` raises stops it and is raised here.

        `steps` is resumed at the operating point, at each point from `wake` on and after a retry.
        It yields None to keep the latest point, or a shorter step to take in its place.
        With `retry_until`, every point can be retried until that long before the end.
        Added breakpoints up to `stride` apart are first tried in one step.
        """
        raised: list[BaseException] = []
        self._breakpoints = [] if stride else None
        stop = self.stop_time

        end, started = stop * _JUST_UNDER, False

        def on_step(
            time: float, step: Any, last: float, redo: int, _: int, at: int, __: Any
        ) -> int:
            nonlocal started
            if not started:
                if _guide_transient_op(self._spice, time, step):
                    return 0
                started = True
            elif at:
                if time + step[0] > end > time:
                    step[0] = end - time
                if redo or time < self.wake:
                    return 0
            else:
                if end - time <= (retry_until or _LAST_STRETCH):
                    step[0] = end - time if end > time else step[0]
                elif retry_until:
                    step[0] = min(self._stride(time, step[0], stride), 0.49 * (stop - time))
                elif stride:
                    step[0] = self._stride(time, step[0], stride)
                return 0
            try:
                return self._resume(steps, time, step, last)
            except BaseException as error:
                raised.append(error)
                self.wake = math.inf
                # This takes effect at the next point that is stored.
                self._command(b"stop when time > 0")
                return 0

        callback = _SyncCallback(on_step)
        self._spice.library.ngSpice_Init_Sync(None, None, callback, None, None)
        try:
            self._spice.command("run", check=False)
        finally:
            self._spice.library.ngSpice_Init_Sync(None, None, _IDLE, None, None)
        if raised:
            self._spice.command("delete all", check=False)
            raise raised[0]
        log.check(self._spice.errors)

    def _stride(self, time: float, step: float, longest: float) -> float:
        breakpoints, at_breakpoint = self._breakpoints, False
        while breakpoints and breakpoints[0] < time + _SAME_TIME:
            at_breakpoint = heappop(breakpoints) > time - _SAME_TIME
        if self._has_own_breakpoints:
            # ngspice leaves a breakpoint with at most a tenth of the way to the next.
            longest = min(longest, 10 * step)
        if at_breakpoint and breakpoints and breakpoints[0] - time < longest + _SAME_TIME:
            return breakpoints[0] - time
        return step

    def _resume(self, steps: Iterator[float | None], time: float, step: Any, last: float) -> int:
        self.time, self.kept_time = time, time - last
        waiting, self._waiting = self._waiting, []
        for late in waiting:
            self.add_breakpoint(
                max(late, time) if math.isclose(late, time, rel_tol=1e-14) else late
            )
        self._waiting.clear()
        self.wake = math.inf
        retry = next(steps, None)
        if time == 0:
            # ngspice has already chosen its first step, without these breakpoints.
            step[0] = min([step[0], *(late / 10 for late in self._waiting if late > 0)])
        if retry is None:
            self._waiting.clear()
            return 0
        step[0] = retry
        self.wake = -math.inf
        return 1


def _guide_transient_op(spice: Session, time: float, step: Any) -> bool:
    """Whether this is ngspice's last resort for an operating point, which calls back too."""
    notes = [line for line in (*spice.output, *spice.errors) if "Transient op" in line]
    if not notes or "started" not in notes[-1]:
        return False
    if time + step[0] > _TRANSIENT_OP_END > time:
        step[0] = _TRANSIENT_OP_END - time
    return True


def _stop_time(listing: list[list[str]]) -> float:
    stops = [
        parse_spice_number(words[2]) for words in listing if words[:1] == [".tran"] and words[2:]
    ]
    if not stops or not stops[0] or stops[0] < 0:
        raise InputError("the bench's .tran needs a step and a stop time above 0")
    return stops[0]


def _sets_breakpoints(words: list[str]) -> bool:
    if not words or words[0][1:].startswith(_PREFIX):
        return False
    is_timed = re.search(r"\b(pulse|pwl|trnoise|trrandom)\b", " ".join(words))
    return words[0][0] in "atopy" or (words[0][0] in "vi" and bool(is_timed))


def _check_nodes(listing: list[list[str]], nodes: Sequence[str]) -> None:
    """A source or probe on a misspelt node would quietly create it."""
    known = {
        name
        for words in listing[1:]
        if words and words[0][0] not in ".*" and not words[0][1:].startswith(_PREFIX)
        for name in re.split(r"[\s(),=]+", " ".join(words[1:]))
    }
    for node in nodes:
        if node not in known:
            names = known.intersection(name for words in listing for name in words[1:3])
            raise InputError(f'nothing in the bench is on node "{node}". {suggest(node, names)}')
