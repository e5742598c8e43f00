"""The analog side: decides, at ngspice's time points, how far it may go.

The digital side runs first and says how far it has come, so ngspice knows each edge before it
gets there. An input without a clock needs the reverse: ngspice solves one point ahead without
keeping it, the digital side runs to that point or to its own next edge, and the point is then
kept or solved again at the earlier time.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence

from afeflow._base.errors import SimulationError
from afeflow._spice.ngspice.lockstep import Lockstep
from afeflow.cosim._course import TIME_TOLERANCE, Course
from afeflow.cosim._protocol import Advance, Move, Reached, Watch

# ngspice searches a PWL list from its start at each iteration, so it gets a few points at a time.
WINDOW = 32

# Yields None to keep the point just solved, or a step with which to solve it again.
Steps = Generator[float | None, None, None]


class Follower:
    """Keeps one ngspice transient behind the digital side.

    `ask` sends an answer and returns the next request, or None when the digital side is done.
    """

    def __init__(
        self,
        spice: Lockstep,
        driven: Iterable[str],
        resolution: float,
        ask: Callable[[Reached], Advance | None],
    ) -> None:
        self.courses = {node: Course() for node in driven}
        self._spice = spice
        self._resolution = resolution
        self._ask = ask
        self._refills: dict[str, float] = {}

    def run(self, first: Advance, stride: float) -> None:
        """Run the transient from the operating point that the first request sets."""
        for move in first.moves:
            self.courses[move.node].move(move.start, move.times, move.volts)
        for node, course in self.courses.items():
            self._spice.set_source(node, [0.0], course.volts[:1])
        tail = self._resolution if first.watches else None
        self._spice.run(self._follow(first), retry_until=tail, stride=stride)

    def _follow(self, first: Advance) -> Steps:
        spice = self._spice
        self._load(self.courses, 0.0)
        request: Advance | None = first._replace(moves=[])
        volts: dict[str, float] = {}
        is_ahead = False
        while request is not None:
            if is_ahead and request.until <= spice.kept_time + TIME_TOLERANCE:
                self._apply(request.moves, spice.kept_time)
                if request.moves and spice.can_retry:
                    yield min(spice.time - spice.kept_time, self._resolution)
            else:
                yield from self._reach(request)
                # A point that has been left cannot be read again, so read all of it first.
                nodes = spice.probes if request.watches else request.probes
                volts = {node: spice.voltage(node) for node in nodes}
                is_ahead = bool(request.watches) and spice.time < spice.stop_time - TIME_TOLERANCE
                if is_ahead:
                    spice.wake = -math.inf
                    yield None
            crossed = (yield from self._locate(request.watches, volts)) if is_ahead else []
            request = self._ask(Reached([volts[n] for n in request.probes], spice.time, crossed))

    def _reach(self, request: Advance) -> Steps:
        """Bring ngspice to a point, solved but not yet kept, at the requested time."""
        spice = self._spice
        until = min(request.until, spice.stop_time)
        overshot = spice.time > until + TIME_TOLERANCE and spice.can_retry
        self._apply(request.moves, spice.kept_time if overshot else spice.time)
        if abs(until - spice.time) > TIME_TOLERANCE:
            spice.add_breakpoint(until)
        if overshot:
            yield until - spice.kept_time
        while spice.time < until - TIME_TOLERANCE:
            self._refill()
            spice.wake = min([until, *self._refills.values()]) - TIME_TOLERANCE
            yield None
            if until + 2 * TIME_TOLERANCE < spice.time < spice.stop_time - TIME_TOLERANCE:
                raise SimulationError(f"ngspice stepped over the breakpoint at {until:.12g} s")
        self._refill()

    def _locate(
        self, watches: Sequence[Watch], kept: Mapping[str, float]
    ) -> Generator[float, None, list[bool]]:
        """Move the point ahead back to the first crossing. Return which watches it is past."""
        spice = self._spice
        longest = 1.0
        while True:
            volts = [spice.voltage(watch.node) for watch in watches]
            crossed = [_is_past(watch, v) for watch, v in zip(watches, volts, strict=True)]
            step = spice.time - spice.kept_time
            if not any(crossed) or step <= self._resolution or not spice.can_retry:
                return crossed
            fraction = min(
                _fraction(watch, kept[watch.node], v)
                for watch, v in zip(watches, volts, strict=True)
                if _is_past(watch, v)
            )
            # Land just short of the estimate, so that one short step then brackets the crossing.
            estimate = min(fraction, longest) * step
            yield max(estimate - 0.45 * self._resolution, 0.9 * self._resolution)
            longest = 0.5

    def _apply(self, moves: Sequence[Move], now: float) -> None:
        for node, start, times, volts in moves:
            snapped = now if start < now + TIME_TOLERANCE else start
            self.courses[node].move(snapped, times, volts)
        self._load(dict.fromkeys(move.node for move in moves), now)

    def _refill(self) -> None:
        if self._refills:
            now = self._spice.time
            due = [node for node, time in self._refills.items() if time <= now + TIME_TOLERANCE]
            self._load(due, now)

    def _load(self, nodes: Iterable[str], now: float) -> None:
        """Hand ngspice the next stretch of these nodes, with a breakpoint at each bend."""
        breakpoints: set[float] = set()
        for node in nodes:
            times, volts, more = self.courses[node].window(now, WINDOW)
            self._spice.set_source(node, times, volts)
            breakpoints.update(times)
            if more:
                self._refills[node] = times[-2]
            else:
                self._refills.pop(node, None)
        for time in sorted(breakpoints):
            if time >= now:
                self._spice.add_breakpoint(time)


def _is_past(watch: Watch, volts: float) -> bool:
    return volts >= watch.threshold if watch.rising else volts < watch.threshold


def _fraction(watch: Watch, before: float, after: float) -> float:
    """How far into a step a straight line crosses the threshold."""
    return 0.0 if _is_past(watch, before) else (watch.threshold - before) / (after - before)
