"""Devices are measured at many biases through a raw file."""

import json
import subprocess
import sys

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.ngspice.devices.charges import currents_and_charges
from afeflow._spice.ngspice.devices.probe import Specimen, admittances

DIODE = """
import json, os, sys
import numpy as np
from afeflow._spice.ngspice.devices import probe
if sys.argv[1] == "on disk":
    vars(os).pop("memfd_create", None)
diode = probe.Specimen("d@ <0> 0 d", (".model d d is=1e-14 cjo=1p vj=1 m=0.5",), 1, (0,), (0,))
(table,) = probe.admittances([(diode, np.linspace(-1, 0.4, 900)[:, None])], "gmin=1e-12")
print(json.dumps([table.real.ravel().tolist(), table.imag.ravel().tolist()]))
"""


@pytest.mark.parametrize("where", ["in memory", "on disk"])
def test_diode_has_its_closed_form_at_every_bias(where, tmp_path):
    done = subprocess.run([sys.executable, "-c", DIODE, where], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    conductance, capacitance = np.array(json.loads(done.stdout))
    volts, thermal = np.linspace(-1, 0.4, 900), 0.0258649
    expected = 1e-12 + 1e-14 / thermal * np.exp(volts / thermal)
    assert conductance == pytest.approx(expected, rel=0.02, abs=0)
    assert capacitance == pytest.approx(1e-12 / np.sqrt(1 - volts), rel=1e-6, abs=0)
    assert not list(tmp_path.iterdir())


def test_a_small_change_of_bias_moves_the_charge_that_the_capacitance_says():
    model = ".model n nmos level=54 version=4.8 vth0=0.6 toxe=8n"
    switch = Specimen("m@ <0> <1> 0 0 n w=1u l=0.3u", (model,), 2, (0, 1), (0, 1))
    # Between biases that lie close, Newton's method is soonest satisfied.
    biases = np.random.default_rng(0).uniform([0.5, 1.5], [0.51, 1.51], (30, 2))
    nudges = np.outer(np.arange(30) % 2, [0, 1e-5])
    low, high = (
        run_isolated(currents_and_charges, [(switch, each)], "")[0]
        for each in (biases, biases + nudges)
    )
    (table,) = run_isolated(admittances, [(switch, biases)], "")
    expected = table[..., 1].imag * nudges[:, 1:]
    assert np.abs((high - low).imag - expected).max() < 1e-3 * np.abs(expected).max()
