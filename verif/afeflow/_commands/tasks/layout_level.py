"""Draw, check and extract the designs that have a layout, ahead of simulation."""

from collections.abc import Sequence
from pathlib import Path

from afeflow._verify.design.model import LAYOUT_LEVEL, NOMINAL, Design
from afeflow._verify.plan.plan import Selection
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.listener import Listener


def with_layouts(
    designs: Sequence[Design],
    selection: Selection,
    folder: Path,
    listener: Listener | None = None,
    is_cached: bool = False,
) -> Outcome:
    """Return the designs with their level `layout`, and the checks' results and pictures.

    Layouts are drawn for a full nominal run, and for any run at that level.
    """
    is_full = selection == Selection(NOMINAL, seed=selection.seed)
    listener = listener or Listener()
    cache = Cache(is_cached, listener.warn)
    outcome = Outcome()
    for design in designs:
        if design.layout and (is_full or LAYOUT_LEVEL in selection.levels):
            from afeflow.layout._prepare import prepare

            listener.step(f"Drawing and checking the layout of {design.name}")
            prepared = prepare(design, folder / design.name, cache, is_checks_only=is_full)
            design = prepared.design
            outcome.results += prepared.results
            outcome.pictures += prepared.pictures
        outcome.designs.append(design)
    return outcome
