"""Make trnoise repeatable.

ngspice fills the pool behind trnoise once, as it starts, from its process id; no seed reaches it.
So it is started again while its own reference to getpid() leads to a function that gives the seed.
"""

import contextlib
import ctypes
import mmap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_MAPS = Path("/proc/self/maps")


def is_possible() -> bool:
    return bool(_references())


@contextlib.contextmanager
def process_id(seed: int) -> Iterator[None]:
    """Within the block, libngspice alone takes `seed` for its process id."""
    stand_in = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: seed)
    slots = [ctypes.c_void_p.from_address(address) for address in _references()]
    for slot in slots:
        slot.value = ctypes.cast(stand_in, ctypes.c_void_p).value
    try:
        yield
    finally:
        for slot in slots:
            slot.value = _getpid()


def _getpid() -> int | None:
    return ctypes.cast(ctypes.CDLL(None).getpid, ctypes.c_void_p).value


def _references() -> list[int]:
    """Return where the library's data holds the address of getpid(), and make that writable."""
    found = []
    for line in _MAPS.read_text().splitlines() if _MAPS.exists() else ():
        span, rights, *_, file = line.split()
        if "libngspice" in Path(file).name and rights[0] == "r" and "x" not in rights:
            start, end = (int(each, 16) for each in span.split("-"))
            words = np.frombuffer(ctypes.string_at(start, end - start), np.uintp)
            found += [start + words.itemsize * int(i) for i in np.flatnonzero(words == _getpid())]
    protect, writable = ctypes.CDLL(None).mprotect, mmap.PROT_READ | mmap.PROT_WRITE
    return [
        a
        for a in found
        if not protect(ctypes.c_void_p(a - a % mmap.PAGESIZE), mmap.PAGESIZE, writable)
    ]
