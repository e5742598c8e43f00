from pathlib import Path

import pytest

from afeflow._biopotential.standards.assess import assess
from afeflow._biopotential.standards.limits import load_standards
from afeflow._verify.design.load import load_design
from afeflow._verify.run.options import Options

REFERENCE = Path(__file__).with_name("reference.cir")


class Lab:
    """Runs one test of a user's standard on variants of reference.cir."""

    def __init__(self, folder):
        self.folder = folder

    def design(self, name, declared="", subcircuit="reference", reset=1, **params):
        path = self.folder / f"{name}.yaml"
        lines = [
            f"name: {name}",
            f"corners: {{nominal: {params}}}",
            "front_end:",
            f"  netlist: {REFERENCE}",
            f"  subcircuit: {subcircuit}",
            "  inputs: [inp, inn]",
            "  output: out",
            f"  reset: {{pin: reset, active: {int(bool(reset))}, duration: {reset or 1}}}",
            f"  {declared}",
        ]
        path.write_text("\n".join(lines))
        return path

    def standard(self, tests, top=""):
        path = self.folder / "mine.yaml"
        path.write_text(f"name: Mine\n{top}\ntests:\n  {tests}\n")
        return path

    def run(self, tests, *designs, top=""):
        """Return the results by design and figure. The cells are left in `cells`, by design."""
        standards = load_standards([str(self.standard(tests, top))])
        outcome, matrix = assess([*map(load_design, designs)], standards, Options(jobs=1))
        first_line = next(iter(matrix.tables["Mine"].values()))
        self.cells = {name: c.text for name, c in zip(matrix.designs, first_line, strict=True)}
        return {(r.design, r.spec.split(".", 2)[2]): r for r in outcome.results}


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
