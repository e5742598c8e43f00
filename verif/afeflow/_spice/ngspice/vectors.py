"""Read ngspice's vectors back as named signals."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from afeflow._base.data import Signal
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array, Wave
from afeflow._spice.ngspice import library
from afeflow._spice.ngspice.session import Session, Vector


def kind_of(plot: str) -> str:
    return plot.rstrip("0123456789")


def prefixes(plots: list[str]) -> dict[str, str]:
    """Name each plot by its analysis, with a number if that ran more than once."""
    totals = Counter(map(kind_of, plots))
    totals["noise"] //= 2  # .noise makes two plots: the spectra and their integrals
    seen: Counter[str] = Counter()
    names = {}
    for plot in plots:
        seen[kind := kind_of(plot)] += 1
        ordinal = (seen[kind] + 1) // 2 if kind == "noise" else seen[kind]
        names[plot] = f"{kind}{ordinal}" if totals[kind] > 1 else kind
    return names


def axis_of(spice: Session, plot: str) -> Array:
    names = spice.vector_names(plot)
    scale = next((n for n in names if n in ("time", "frequency") or n.endswith("-sweep")), None)
    return spice.vector(f"{plot}.{scale}").values.real if scale else np.empty(0)


def find(spice: Session, plot: str, name: str) -> Array | None:
    """Return a vector of a plot or a constant, and keep ngspice from complaining of neither."""
    for where in (plot, "const"):
        listed = {each.lower(): each for each in spice.vector_names(where)}
        if own := listed.get(name) or listed.get(f"v({name})"):
            return spice.vector(f"{where}.{own}").values
    return None


def collect(spice: Session, made: Collection[str]) -> dict[str, Signal]:
    """Return every vector of every plot, named like "ac.v(out)" and "tran.i(vdd)".

    `made` names those of `let` and `meas`, which are no nodes even if they hold a voltage.
    """
    signals: dict[str, Signal] = {}
    for plot, prefix in {**prefixes(spice.plots()), **({"const": "const"} if made else {})}.items():
        axis = axis_of(spice, plot)
        for name in spice.vector_names(plot):
            if (plot != "const" or name in made) and (vector := _read(spice, f"{plot}.{name}")):
                signal = _signal(vector.values, axis)
                signals[f"{prefix}.{_name(name.lower(), vector.kind, kind_of(plot))}"] = signal
                if name.lower() in made:
                    signals[f"{prefix}.{name.lower()}"] = signal
    return signals


def _read(spice: Session, name: str) -> Vector | None:
    """ngspice lists what is left of its own expressions too, under names that it cannot look up."""
    try:
        vector = spice.vector(name)
    except SimulationError:
        return None
    return vector if len(vector.values) else None


def _signal(values: Array, axis: Array) -> Signal:
    if len(values) == len(axis):
        return Wave(axis, values)
    if len(values) == 1 and not values.imag.any():
        return float(values[0].real)
    return Wave(np.arange(len(values)), values)


def _name(name: str, quantity: int, analysis: str) -> str:
    if name.endswith("#branch"):
        return f"i({name.removesuffix('#branch')})"
    is_node = quantity == library.VOLTAGE and analysis in ("op", "dc", "ac", "tran")
    return f"v({name})" if is_node and not name.startswith(("v(", "@")) else name
