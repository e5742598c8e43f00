"""Runs a DRC deck in the KLayout program."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from afeflow._base.errors import InputError, SimulationError
from afeflow.layout._klayout.markers import read_markers
from afeflow.layout._klayout.model import Marker


def find_program(deck: Path) -> str:
    program = shutil.which("klayout")
    if program is None:
        raise InputError(
            f"{deck}: a deck needs the KLayout program, which is not on PATH. "
            "Install it (apt install klayout), or leave out --deck."
        )
    return program


def run_deck(
    deck: Path, gds: Path, cell: str, switches: Mapping[str, str], timeout: float
) -> tuple[list[str], list[Marker]]:
    """The rules that the deck ran, and its violations.

    The deck is told its files as the foundry's are: in `$input`, `$topcell` and `$report`.
    """
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.lyrdb")
        command = [find_program(deck), "-b", "-r", str(deck.resolve())]
        files = {"input": gds.resolve(), "topcell": cell, "report": report}
        for name, value in {**switches, **files}.items():
            command += ["-rd", f"{name}={value}"]
        try:
            run = subprocess.run(
                command, capture_output=True, cwd=folder, timeout=timeout, check=False
            )
        except subprocess.TimeoutExpired:
            raise SimulationError(
                f"{deck}: KLayout did not finish {cell} in {timeout:g} s. Raise --timeout."
            ) from None
        if run.returncode != 0:
            lines = (run.stderr + run.stdout).decode(errors="replace").splitlines()
            errors = (line for line in lines if line.startswith("ERROR"))
            cause = next(errors, f"exit status {run.returncode}")
            raise SimulationError(f"{deck}: KLayout failed on {cell}: {cause}")
        rules, markers = read_markers(report) if report.exists() else ([], [])
        if report.exists() and not rules:  # the foundry's density deck reports only what fails
            rules = re.findall(r"Executing rule (\S+)", run.stdout.decode(errors="replace"))
    if not rules:
        raise SimulationError(
            f"{deck}: the deck reported on no rule, so {cell} is unchecked. "
            "It must read $input and write $report."
        )
    return rules, markers
