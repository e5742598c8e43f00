"""How the orbit moves with each draw: the small-signal response to what the draw adds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.netlist.draws import Draw
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import DERIVATIVE, Steps
from afeflow.periodic._sensitivity.effects import Flow

HOLDING = 1 + 1e-11  # so that a mode that never decays stays where it is
_COLUMNS_AT_ONCE = 128


class Drives(NamedTuple):
    """The flows as the right side of the steps' equations.

    Attributes:
        values: By flow, step and stage.
        columns: The number of each flow's draw.
    """

    values: Array
    plus: Array
    minus: Array
    columns: Array

    @classmethod
    def of(cls, flows: Sequence[Flow], numbers: Mapping[Draw, int], steps: Steps) -> "Drives":
        flows = [each for each in flows if each.draw in numbers]
        index, share, late = steps.system.locate(steps.times)
        values = np.empty((len(flows), steps.count, 2))
        for row, (_, _, table) in zip(values, flows, strict=True):
            low, rise = table[index], table[index + 1] - table[index]
            charges = low.imag + share * rise.imag
            # Only changes of charge count, and its constant part would cost digits.
            charges -= np.append(table[0].imag, charges[:-1, 1])[:, None]
            row[:] = -steps.weights * (low.real + late * rise.real) - charges @ DERIVATIVE.T
        plus, minus = np.array([each.port for each in flows], int).reshape(-1, 2).T
        return cls(values, plus, minus, np.array([numbers[each.draw] for each in flows], int))


def wave_changes(
    steps: Steps, jacobian: Monodromy, drives: Drives, count: int, weights: Array
) -> Array:
    """Return the change of each row of `weights` for each draw, by step, stage, row and draw."""
    seen = np.empty((steps.count, 2, len(weights), count))
    ends = np.empty((steps.size, count))
    for first in range(0, count, _COLUMNS_AT_ONCE):
        part = slice(first, min(first + _COLUMNS_AT_ONCE, count))
        ends[:, part] = _driven(steps, drives, part, weights, seen[..., part])
    # What the earlier periods leave at the start is carried through in the fewest columns.
    starts, stored = ends + jacobian.echo(ends, HOLDING), steps.system.stored
    if steps.system.kicks or count <= len(stored):
        basis, mix = starts, np.eye(count)
    else:
        basis, mix = np.eye(steps.size)[:, stored], starts[stored]
    for step, stages in enumerate(steps.forward(np.ascontiguousarray(basis))):
        seen[step] += weights @ stages @ mix
    return seen


def _driven(steps: Steps, drives: Drives, part: slice, weights: Array, seen: Array) -> Array:
    width, rows = part.stop - part.start, steps.size + 1
    own = (drives.columns >= part.start) & (drives.columns < part.stop)
    places = np.append(drives.plus[own], drives.minus[own]) % rows * width
    places += np.tile(drives.columns[own] - part.start, 2)
    places = np.append(places, places + rows * width)
    values = np.concatenate([drives.values[own], -drives.values[own]]).transpose(1, 2, 0)
    states = np.zeros((steps.size, width))
    for step in range(steps.count):
        drive = np.bincount(places, values[step].ravel(), 2 * rows * width)
        stages = steps.advance(step, states, drive.reshape(2, rows, width)[:, :-1])
        seen[step], states = weights @ stages, stages[1]
    return states
