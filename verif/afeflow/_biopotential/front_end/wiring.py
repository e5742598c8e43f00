"""Puts a declared front end on the nodes that fixtures use, and edits a fixture's sources."""

import re
from dataclasses import replace

import numpy as np

from afeflow._base.errors import InputError, suggest
from afeflow._base.wave import Wave
from afeflow._spice.netlist.cards import Card
from afeflow._spice.netlist.netlist import Item, Netlist, Subcircuit, attachment_name
from afeflow._verify.design.front_end import FrontEnd

OUTPUT = "fe_out"
_AC_VALUE = re.compile(r"(?i)\bac\b\s*=?(\s*([-+.\d]\S*|\{[^}]*\}|'[^']*')){0,2}")


def wired(netlist: Netlist, declared: FrontEnd, place: str) -> Netlist:
    """Add one instance, on the nodes fe_inp, fe_inn, fe_rl, fe_reset and fe_out."""
    name = declared.subcircuit.lower()
    if name not in netlist.subcircuits:
        hint = suggest(name, netlist.subcircuits)
        raise InputError(f'{place}: {declared.netlist.name} defines no subcircuit "{name}". {hint}')
    pins = netlist.subcircuits[name].pins
    for pin in declared.pins:
        if pin not in pins:
            raise InputError(f'{place}: subcircuit {name} has no pin "{pin}". {suggest(pin, pins)}')
    if spare := [pin for pin in pins if pin not in declared.pins]:
        raise InputError(
            f"{place}: nothing would drive {', '.join(spare)} of subcircuit {name}. Wrap it in a "
            "subcircuit that holds its supplies, clock and control bits."
        )

    outputs = ["fe_outp", "fe_outn"][: len(declared.output)]
    nodes = dict(
        zip([*declared.inputs, *declared.output], ["fe_inp", "fe_inn", *outputs], strict=True)
    )
    reset = declared.reset
    lines = [
        f".param drive=0 has_right_leg={int(bool(declared.right_leg))}",
        f".param has_reset={int(bool(reset))} reset_duration={reset.duration if reset else 0}",
        f".param body_voltage={declared.body_voltage}",
        f"efe_out {OUTPUT} 0 {' '.join([*outputs, '0'][:2])} 1",
        "rfe_reset fe_reset 0 1k",
    ]
    if declared.right_leg:
        nodes[declared.right_leg] = "fe_rl"
    else:
        lines.append("vfe_rl fe_rl 0 {body_voltage}")
    if reset:
        nodes[reset.pin] = "fe_reset_pin"
        lines.append(f"vfe_idle fe_idle 0 {reset.idle}")
        lines.append(f"efe_reset fe_reset_pin fe_idle fe_reset 0 {reset.active - reset.idle}")
    by_pin = {pin.lower(): node for pin, node in nodes.items()}
    lines.append(f"xfe {' '.join(by_pin[pin] for pin in pins)} {name}")
    return adding(netlist, *lines)


def adding(netlist: Netlist, *lines: str) -> Netlist:
    return replace(netlist, items=(*netlist.items, *map(Card, lines)))


def with_playback(netlist: Netlist, wave: Wave | None) -> Netlist:
    """Drive the node fe_played with a wave, or hold it at 0 V."""
    if wave is None:
        return adding(netlist, "vfe_played fe_played 0 0")
    # ngspice's time for a PWL source grows with the square of its length; for this one it does not.
    text = "%.12g %.10g\n" * len(wave) % tuple(np.stack([wave.x, wave.y], axis=1).ravel().tolist())
    held = f"{2 * wave.x[-1]:.12g} {wave.y[-1]:.10g}\n"  # past its last point the source gives 0
    content = (text + held).encode()
    name = attachment_name(content)
    netlist = replace(netlist, attachments={**netlist.attachments, name: content})
    return adding(
        netlist,
        "afe_played %v([fe_played]) fe_playback",
        f'.model fe_playback filesource(file="{name}" amploffset=[0] amplscale=[1])',
    )


def excited(netlist: Netlist, source: str) -> Netlist:
    """Give one top-level source an AC magnitude of 1, and every other source none."""

    def edit(item: Item, is_top: bool) -> Item:
        if isinstance(item, Subcircuit):
            return Subcircuit(item.header, tuple(edit(each, False) for each in item.body))
        if item.keyword[0] not in "vi":
            return item
        words = item.text.split(None, 3)
        value = _AC_VALUE.sub("", "".join(words[3:])).strip() or "0"
        chosen = is_top and item.keyword == source.lower()
        return item.rewritten(" ".join([*words[:3], value, *["ac 1"] * chosen]))

    if source.lower() not in (card.keyword for card in netlist.cards):
        raise ValueError(f"the fixture has no source {source}")
    return replace(netlist, items=tuple(edit(item, True) for item in netlist.items))
