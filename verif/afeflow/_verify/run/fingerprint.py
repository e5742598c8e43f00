"""What a result depends on besides its job: the tools, and the flow's own code."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

import afeflow
from afeflow._base.programs import installed_version
from afeflow._spice.ngspice.session import session
from afeflow._verify.plan.job import Job

_PACKAGE = Path(afeflow.__file__).parent
_IMPORT = re.compile(rb"(?:from|import) (afeflow[\w.]*)(?: import (?:\(([^)]*)\)|(.*)))?")
_TYPES_ONLY = re.compile(rb"(?m)^if TYPE_CHECKING:.*\n(?:    .*\n)+")
_ENTRY = "afeflow._verify.simulate.run_job"
_ENGINES = {"periodic": "afeflow.periodic._signals", "cosim": "afeflow.cosim._bench"}


def tool_versions() -> dict[str, str]:
    """Ask the machine that simulates. Runs in a worker."""
    from importlib.metadata import version

    return {
        "afeflow": afeflow.__version__,
        "ngspice": session().version(),
        "icarus": installed_version("iverilog") or "missing",
        "numpy": np.__version__,
        "scipy": version("scipy"),
        "cocotb": version("cocotb"),
    }


def cache_key(job: Job, tools: dict[str, str]) -> str:
    modules = {"afeflow._verify.run.cache", _ENTRY, _ENGINES.get(job.kind, _ENTRY)}
    for name, content in job.bundle.contents.items():
        if name.endswith(".py"):
            modules.update(_imports(content))
    parts = (job.digest, sorted(tools.items()), code_digest(frozenset(modules)))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def code_digest(modules: frozenset[str]) -> str:
    """Hash afeflow modules with all of afeflow that they import, and the data beside them.

    A checkout changes without a new version number, and must not get an older engine's results.
    """
    sources: dict[Path, bytes] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        stem = _PACKAGE.joinpath(*module.split(".")[1:])
        file = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if stem == _PACKAGE or file in sources or not file.is_file():
            continue
        sources[file] = file.read_bytes()
        # The entry's functions import every engine, but a job runs only that of its kind.
        source = sources[file].partition(b"\ndef ")[0] if module == _ENTRY else sources[file]
        pending += _imports(_TYPES_ONLY.sub(b"", source))
    for folder in {file.parent for file in sources} - {_PACKAGE}:
        for file in (*folder.rglob("*.cir"), *folder.rglob("*.yaml")):
            sources[file] = file.read_bytes()
    return hashlib.sha256(b"".join(sources[file] for file in sorted(sources))).hexdigest()


def _imports(source: bytes) -> Iterable[str]:
    for module, *names in _IMPORT.findall(source):
        yield module.decode()
        yield from (b".".join([module, n]).decode() for n in re.findall(rb"\w+", b"".join(names)))
