"""Show a run's progress on the error stream: a live bar in a terminal, plain lines in a log."""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

from rich import progress
from rich.console import Console
from rich.table import Column

from afeflow._base.text import printable
from afeflow._verify.report.columns import terminal_width, wrapped
from afeflow._verify.results.result import Result, point_text
from afeflow._verify.results.words import describe
from afeflow._verify.run.listener import Listener

_MAX_FAILURE_LINES = 100
_LOG_INTERVAL = 10.0  # seconds


class Progress(Listener):
    def __init__(self) -> None:
        # Without a thread of its own to refresh it, the bar costs a sweep nothing.
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.TextColumn(
                "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
            ),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            expand=True,
            speed_estimate_period=600,
        )
        self._is_live = sys.stderr.isatty()
        self._done = 0
        self._missed: Counter[str] = Counter()
        self._said: set[object] = set()
        self._shown = time.monotonic()

    def step(self, name: str) -> None:
        self._say(name)

    def start(self, total: int) -> None:
        self._say(f"{total:,} result{'s' * (total != 1)} to come")
        self._bar.add_task("", total=total)
        self._done = 0
        if self._is_live:
            self._bar.start()

    def expect(self, more: int) -> None:
        task = self._bar.tasks[-1]
        self._bar.update(task.id, total=(task.total or 0) + more)

    def measured(self, result: Result, /) -> None:
        self._done += 1
        if result.status in ("fail", "error"):
            self._missed[result.status] += 1
            # A mistake in a measure is the same at every corner.
            cause = (
                (result.design, result.spec, result.message)
                if result.value is None
                else (result.design, result.spec, result.level)
                if result.sample is not None
                else self._missed.total()
            )
            if cause in self._said or len(self._said) > _MAX_FAILURE_LINES:
                return
            self._said.add(cause)
            if len(self._said) <= _MAX_FAILURE_LINES:
                where = f"{result.level} {point_text(result)}".strip()
                name = f"{result.design} {result.spec} [{where}]"
                self._say(f"{result.status.upper()} {name}: {describe(result)}")
            else:
                self._say("Further failures are only counted here. The results list them all.")

    def working(self, running: Sequence[str]) -> None:
        if not self._bar.tasks or time.monotonic() - self._shown < (
            0.2 if self._is_live else _LOG_INTERVAL
        ):
            return
        self._shown, task = time.monotonic(), self._bar.tasks[-1]
        self._bar.update(task.id, completed=self._done)
        parts = [f"{self._done:,}/{task.total:,}", f"{_clock(task.elapsed or 0)} gone"]
        # Long simulations start first, so an early estimate would be far too high.
        if task.time_remaining and (task.percentage >= 25 or self._done >= 150):
            parts.append(f"about {_clock(task.time_remaining)} left")
        parts += [f"{count:,} {status}" for status, count in self._missed.items()]
        line = "  ".join([*parts, ", ".join(list(dict.fromkeys(running))[:4])])
        if self._is_live:
            self._bar.update(task.id, description=line, refresh=True)
        else:
            self._say(line)

    def warn(self, message: str) -> None:
        self._say(f"warning: {message}")

    def stop(self) -> None:
        if self._is_live:
            self._bar.stop()

    def _say(self, line: str) -> None:
        lines = wrapped(printable(line), terminal_width(sys.stderr), hanging="  ")
        self._bar.console.out("\n".join(lines), highlight=False)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")
