"""Devices are measured at many biases through a raw file."""

import json
import subprocess
import sys

import numpy as np
import pytest

DIODE = """
import json, os, sys
import numpy as np
from afeflow._spice.ngspice import probe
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
