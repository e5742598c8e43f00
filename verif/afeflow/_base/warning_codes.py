"""Every warning's code, with its cause and its cure. `make docs` writes docs/warnings.md from this.

Design files name these codes, so none is ever renamed or removed.
"""

_LABELS: dict[str, tuple[str, str]] = {}

_CIRCUIT: dict[str, tuple[str, str]] = {}

_SIMULATORS = {
    "icarus": (
        "Icarus Verilog warned while it compiled or ran the design.",
        "Mend the line that it names.",
    ),
}

_MEASURES = {
    "coarse-grid": (
        "The points of a sweep are too far apart for the peak or crossing that is measured.",
        "Simulate more points there.",
    ),
}

_SPECS = {
    "user": (
        "A Python simulation returned `Data` with a warning of its own.",
        "See that function.",
    ),
}

GROUPS: dict[str, dict[str, tuple[str, str]]] = {
    "A row's label": _LABELS,
    "The circuit": _CIRCUIT,
    "The simulators": _SIMULATORS,
    "Measures": _MEASURES,
    "Specs": _SPECS,
}
CODES = {code: entry for group in GROUPS.values() for code, entry in group.items()}
