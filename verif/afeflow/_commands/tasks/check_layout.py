"""What `afeflow layout` does, for a design and for a lone GDS file."""

from pathlib import Path

from afeflow._commands.tasks.verify import verify_designs
from afeflow._verify.design.model import LAYOUT_LEVEL, Design
from afeflow._verify.plan.plan import Selection
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow.layout._deck import Deck
from afeflow.layout._output.publish import Publisher
from afeflow.layout._own_cell import check_own_cell
from afeflow.layout._prepare import gds_files, layout_settings, prepare
from afeflow.layout._process.technology import load_technology


def check_design(
    design: Design, out: Path, deck: Deck | None, options: Options | None, listener: Listener
) -> Outcome:
    """With `options`, also simulate the specs that list level `layout`, before and after it."""
    settings = layout_settings(design)
    folder = out / LAYOUT_LEVEL / design.name
    specs = [name for name, spec in design.specs.items() if LAYOUT_LEVEL in (spec.levels or ())]
    if options and specs:
        selection = Selection(specs=specs, levels=[settings.level, LAYOUT_LEVEL])
        outcome = verify_designs([design], selection, options, listener, out)
    else:
        prepared = prepare(design, folder)
        outcome = Outcome([design], prepared.results, pictures=prepared.pictures)
    if deck:
        technology = load_technology(settings.process)
        publisher = Publisher(design.name, folder, technology, settings.matching)
        for name, gds in gds_files(design, folder).items():
            deck.check(name, gds, name, publisher)
        outcome.results += publisher.results
    return outcome


def check_file(
    gds: Path,
    netlist: Path | None,
    subcircuit: str | None,
    process: str,
    common_centroid: bool,
    out: Path,
    deck: Deck | None,
    density: bool = False,
) -> Outcome:
    technology = load_technology(process)
    publisher = check_own_cell(gds, netlist, subcircuit, technology, out, common_centroid, density)
    if deck:
        deck.check(gds.stem, gds, subcircuit, publisher)
    return Outcome(results=publisher.results, pictures=publisher.pictures)
