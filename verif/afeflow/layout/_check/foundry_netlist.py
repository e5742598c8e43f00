"""Writes a cell's netlist in the form that the foundry's LVS deck reads."""

from collections import Counter
from collections.abc import Mapping

from afeflow.layout._cell.schematic import Device, Subcircuit, foundry_name
from afeflow.layout._check.parallel import is_dummy
from afeflow.layout._klayout.model import Extraction
from afeflow.layout._process.technology import Technology


def foundry_netlist(
    cell: str,
    subcircuit: Subcircuit,
    drawn: Extraction,
    names: Mapping[int, str],
    technology: Technology,
) -> str:
    """The netlist's devices, flat and on the grid. Only the dummies come from the layout."""
    devices = [device for device in subcircuit.devices if not is_dummy(device.nets)]
    dummies = Counter(
        (d.model, names.get(d.nets[0], f"dummy{d.nets[0]}"), len(d.nets), d.width, d.length)
        for d in drawn.devices
        if is_dummy(d.nets)
    )
    for number, ((model, net, pins, *size), count) in enumerate(sorted(dummies.items()), 1):
        kind = technology.devices[model].kind
        devices.append(
            Device(f"dummy{number}", kind, model, (net,) * pins, size[0], size[1], 1, count)
        )
    lines = [
        f"* {subcircuit.name} for the foundry's LVS deck. Not for simulation.",
        f".subckt {cell} {' '.join(subcircuit.pins)}",
        *(_card(device, technology) for device in devices),
        ".ends",
    ]
    return "\n".join([*lines, ""])


def _card(device: Device, technology: Technology) -> str:
    width, length = technology.snap(device.width), technology.snap(device.length)
    count = device.fingers * device.copies
    letter, size = {
        "mos": ("M", f"W={width * count:.10g}u L={length:.10g}u"),
        "capacitor": ("C", f"W={width:.10g}u L={length:.10g}u M={count}"),
        "resistor": ("R", f"W={width:.10g}u L={length:.10g}u PAR={count}"),
    }[device.kind]
    model = technology.devices[device.model].foundry_name or device.model
    words = [letter + device.name, *device.nets]
    return " ".join([*map(foundry_name, words), model, size])
