#!/usr/bin/env bash
# Install what is missing: system packages, then .venv.
# Usage: scripts/setup.sh run|dev|bench
set -euo pipefail
cd "$(dirname "$0")/.."

extra=${1:-run}
python=${PYTHON:-python3}
packages=()

has() { command -v "$1" >/dev/null; }
python_can() { "$python" -c "$1" 2>/dev/null; }

has ngspice || packages+=(ngspice)
has iverilog || packages+=(iverilog)
has "$python" || packages+=(python3)
python_can 'import ensurepip' || packages+=(python3-venv)
# cocotb embeds Python through its shared library, which Debian packs with the headers.
python_can '
import os, sysconfig
parts = [sysconfig.get_config_var(name) or "" for name in ("LIBDIR", "INSTSONAME")]
assert os.path.exists(os.path.join(*parts)) or sysconfig.get_config_var("PYTHONFRAMEWORK")
' || packages+=(python3-dev)
python_can '
import ctypes, ctypes.util, os
ctypes.CDLL(os.getenv("NGSPICE_LIBRARY_PATH") or ctypes.util.find_library("ngspice") or "libngspice.so.0")
' || packages+=(libngspice0)
if [ "$extra" != run ]; then
  has verilator || packages+=(verilator)
  has yosys || packages+=(yosys)
  has chromium || has chromium-browser || has google-chrome || packages+=(chromium fonts-dejavu-core)
  has git || packages+=(git)
fi

apt_install() {
  local sudo=()
  if [ "$(id -u)" != 0 ]; then
    if ! has sudo; then
      echo "These packages are missing. As root, run: apt-get install $*" >&2
      exit 2
    fi
    sudo=(sudo)
  fi
  echo "Installing $*"
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

if [ ${#packages[@]} -gt 0 ]; then
  if ! has apt-get; then
    cat >&2 <<TEXT
Missing, by their Debian names: ${packages[*]}
Install them and run make again:
  Fedora  sudo dnf install ngspice libngspice iverilog python3-devel verilator yosys git chromium
  Arch    sudo pacman -S ngspice iverilog python verilator yosys git chromium
  macOS   brew install ngspice libngspice icarus-verilog python verilator yosys git
If libngspice is installed and not found, set NGSPICE_LIBRARY_PATH to it.
TEXT
    exit 2
  fi
  apt_install "${packages[@]}"
fi

if ! python_can 'import sys; assert sys.version_info >= (3, 11)'; then
  echo "afeflow needs Python 3.11 or later. Install it, then run: make PYTHON=python3.11" >&2
  exit 2
fi

# The stamp names what was installed and where, so a change to either installs again.
stamp=".venv/installed-$extra"
wanted="$(cksum <pyproject.toml) $PWD"
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || ! .venv/bin/python -c '' 2>/dev/null; then
  echo "Installing afeflow and its Python packages into .venv"
  "$python" -m venv .venv
  target=".[$extra]"
  [ "$extra" = run ] && target=.
  install() { .venv/bin/python -m pip install --quiet --disable-pip-version-check -e "$target"; }
  if ! install; then
    # Where a package has no wheel, as on some ARM machines, pip compiles it.
    has apt-get && ! has g++ || exit 2
    apt_install build-essential python3-dev cmake zlib1g-dev libqhull-dev
    install
  fi
  echo "$wanted" >"$stamp"
  echo "$wanted" >.venv/installed-run
fi
