"""Find out what this machine lacks."""

import platform
import shutil
from collections.abc import Callable
from importlib import metadata
from typing import NamedTuple

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.programs import installed_version
from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import kits
from afeflow._spice.ngspice.session import Abilities, abilities

OLDEST_NGSPICE = 39

_INSTALLERS = {
    "apt-get": "sudo apt-get install",
    "dnf": "sudo dnf install",
    "pacman": "sudo pacman -S",
    "brew": "brew install",
}
_LIBNGSPICE_PACKAGES = {"apt-get": "libngspice0 ngspice", "pacman": "ngspice"}
_BACKPORTS = (
    "mirror=$(apt-get indextargets --format '$(REPO_URI)' "
    "'Release: bookworm' 'Origin: Debian' | head -1)",
    'echo "deb $mirror bookworm-backports main" | sudo tee /etc/apt/sources.list.d/backports.list',
    "sudo apt-get update",
    "sudo apt-get install -t bookworm-backports libngspice0 ngspice",
)
_ICARUS_PACKAGES = {"brew": "icarus-verilog"}


class Finding(NamedTuple):
    name: str
    version: str | None
    purpose: str
    remedy: str
    is_required: bool = True


def examine() -> list[Finding]:
    try:
        ngspice = run_isolated(abilities, timeout=60)
    except (InputError, SimulationError):
        ngspice = Abilities("0", "", False, False)
    major = ngspice.version.split(".")[0].rstrip("+")
    is_usable = not major.isdigit() or int(major) >= OLDEST_NGSPICE
    return [
        Finding(
            "libngspice",
            f"{ngspice.version}, at {ngspice.path}" if is_usable else None,
            "every simulation",
            f"{_install('libngspice', _LIBNGSPICE_PACKAGES)} (version {OLDEST_NGSPICE} or later), "
            "or set NGSPICE_LIBRARY_PATH to the library",
        ),
        Finding(
            "XSPICE",
            "code models load" if ngspice.has_xspice else None,
            "A devices, POLY and recordings",
            _install("ngspice", {}),
            is_required=False,
        ),
        Finding(
            "OSDI",
            "compiled Verilog-A loads" if ngspice.has_osdi else None,
            "pdk: sg13g2",
            _newer_ngspice(),
            is_required=False,
        ),
        Finding(
            "Icarus Verilog",
            _program("iverilog"),
            "co-simulation",
            _install("iverilog", _ICARUS_PACKAGES),
        ),
        Finding(
            "Python's shared library",
            _attempt(_libpython),
            "cocotb",
            _install(f"libpython{'.'.join(platform.python_version_tuple()[:2])}", {}),
        ),
        *(
            Finding(
                f"{kit.title} models",
                f"at {folder}" if (folder := kit.find()) else None,
                f"pdk: {kit.name}",
                kit.remedy,
                is_required=bool(kit.package),
            )
            for kit in kits().values()
        ),
        Finding(
            "ngspice program",
            _program("ngspice"),
            "rerunning stand-alone decks",
            _install("ngspice", {}),
            is_required=False,
        ),
        Finding(
            "KLayout program",
            _program("klayout"),
            "a foundry's DRC deck",
            _install("klayout", {}),
            is_required=False,
        ),
        Finding(
            "Dask",
            _attempt(lambda: metadata.version("distributed")),
            "--scheduler",
            "install afeflow with its [dask] extra",
            is_required=False,
        ),
    ]


def _attempt(find: Callable[[], str | None]) -> str | None:
    try:
        return find()
    except (InputError, SimulationError, ImportError):
        return None


def _program(name: str) -> str | None:
    version = installed_version(name)
    return version and f"{version}, at {shutil.which(name)}"


def _newer_ngspice() -> str:
    try:
        is_debian_12 = platform.freedesktop_os_release().get("VERSION_CODENAME") == "bookworm"
    except OSError:
        is_debian_12 = False
    if not is_debian_12:
        build = "build it with --with-ngshared --enable-osdi and set NGSPICE_LIBRARY_PATH"
        return f"upgrade ngspice, or {build}"
    return "Debian's backports have it:" + "".join(f"\n    {command}" for command in _BACKPORTS)


def _libpython() -> str | None:
    from find_libpython import find_libpython

    return platform.python_version() if find_libpython() else None


def _install(package: str, other_names: dict[str, str]) -> str:
    for manager, command in _INSTALLERS.items():
        if shutil.which(manager):
            return f"{command} {other_names.get(manager, package)}"
    return f"install {package} with your system's package manager"
