"""Runs the rule table of a process."""

from afeflow.layout._check.findings import Finding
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
}


def check_rules(geometry: Geometry, nets: Nets, technology: Technology) -> list[Finding]:
    return [
        Finding("drc", name, _message(rule), (outline,))
        for name, rule in technology.rules.items()
        for outline in violations(rule, geometry, nets)
    ]


def _message(rule: Rule) -> str:
    return rule.text or _MESSAGES[rule.check].format_map(dict(rule))
