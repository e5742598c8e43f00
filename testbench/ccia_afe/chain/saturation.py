"""How far each amplifier transistor is from leaving saturation."""

import re

from afeflow import Data, SimulationError

# Instance paths of the main amplifiers, the loops' integrators, the filter's amplifiers and the
# current reference. Each must match, so that a renamed block cannot drop out of the check.
BLOCKS = [r"\.xamp\.", r"\.xota\.", r"\.xbuffer\.", r"\.xbias\.xcore\."]
# In triode by design: the chopper ch2, and the integrators' common-mode sensing.
TRIODE = r"\.xch2\.|\.xota\.xsense[pn]\."
# At mid-supply the NMOS input pair and the hand-over to it are off.
OFF_BELOW_A = 1e-9


def least_margin(data: Data) -> float:
    """Return the least Vds - Vdsat of the transistors that conduct."""
    conducting = [
        name
        for name in data.group("bias.id")
        if data.number(f"bias.id.{name}") > OFF_BELOW_A and not re.search(TRIODE, name)
    ]
    margins = []
    for pattern in BLOCKS:
        if not (names := [name for name in conducting if re.search(pattern, name)]):
            raise SimulationError(f"no transistor that matches {pattern} conducts")
        margins += [data.number(f"bias.vds.{n}") - data.number(f"bias.vdsat.{n}") for n in names]
    return min(margins)
