"""What a result depends on besides its job: the tools, and the flow's own code."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

import afeflow
from afeflow._base.programs import installed_version
from afeflow._spice.ngspice.session import session
from afeflow._verify.plan.job import Job
from afeflow._verify.simulate.examine import Examination
from afeflow._verify.simulate.modelling import Modelling

_PACKAGE = Path(afeflow.__file__).parent
# The import rules keep each package to those below it, so these hold all that a job can run.
_PLAIN = ("_base", "_spice", "_verify/plan/job.py", "_verify/simulate", "_verify/run/cache.py")
_CODE = {"spice": _PLAIN, "periodic": (*_PLAIN, "periodic", "measures")}
_SOURCES = (".py", ".cir", ".yaml")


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


def cache_key(job: Job | Examination | Modelling, tools: dict[str, str]) -> str:
    # A user's Python can call any of afeflow.
    code = _CODE.get(job.kind, ()) if isinstance(job, Job) else _PLAIN
    code = _CODE["periodic"] if isinstance(job, Modelling) else code
    parts = (job.digest, sorted(tools.items()), code_digest(*code))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def code_digest(*parts: str) -> str:
    """Hash these files and folders of afeflow, or all of it.

    A checkout changes without a new version number, and must not get older code's results.
    """
    digest = hashlib.sha256()
    tops = [top for top in _PACKAGE.iterdir() if top.name != "_built_in"]
    for top in sorted([_PACKAGE / part for part in parts] or tops):
        for file in [top, *sorted(top.rglob("*"))]:
            if file.suffix in _SOURCES:
                digest.update(file.read_bytes())
    return digest.hexdigest()
