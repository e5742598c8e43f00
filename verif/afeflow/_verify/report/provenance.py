"""When, how and from what a run was made, and how to make it again."""

import contextlib
import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from afeflow._verify.design.load import built_in_designs
from afeflow._verify.design.model import NOMINAL, Design
from afeflow._verify.plan.plan import Selection


def provenance(designs: Sequence[Design]) -> dict[str, str]:
    program = "afeflow" if "afeflow" in Path(sys.argv[0]).parts[-2:] else Path(sys.argv[0]).name
    found = {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": shlex.join([program, *sys.argv[1:]]),
    }
    folders = dict.fromkeys(design.path.parent for design in designs if design.path)
    commits = ", ".join(dict.fromkeys(filter(None, map(_commit, folders))))
    return found | ({"commit": commits} if commits else {})


def _commit(folder: Path) -> str:
    """It ends in -dirty if a tracked file has changed since."""
    describe = ["describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        command = ["git", "--no-optional-locks", "-C", str(folder), *describe]
        return subprocess.run(command, capture_output=True, text=True, timeout=10).stdout.strip()
    return ""


def rerun_words(design: Design, selection: Selection) -> list[str]:
    names = {path.resolve(): name for name, path in built_in_designs().items()}
    path = (design.path or Path(design.name)).resolve()
    words = ["afeflow", "verify", names.get(path) or min(str(path), os.path.relpath(path), key=len)]
    words += ["--corners", selection.corners] * (selection.corners != NOMINAL)
    words += ["--seed", str(selection.seed)] * bool(selection.seed)
    return words + [
        w for k, value in selection.params.items() for w in ("--param", f"{k}={value!r}")
    ]
