"""What one simulation gives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from afeflow._base.errors import SimulationError, suggest
from afeflow._base.wave import Wave

Signal = float | Wave


class MissingSignalError(SimulationError, KeyError):
    """A `KeyError` too, so that `Data` behaves as a mapping."""

    def __str__(self) -> str:
        return str(self.args[0])


class Data(Mapping[str, Signal]):
    """The numbers and waves of one simulation, by lower-case name.

    A name such as "ac.v(out)" can be shortened to "v(out)" where only one analysis has it.
    Asking for a signal that is missing, failed or not finite raises `SimulationError`.

    Attributes:
        failures: The cause for each name that the simulation tried and failed to give.
        files: Decks and waveform files that were asked for, by file name.
        warnings: Doubts about it, as "[code] sentence". Every result that reads it shows them.
    """

    def __init__(
        self,
        signals: Mapping[str, Signal],
        failures: Mapping[str, str] | None = None,
        files: Mapping[str, bytes] | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        self._signals: dict[str, Signal] = {
            name.lower(): value if isinstance(value, Wave) else float(value)
            for name, value in signals.items()
        }
        self.failures = dict(failures or {})
        self.files = dict(files or {})
        self.warnings = tuple(warnings)
        self._radians: frozenset[str] = frozenset()  # the measurements that are angles in radians
        self._start = b""  # for a neighbouring simulation to start from

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    def __contains__(self, name: object) -> bool:
        return bool(self._matches(str(name).lower()))

    def _matches(self, name: str) -> list[str]:
        if name in self._signals:
            return [name]
        return self._by_short_name.get(name, [])

    @cached_property
    def _by_short_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._signals:
            if "." in name:
                found.setdefault(name.partition(".")[2], []).append(name)
        return found

    @cached_property
    def _points(self) -> int:
        return sum(len(each) for each in self._signals.values() if isinstance(each, Wave))

    def __getitem__(self, name: str) -> Signal:
        name = name.lower()
        if name in self.failures:
            raise SimulationError(self.failures[name])
        for key, cause in self.failures.items():
            if key.partition(".")[2] == name and name not in self._signals:
                raise SimulationError(cause)
        matches = self._matches(name)
        if not matches:
            raise MissingSignalError(f'the simulation gave no "{name}". {suggest(name, self)}')
        if len(matches) > 1:
            raise SimulationError(f'"{name}" is ambiguous: write {" or ".join(matches)}')
        signal = self._signals[matches[0]]
        if not np.isfinite(signal.y if isinstance(signal, Wave) else signal).all():
            raise SimulationError(f'"{name}" holds NaN or an infinite value')
        return signal

    def unchecked(self) -> dict[str, Signal]:
        """Return every signal, those that are not finite included."""
        return dict(self._signals)

    def wave(self, name: str) -> Wave:
        """Return a signal that must be a wave."""
        signal = self[name]
        if not isinstance(signal, Wave):
            raise SimulationError(f'"{name}" is a single number, not a wave')
        return signal

    def number(self, name: str) -> float:
        """Return a signal that must be a single number."""
        signal = self[name]
        if isinstance(signal, Wave):
            raise SimulationError(f'"{name}" is a wave, not a single number')
        return signal

    def v(self, node: str, reference: str = "0") -> Wave:
        """Return the wave of a node's voltage, against ground or a second node."""
        voltage = self.wave(f"v({node})")
        return voltage if reference == "0" else voltage - self.wave(f"v({reference})")

    def i(self, source: str) -> Wave:
        """Return the wave of the current into a voltage source's positive pin."""
        return self.wave(f"i({source})")

    def group(self, prefix: str) -> dict[str, Signal]:
        """Return the signals named `prefix.NAME`, by NAME."""
        start = prefix.lower() + "."
        return {
            short.removeprefix(start): self[key]
            for key in self._signals
            for short in (key, key.partition(".")[2])
            if short.startswith(start)
        }


def merged(parts: Sequence[Data]) -> Data:
    """Return the signals, failures and warnings of several, the later winning."""
    whole = Data(
        {name: signal for part in parts for name, signal in part._signals.items()},
        {name: cause for part in parts for name, cause in part.failures.items()},
        {name: content for part in parts for name, content in part.files.items()},
        dict.fromkeys(warning for part in parts for warning in part.warnings),
    )
    whole._radians = frozenset(name for part in parts for name in part._radians)
    whole._start = b"".join(part._start for part in parts)
    return whole
