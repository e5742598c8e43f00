"""The voltage of a driven node against time, as far as it is known."""

from bisect import bisect_right
from collections.abc import Sequence

# Instants closer than this are one instant. It is also ngspice's `minbreak`.
TIME_TOLERANCE = 1e-12


class Course:
    """A piecewise-linear waveform whose future can be rewritten."""

    def __init__(self) -> None:
        self.times = [0.0]
        self.volts = [0.0]

    def at(self, time: float) -> float:
        """The voltage at a time. The last one holds for ever."""
        after = bisect_right(self.times, time)
        if after == len(self.times):
            return self.volts[-1]
        t0, t1 = self.times[after - 1 : after + 1]
        v0, v1 = self.volts[after - 1 : after + 1]
        return v0 + (v1 - v0) * (time - t0) / (t1 - t0)

    def move(self, start: float, times: Sequence[float], volts: Sequence[float]) -> None:
        """Leave the old course at `start`. A move at time 0 sets the operating point too."""
        level = self.at(start) if start > 0 else volts[0]
        while self.times and self.times[-1] >= start - TIME_TOLERANCE:
            self.times.pop()
            self.volts.pop()
        self.times.append(start if self.times else 0.0)
        self.volts.append(level)
        for time, value in zip(times, volts, strict=True):
            if time > self.times[-1] + TIME_TOLERANCE:
                self.times.append(time)
                self.volts.append(value)

    def window(self, now: float, length: int) -> tuple[list[float], list[float], bool]:
        """Up to `length` points from the last one at or before `now`, and whether more follow."""
        first = bisect_right(self.times, now) - 1
        end = first + length
        return self.times[first:end], self.volts[first:end], end < len(self.times)

    def until(self, end: float) -> tuple[list[float], list[float]]:
        """The points up to a time, with one at that time."""
        count = bisect_right(self.times, end - TIME_TOLERANCE)
        return [*self.times[:count], end], [*self.volts[:count], self.at(end)]
