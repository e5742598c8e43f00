"""Runs the rules of a process: its table, antennas and density."""

from afeflow.layout._check.findings import Finding
from afeflow.layout._klayout.antenna import antennas
from afeflow.layout._klayout.geometry import Geometry
from afeflow.layout._klayout.model import Rule
from afeflow.layout._klayout.nets import Nets
from afeflow.layout._klayout.rules import violations
from afeflow.layout._process.technology import Technology

_MESSAGES = {
    "width": "{layer} is under {value:g} um wide",
    "width_between": "{layer} is under {value:g} um between the edges of {other}",
    "size": "{layer} is not a square of {value:g} um",
    "space": "{layer} is under {value:g} um from {layer}",
    "space_between_nets": "{layer} is under {value:g} um from {layer} of another net",
    "separation": "{layer} is under {value:g} um from {other}",
    "enclosure": "{other} does not enclose {layer} by {value:g} um",
    "extension": "{other} reaches under {value:g} um past {layer}",
    "line_end": "a line of {other} narrower than {below:g} um ends under {value:g} um past {layer}",
    "adjacent_sides": "{other} encloses {layer} by under {below:g} um on one side "
    "and by under {value:g} um on the next",
    "area": "{layer} has under {value:g} um2",
    "max_area": "{layer} has over {value:g} um2",
    "max_shared_area": "{layer} has over {value:g} um2 on one shape of {other}",
    "hole": "a hole in {layer} has under {value:g} um2",
    "corner": "{layer} has a right-angle corner on {other}",
    "isolation": "{layer} is under {value:g} um from another",
    "clearance": "{layer} is under {value:g} um from {other}, or on it",
    "overlap": "{layer} overlaps {other} by under {value:g} um",
    "exact_width": "{layer} is not exactly {value:g} um wide",
    "marked_length": "res_mk does not end where the resistor's body does",
    "source_implant": "{other} reaches under {value:g} um past {layer}",
    "tap_implant": "{other} reaches under {value:g} um past {layer}",
    "butting_space": "the implants meet under {value:g} um from {other}",
    "gate_end_space": "{layer} is under {value:g} um from the end of {other}",
    "butted_length": "a butted diffusion is under {value:g} um long",
}


def check_rules(geometry: Geometry, nets: Nets, technology: Technology) -> list[Finding]:
    return [
        Finding("drc", name.partition(" ")[0], _message(rule), (outline,))
        for name, rule in technology.rules.items()
        for outline in violations(rule, geometry, nets)
    ]


def check_antennas(geometry: Geometry, nets: Nets, technology: Technology) -> list[Finding]:
    return [
        Finding(
            "antenna",
            name,
            f"the {'side wall' if rule.thickness else 'area'} of this net's {rule.layer} is over "
            f"{rule.ratio:g} times its oxide's area, and diodes do not make up for that",
            (outline,),
        )
        for name, rule, outline in antennas(geometry, nets.floating, technology.antenna)
    ]


def check_density(geometry: Geometry, technology: Technology) -> list[Finding]:
    return [
        Finding("density", name, f"{rule.layer} covers {share:.1%}, and needs {rule.share:.0%}")
        for name, rule in technology.density.items()
        if (share := geometry.share(rule.layer)) < rule.share
    ]


def _message(rule: Rule) -> str:
    return rule.text or _MESSAGES[rule.check].format_map(dict(rule))
