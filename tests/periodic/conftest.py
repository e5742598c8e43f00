import subprocess
from pathlib import Path

import numpy as np
import pytest

CIRCUITS = Path(__file__).with_name("circuits")


@pytest.fixture
def circuit():
    """The path of a test circuit."""
    return lambda name: CIRCUITS / f"{name}.cir"


@pytest.fixture
def plain_ngspice(tmp_path):
    """Run commands in the ngspice program, and return the table that each `wrdata NAME` wrote."""

    def run(deck, *commands):
        control = "\n".join([".control", "set num_threads=1", *commands, "quit", ".endc", ".end\n"])
        (tmp_path / "deck.cir").write_text(deck.rstrip().removesuffix(".end") + control)
        subprocess.run(
            ["ngspice", "-n", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, check=True
        )
        names = [command.split()[1] for command in commands if command.startswith("wrdata")]
        return [np.loadtxt(tmp_path / name, ndmin=2).T for name in names]

    return run
