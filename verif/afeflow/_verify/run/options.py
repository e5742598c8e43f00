"""How a run is made."""

from dataclasses import dataclass

from afeflow._base.errors import InputError
from afeflow._base.workers import DEFAULT_TIMEOUT


@dataclass(frozen=True)
class Options:
    """How to run. None of it changes a value."""

    jobs: int | None = None
    timeout: float = DEFAULT_TIMEOUT
    scheduler: str | None = None
    cache: bool = True
    waves: bool = False
    strict: bool = False
    explains: bool = False  # gather the waves and operating points that the report shows

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs {self.jobs}: at least one job is needed")
        if not 0 < self.timeout < 1e6:
            raise InputError(f"--timeout {self.timeout:g}: give seconds, above 0 and under 1e6")
