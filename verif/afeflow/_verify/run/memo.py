"""Keep slow work other than simulations in the same cache: layout checks and plots."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version

from afeflow._verify.run.cache import Cache
from afeflow._verify.run.fingerprint import code_digest

_version = cache(version)


def memoised(
    store: Cache | None,
    make: Callable[[], bytes],
    *,
    module: str,
    packages: Sequence[str],
    inputs: Sequence[str | bytes],
) -> bytes:
    """Return what `make` gives, which must depend only on a module's code, packages and inputs."""
    if store is None:
        return make()
    digests = [
        hashlib.sha256(each.encode() if isinstance(each, str) else each).digest() for each in inputs
    ]
    parts = (code_digest(frozenset([module])), list(map(_version, packages)), digests)
    key = hashlib.sha256(repr(parts).encode()).hexdigest()
    if (body := store.load(key)) is None:
        store.save(key, body := make())
    return body
