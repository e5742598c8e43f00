import subprocess
from pathlib import Path

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.batch import run_deck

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


@pytest.fixture
def gf180_transient():
    """Run a deck's own analyses with the GF180MCU models."""
    kit = built_in_pdk("gf180mcu")
    return lambda deck: run_isolated(run_deck, at_mean(kit.added_to(parse_netlist(deck), None)))
