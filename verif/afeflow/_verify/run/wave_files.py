"""A simulation's waves as files that viewers and pandas open."""

import io
import re
from collections.abc import Iterator

import numpy as np

from afeflow._base.data import Data
from afeflow._base.wave import Array, Wave

_KINDS = {
    **dict.fromkeys(("tran", "pss"), ("time", "Transient Analysis")),
    **dict.fromkeys(("ac", "pac", "pstb"), ("frequency", "AC Analysis")),
    **dict.fromkeys(("noise", "pnoise"), ("frequency", "Noise Spectral Density Curves")),
    "dc": ("sweep", "DC transfer characteristic"),
}


def wave_files(data: Data) -> Iterator[tuple[str, bytes]]:
    """Yield a .csv and an ngspice .raw file for each axis of each analysis."""
    groups: dict[tuple[str, bytes], tuple[Array, dict[str, Array]]] = {}
    for name, wave in data.unchecked().items():
        if isinstance(wave, Wave):
            analysis, _, own = name.partition(".") if "." in name else ("waves", "", name)
            groups.setdefault((analysis, wave.x.tobytes()), (wave.x, {}))[1][own] = wave.y
    named: set[str] = set()
    for (analysis, _), (x, columns) in groups.items():
        is_first = analysis not in named
        named.add(analysis)
        stem = (
            analysis if is_first else re.sub(r"[^\w.-]", "_", f"{analysis}-{next(iter(columns))}")
        )
        axis, title = _KINDS.get(analysis.rstrip("0123456789") * is_first, ("x", analysis))
        columns = {axis: x} | {name: y for name, y in columns.items() if name != axis}
        yield f"{stem}.csv", _csv(columns)
        yield f"{stem}.raw", _raw(columns, title)


def _csv(columns: dict[str, Array]) -> bytes:
    flat: dict[str, Array] = {}
    for name, y in columns.items():
        flat |= (
            {f"real({name})": y.real, f"imag({name})": y.imag} if np.iscomplexobj(y) else {name: y}
        )
    header = ",".join('"{}"'.format(name.replace('"', '""')) for name in flat)
    np.savetxt(
        file := io.BytesIO(),
        np.column_stack([*flat.values()]),
        "%.12g",
        ",",
        header=header,
        comments="",
        encoding="utf-8",
    )
    return file.getvalue()


def _raw(columns: dict[str, Array], title: str) -> bytes:
    table = np.column_stack([*columns.values()])
    kinds = {"time": "time", "frequency": "frequency", "v(": "voltage", "i(": "current"}
    lines = [
        "Title: afeflow",
        "Date: ",
        f"Plotname: {title}",
        f"Flags: {'complex' if np.iscomplexobj(table) else 'real'}",
        f"No. Variables: {len(columns)}",
        f"No. Points: {len(table)}",
        "Variables:",
        *(
            f"\t{k}\t{n}\t{kinds.get(n) or kinds.get(n[:2], 'notype')}"
            for k, n in enumerate(columns)
        ),
        "Binary:\n",
    ]
    return "\n".join(lines).encode() + table.tobytes()
