"""The operating point of each transistor, as ngspice's last analysis left it."""

from collections.abc import Iterable, Mapping

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._spice.circuit.flat import Element
from afeflow._spice.ngspice.session import session

FIGURES = ("id", "vgs", "vds", "vdsat", "gm", "gds")
# BSIM's and the first models' names, then PSP's.
_NAMES = {"m": FIGURES, "n": ("ids", "vgs", "vds", "vdss", "gm", "gds")}

Points = Mapping[str, list[float]]  # the magnitudes of the figures, by transistor


def read_points(elements: Iterable[Element]) -> Points:
    """Drop the analyses' results. A device whose model lacks one of the figures is left out."""
    spice, points = session(), {}
    spice.command("destroy all")  # each figure is sought among all vectors, those read so far too
    for each in (each for each in elements if each.kind in _NAMES):
        try:
            vectors = [spice.vector(f"@{each.name}[{name}]") for name in _NAMES[each.kind]]
            points[each.label] = [abs(float(vector.values[0])) for vector in vectors]
        except (SimulationError, IndexError):
            continue
        spice.command("echo")  # any command frees them
    return points


def as_signals(points: Points) -> dict[str, float]:
    return {
        f"bias.{figure}.{name}": values[index]
        for index, figure in enumerate(FIGURES)
        for name, values in points.items()
    }


def points_in(data: Data) -> Points:
    signals = {name: each for name, each in data.unchecked().items() if isinstance(each, float)}
    names = (key.removeprefix("bias.id.") for key in signals if key.startswith("bias.id."))
    return {name: [signals[f"bias.{figure}.{name}"] for figure in FIGURES] for name in names}
