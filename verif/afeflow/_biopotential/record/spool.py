"""A sequence of samples kept on disk, so that memory does not grow with a recording's length."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

BLOCK = 1 << 16
_BYTES = np.dtype(np.float64).itemsize


class Spool:
    """Evenly spaced samples in an unnamed temporary file."""

    def __init__(self, rate: float, blocks: Iterable[Samples] = ()) -> None:
        self.rate = rate
        self.lowest, self.highest = np.inf, -np.inf
        self._length = 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the spool
        weakref.finalize(self, self._file.close)
        for block in blocks:
            self.append(block)

    def __len__(self) -> int:
        return self._length

    @property
    def duration(self) -> float:
        return self._length / self.rate

    def append(self, block: Samples) -> None:
        if len(block):
            self._file.seek(self._length * _BYTES)
            self._file.write(np.asarray(block, dtype=np.float64).tobytes())
            self._length += len(block)
            self.lowest = min(self.lowest, float(block.min()))
            self.highest = max(self.highest, float(block.max()))

    def read(self, start: int, stop: int) -> Samples:
        """Samples start..stop. Beyond either end, the sample at that end is held."""
        first = min(max(start, 0), self._length - 1)
        last = min(max(stop - 1, first), self._length - 1)
        self._file.seek(first * _BYTES)
        stored = np.frombuffer(self._file.read((last - first + 1) * _BYTES), dtype=np.float64)
        return stored[np.clip(np.arange(start, stop), first, last) - first]

    def blocks(self, size: int = BLOCK) -> Iterator[tuple[int, Samples]]:
        """Each block, with the index of its first sample."""
        for start, stop in block_ranges(0, self._length, size):
            yield start, self.read(start, stop)


def block_ranges(start: int, stop: int, size: int = BLOCK) -> Iterator[tuple[int, int]]:
    for first in range(start, stop, size):
        yield first, min(first + size, stop)
