"""How far each amplifier transistor is from leaving saturation."""

import re

from afeflow import Bench, SimulationError

# Instance paths of the main amplifiers, the loops' integrators, the filter's amplifiers and the
# current reference. Each must match, so that a renamed block cannot drop out of the check.
BLOCKS = {
    "main": r"\.xamp\.",
    "integrator": r"\.xota\.",
    "filter": r"\.xbuffer\.",
    "reference": r"\.xbias\.xcore\.",
}
# In triode by design: the chopper ch2, and the integrators' common-mode sensing.
TRIODE = r"\.xch2\.|\.xota\.xsense[pn]\."
# At mid-supply the NMOS input pair and the hand-over to it are off.
OFF_BELOW_A = 1e-9
# It settles nearly every corner, in a third of the iterations that gmin stepping takes.
SOURCE_STEPPING = ".options noopiter gminsteps=0 itl2=100"


def margins(bench: Bench) -> dict[str, float]:
    """Return Vds - Vdsat of each conducting transistor, named margin.BLOCK.PATH."""
    # ngspice keeps a device's voltages only when asked by name; its currents give the names.
    try:
        point = bench.run(extra=SOURCE_STEPPING)
    except SimulationError:
        point = bench.run()
    conducting = [
        name.removeprefix("op.").removesuffix("[id]")
        for name in point
        if name.endswith("[id]")
        and abs(point.number(name)) > OFF_BELOW_A
        and re.search("|".join(BLOCKS.values()), name)
        and not re.search(TRIODE, name)
    ]
    cards = [f".save {m}[vds] {m}[vdsat]" for m in conducting]
    nodes = [name.removeprefix("op.") for name in point if name.startswith("op.v(")]
    cards += [f".nodeset {v}={point.number(f'op.{v}')!r}" for v in nodes if "#" not in v]
    point = bench.run(extra="\n".join(cards))
    found = {}
    for block, pattern in BLOCKS.items():
        devices = [device for device in conducting if re.search(pattern, device)]
        if not devices:
            raise SimulationError(f"no transistor that matches {pattern} conducts")
        for device in devices:
            vds, vdsat = (abs(point.number(f"op.{device}[{key}]")) for key in ("vds", "vdsat"))
            found[f"margin.{block}.{device.removeprefix('@m.xafe.')}"] = vds - vdsat
    return found
