"""Simulated data and other slow work on disk, by the hash of all that it depends on.

An entry is a checksum, a JSON header and raw bytes. It holds no pickle, so a shared cache cannot
carry code. It appears by an atomic rename, so runs can share a cache and can be killed.
"""

import contextlib
import hashlib
import json
import os
import uuid
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Array, Wave
from afeflow._verify.run.fingerprint import code_digest

_MAX_UNSAVED_BYTES = 256 << 20


def cache_folder() -> Path:
    """Return AFEFLOW_CACHE, or afeflow's folder in the user's cache."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("AFEFLOW_CACHE") or Path(home, "afeflow"))


class Cache:
    """A cache that cannot be written warns once, and saves what it holds as soon as it can.

    One that is off holds nothing.
    """

    def __init__(self, is_on: bool, warn: Callable[[str], None] | None = None) -> None:
        self.is_on = is_on
        self._folder = cache_folder()
        self._warn = warn
        self._unsaved: dict[str, bytes] = {}

    def _path(self, key: str) -> Path:
        return self._folder / key[:2] / f"{key}.data"

    def get(self, key: str) -> Data | None:
        body = self.load(key)
        return None if body is None else _decode(body)

    def put(self, key: str, data: Data) -> None:
        if self.is_on and not data.failures:
            self.save(key, _encode(data))

    def memoised(
        self, make: Callable[[], bytes], packages: Sequence[str], inputs: Iterable[str | bytes]
    ) -> bytes:
        """Return what `make` gives, which depends only on afeflow, these packages and inputs."""
        if not self.is_on:
            return make()
        digest = hashlib.sha256(repr([code_digest(), *map(_version, packages)]).encode())
        for each in inputs:
            digest.update(hashlib.sha256(each.encode() if isinstance(each, str) else each).digest())
        if (body := self.load(digest.hexdigest())) is None:
            self.save(digest.hexdigest(), body := make())
        return body

    def load(self, key: str) -> bytes | None:
        """Return an entry, or None if it is missing or damaged."""
        try:
            entry = self.is_on and (self._unsaved.get(key) or self._path(key).read_bytes())
        except OSError:
            return None
        return entry[32:] if entry and entry[:32] == _checksum(key, entry[32:]) else None

    def save(self, key: str, body: bytes) -> None:
        if self.is_on and sum(map(len, self._unsaved.values())) < _MAX_UNSAVED_BYTES:
            self._unsaved[key] = _checksum(key, body) + body
        self.flush()

    def flush(self) -> None:
        for key, entry in list(self._unsaved.items()):
            path = self._path(key)
            scratch = path.with_suffix(f".{uuid.uuid4().hex}.part")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(entry)
                scratch.replace(path)
            except OSError as error:
                with contextlib.suppress(OSError):
                    scratch.unlink()
                if self._warn:
                    self._warn(
                        f"the cache in {self._folder} cannot be written ({error.strerror}). The "
                        "run goes on, and saves its points once it can."
                    )
                self._warn = None
                return
            del self._unsaved[key]


@cache
def _version(package: str) -> str:
    from importlib.metadata import version  # slow to load, and a sweep may not need it

    return version(package)


def entries(folder: Path) -> list[Path]:
    """List the files of a cache, and nothing else that the folder may hold."""
    pattern = "[0-9a-f][0-9a-f]/" + "[0-9a-f]" * 64
    return [*folder.glob(f"{pattern}.data"), *folder.glob(f"{pattern}.*.part")]


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()


def _encode(data: Data) -> bytes:
    arrays: list[Array] = []
    places: dict[int, int] = {}

    def store(array: Array) -> int:
        if id(array) not in places:  # the waves of one analysis share their axis
            places[id(array)] = len(arrays)
            arrays.append(array)
        return places[id(array)]

    signals = {
        name: [store(signal.x), store(signal.y)] if isinstance(signal, Wave) else signal
        for name, signal in data.unchecked().items()
    }
    shapes = [(array.dtype.str, len(array)) for array in arrays]
    header = json.dumps([signals, shapes, data.warnings, sorted(data._radians)])
    return b"".join([header.encode(), b"\n", *(array.tobytes() for array in arrays), data._start])


def _decode(body: bytes) -> Data:
    offset = body.index(b"\n") + 1
    stored, shapes, warnings, radians = json.loads(body[:offset])
    arrays = []
    for kind, length in shapes:
        arrays.append(np.frombuffer(body, kind, length, offset).copy())
        offset += arrays[-1].nbytes
    signals: dict[str, Signal] = {
        name: Wave(arrays[value[0]], arrays[value[1]]) if isinstance(value, list) else value
        for name, value in stored.items()
    }
    data = Data(signals, warnings=warnings)
    data._radians = frozenset(radians)
    data._start = body[offset:]
    return data
