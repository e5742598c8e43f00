"""Plain .ac and .noise at a list of frequencies."""

from collections.abc import Sequence

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.ngspice.session import session


def gain_and_noise(
    deck: str, node: str, inputs: Sequence[str], frequencies: Sequence[float], *, noise: bool
) -> tuple[Array, dict[str, Array]]:
    """Return a node's gain by input and frequency, and each output noise vector by name.

    Every source in the deck must have `ac 0`.
    """
    spice = session()
    spice.load(deck)
    gains = np.zeros((len(inputs), len(frequencies)), complex)
    densities: dict[str, Array] = {}
    for row, source in enumerate(inputs):
        spice.command(f"alter @{source}[acmag]=1")
        for column, hertz in enumerate(frequencies):
            spice.command(f"ac lin 1 {hertz!r} {hertz!r}")
            gains[row, column] = spice.vector(node).values[0]
            if noise and not row:
                spice.command(f"noise v({node}) {source} lin 1 {hertz!r} {hertz!r} 1")
                plot = spice.plots()[1]
                for name in spice.vector_names(plot):
                    values = densities.setdefault(name, np.zeros(len(frequencies)))
                    values[column] = spice.vector(f"{plot}.{name}").values[0].real
            spice.command("destroy all")
        spice.command(f"alter @{source}[acmag]=0")
    return gains, densities
