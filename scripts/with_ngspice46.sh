#!/usr/bin/env bash
# Run a command on the ngspice of Debian's backports. It is unpacked in build/, not installed.
# Usage: scripts/with_ngspice46.sh COMMAND...
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)/build/ngspice46"

if [ ! -f "$root/spinit" ]; then
  release=$(. /etc/os-release && echo "${VERSION_CODENAME:-}")
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Release: $release" 'Origin: Debian' | head -1) || true
  if [ -z "$mirror" ]; then
    echo "This needs Debian, after apt-get update. Elsewhere set NGSPICE_LIBRARY_PATH yourself." >&2
    exit 2
  fi
  mkdir -p "$root/apt/lists/partial" "$root/apt/none"
  echo "deb $mirror $release-backports main" >"$root/apt/sources.list"
  own=(-qq -o "Dir::Etc::sourcelist=$root/apt/sources.list" -o "Dir::Etc::sourceparts=$root/apt/none"
    -o "Dir::State::lists=$root/apt/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
    -o APT::Sandbox::User="$(id -un)")
  apt-get "${own[@]}" update
  (cd "$root/apt" && apt-get "${own[@]}" download -t "$release-backports" ngspice libngspice0)
  for package in "$root"/apt/*.deb; do dpkg -x "$package" "$root"; done
  # Its start-up file must name its own code models.
  sed "s#/usr/lib/#$root/usr/lib/#" "$root/usr/share/ngspice/scripts/spinit" >"$root/spinit"
fi

NGSPICE_LIBRARY_PATH=$(echo "$root"/usr/lib/*/libngspice.so.0)
export NGSPICE_LIBRARY_PATH SPICE_SCRIPTS=$root PATH=$root/usr/bin:$PATH
exec "$@"
