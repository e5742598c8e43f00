"""The design file as a whole."""

from pathlib import Path
from typing import Self

from pydantic import Field, PrivateAttr, model_validator

from afeflow._base.fields import (
    BadKeyError,
    BenchFile,
    ExistingPath,
    Files,
    Function,
    Label,
    Labels,
    Name,
    Quantity,
    StrictModel,
)
from afeflow._base.yaml_tree import KeyPath, YamlFile
from afeflow._verify.design.corners import CornerSet, Tolerances
from afeflow._verify.design.front_end import FrontEnd
from afeflow._verify.design.layout import LayoutSettings
from afeflow._verify.design.levels import SETTINGS_HELP, Level, PdkChoice, Settings
from afeflow._verify.design.plots import Plot
from afeflow._verify.design.specs import Spec
from afeflow._verify.design.waivers import Waiver
from afeflow.cosim._settings import CosimSettings
from afeflow.periodic._settings import PeriodicSettings

NOMINAL = "nominal"
DEFAULT_LEVEL = "macro"
LAYOUT_LEVEL = "layout"


class Simulation(StrictModel):
    """One run of a bench. By default ngspice runs the bench's own analyses."""

    bench: BenchFile | None = Field(
        None,
        description="A deck, whose first line is its title, or a `FILE.py:FUNCTION` that returns "
        "a PySpice `Circuit` or a deck's text. Only `python` can do without.",
    )
    params: dict[Name, Quantity] = Field(
        {}, description="Values for top-level `.param`s. They win over the corner's."
    )
    periodic: PeriodicSettings | None = Field(None, description="Run periodic analyses instead.")
    cosim: CosimSettings | None = Field(None, description="Run it in lock step with Verilog.")
    python: Function | None = Field(
        None,
        description="`FILE.py:FUNCTION`, which gets an `afeflow.Bench` and returns numbers and "
        "waves by name.",
    )
    files: list[ExistingPath] = Field(
        [],
        description="Other files or folders that its Python or Verilog reads. Modules beside a "
        "Python file and Verilog includes are found without this.",
    )

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = [kind for kind in ("periodic", "cosim", "python") if getattr(self, kind)]
        if len(kinds) > 1:
            raise BadKeyError(kinds[1], f"give either {kinds[0]} or {kinds[1]}")
        if not self.bench and not self.python:
            raise BadKeyError("bench", "this key is required")
        return self


class Fragment(StrictModel):
    """The keys that an included file can hold too."""

    include: Files = Field([], description="YAML files with more of any key below.")
    pdk: PdkChoice | None = Field(
        None,
        description="`gf180mcu`, `sky130`, `sg13g2`, a variant under `PDK_ROOT` such as "
        "`gf180mcuD`, or a `CustomPdk`.",
    )
    ngspice: Settings = Field({}, description=SETTINGS_HELP)
    levels: dict[Label, Level] = Field(
        {}, description="Levels of detail. Without any, there is one called `macro`."
    )
    corners: dict[Label, CornerSet] = Field({}, description="Corner sets.")
    tolerances: Tolerances = Field({}, description="Monte Carlo spread of top-level `.param`s.")
    simulations: dict[Name, Simulation] = Field({}, description="Simulations that specs share.")
    specs: dict[Label, Spec] = Field({}, description="What the design must meet.")
    waive: list[Waiver] = Field([], description="Warnings that are accepted, each with a reason.")
    plots: dict[Label, Plot] = Field({}, description="Plots for the report.")
    front_end: FrontEnd | None = Field(
        None, description="Its pins, for `afeflow standards` and `afeflow record`."
    )
    layout: LayoutSettings | None = Field(None, description="Its layout, for `afeflow layout`.")


class Design(Fragment):
    """A design: its netlists, corners, simulations and specs."""

    name: Label = Field(description="The design's name in the results.")
    description: str = Field("", description="One line on what it is.")
    headline: Labels = Field(
        [], description="The specs that the summaries show. Default: those that have `paper`."
    )

    _files: list[YamlFile] = PrivateAttr(default_factory=list)

    @property
    def headline_specs(self) -> list[str]:
        return self.headline or [
            name for name, spec in self.specs.items() if spec.paper is not None
        ]

    @property
    def path(self) -> Path | None:
        """The file that it was read from."""
        return self._files[0].path if self._files else None

    def level(self, name: str) -> Level:
        level = self.levels.get(name) or Level.model_validate({})
        return level if level.pdk else level.model_copy(update={"pdk": self.pdk})

    @property
    def level_names(self) -> list[str]:
        """A design with a `layout` section has that level, once it is drawn and extracted."""
        names = list(self.levels) or [DEFAULT_LEVEL]
        return names if LAYOUT_LEVEL in names or not self.layout else [*names, LAYOUT_LEVEL]

    @property
    def benches(self) -> list[BenchFile | None]:
        named = [simulation.bench for simulation in self.simulations.values()]
        return list(
            dict.fromkeys(named + [spec.bench for spec in self.specs.values() if spec.bench])
        )

    def place(self, *keys: str | int) -> str:
        """Return "FILE:LINE: a.b" for a key, in whichever file holds it."""
        path: KeyPath = keys
        for size in (2, 1, 0):
            for file in self._files:
                if path[:size] in file.lines:
                    return file.place(path)
        return ": ".join([self.name, ".".join(map(str, keys))])
