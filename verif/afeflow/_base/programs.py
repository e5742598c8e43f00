"""Which version of an outside program is installed."""

import re
import subprocess

_VERSION_FLAGS = {"iverilog": "-V", "ngspice": "-v", "klayout": "-v"}


def installed_version(program: str) -> str | None:
    """Return a program's version, or None if it does not run."""
    try:
        said = subprocess.run(
            [program, _VERSION_FLAGS[program]], capture_output=True, text=True, timeout=60
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"\d+(\.\d+)*", said)
    return found[0] if found else None
