"""Show a run's progress on the error stream: a live line in a terminal, plain lines in a log."""

import shutil
import sys
import time
from collections import deque
from collections.abc import Sequence

from afeflow._verify.results.result import Result, point_text
from afeflow._verify.results.words import describe
from afeflow._verify.run.listener import Listener

_MAX_FAILURE_LINES = 100
_BAR_WIDTH = 20


class Progress(Listener):
    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._interval = 0.2 if self._is_live else 10.0
        self._total = self._done = self._failures = 0
        self._started = self._shown = time.monotonic()
        self._history: deque[tuple[float, int]] = deque(maxlen=2000)

    def step(self, name: str) -> None:
        self._say(name)

    def start(self, total: int) -> None:
        self._total, self._done = total, 0
        self._history.clear()
        self._say(f"{total:,} value{'s' * (total != 1)} to measure")

    def measured(self, result: Result | None, /) -> None:
        self._done += 1
        if result and result.status in ("fail", "error"):
            self._failures += 1
            if self._failures <= _MAX_FAILURE_LINES:
                where = f"{result.level} {point_text(result)}".strip()
                name = f"{result.design} {result.spec} [{where}]"
                self._say(f"{result.status.upper()} {name}: {describe(result)}")
            elif self._failures == _MAX_FAILURE_LINES + 1:
                self._say("Further failures are only counted here. The results list them all.")

    def working(self, running: Sequence[str]) -> None:
        now = time.monotonic()
        # Cached points come at once, so the rate counts from when something is simulated.
        if running and (not self._history or now - self._history[-1][0] > 1):
            self._history.append((now, self._done))
        if now - self._shown < self._interval:
            return
        self._shown = now
        parts = [f"{self._done:,}/{self._total:,}", f"{_clock(now - self._started)} gone"]
        # Long simulations start first, so an early estimate would be far too high.
        if self._history and self._done - self._history[0][1] >= min(self._total / 4, 150):
            since, done_then = self._history[0]
            left = (self._total - self._done) * (now - since) / (self._done - done_then)
            parts.append(f"about {_clock(left)} left")
        if self._failures:
            parts.append(f"{self._failures:,} failed")
        line = "  ".join([*parts, ", ".join(list(dict.fromkeys(running))[:4])])
        if not self._is_live:
            self._say(line)
            return
        filled = _BAR_WIDTH * self._done // max(self._total, 1)
        line = f"[{'#' * filled:{_BAR_WIDTH}}] {line}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        self._say(f"warning: {message}")

    def stop(self) -> None:
        if self._is_live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _say(self, line: str) -> None:
        self.stop()
        print(line, file=sys.stderr, flush=True)


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{minutes}:{seconds:02}"
