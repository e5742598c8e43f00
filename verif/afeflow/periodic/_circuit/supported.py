"""The elements that the periodic analyses can take."""

import re
from dataclasses import replace

from afeflow._base.errors import InputError
from afeflow._spice.circuit.flat import SEMICONDUCTORS, Element, label

BSIM_LEVELS = frozenset({8, 49, 14, 54})
_REFUSED = {
    **dict.fromkeys("toyp", "a transmission line has no finite state. Use L and C sections"),
    "u": "a distributed RC line is not supported. Use R and C sections",
    "a": "the state of an XSPICE code model cannot be read. Write it as a B source",
}
# These choose where a run starts, which is for the shooting to do.
_STARTING_HINTS = re.compile(
    r" ic ?= ?[^a-z\s][^\s]*( ?, ?[^\s]+| [-+.\d][^\s]*)*| (on|off)(?= |$)"
)


def supported(element: Element) -> Element:
    """Return an element without its starting hints, or refuse it."""
    kind = element.kind
    if kind not in SEMICONDUCTORS + "rclvibfhwegska":
        raise unsupported(element.name)
    if kind in SEMICONDUCTORS and len(element.nodes) > (2 if kind == "d" else 4):
        raise element.refusal("thermal and body-contact pins are not supported")
    if kind not in SEMICONDUCTORS + "cl":
        return element
    model, _, rest = element.tail.partition(" ")
    return replace(element, tail=f"{model}{_STARTING_HINTS.sub('', ' ' + rest)}".strip())


def unsupported(name: str) -> InputError:
    reason = _REFUSED.get(name[0], "this kind of element is not supported")
    return InputError(f"{label(name)}: periodic analysis cannot handle it: {reason}.")
