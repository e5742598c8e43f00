"""Draw, check and extract the designs that have a layout, ahead of simulation."""

from collections.abc import Sequence
from pathlib import Path

from afeflow._design.model import LAYOUT_LEVEL, NOMINAL, Design
from afeflow._plan.plan import Selection
from afeflow._results.outcome import Outcome


def with_layouts(designs: Sequence[Design], selection: Selection, folder: Path) -> Outcome:
    """Return the designs with their level `layout`, and the checks' results and pictures.

    Layouts are drawn for a full nominal run, and for any run at that level.
    """
    is_full = selection == Selection(NOMINAL, seed=selection.seed)
    outcome = Outcome()
    for design in designs:
        if design.layout and (is_full or LAYOUT_LEVEL in selection.levels):
            from afeflow._layout.prepare import prepare

            prepared = prepare(design, folder / design.name)
            design = prepared.design
            outcome.results += prepared.results
            outcome.pictures += prepared.pictures
        outcome.designs.append(design)
    return outcome
