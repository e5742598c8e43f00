"""The `layout:` section: which subcircuits are drawn, by what, and how they must match."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from afeflow._base.fields import (
    BadKeyError,
    ExistingFile,
    Function,
    Label,
    Labels,
    Name,
    Quantity,
    StrictModel,
)


class LayoutCell(StrictModel):
    """The layout of one subcircuit: a generator, or a finished file."""

    draw: Function | None = Field(
        None,
        description="`FILE.py:FUNCTION`, which gets an `afeflow.layout.Subcircuit` and an "
        "`afeflow.layout.Process`, and returns a `gdstk.Cell`.",
    )
    gds: ExistingFile | None = Field(None, description="A GDSII file, in place of `draw`.")
    common_centroid: bool = Field(
        False, description="Fail unless the members of each array share a centroid."
    )
    density: bool = Field(
        False, description="Hold it to the density rules, which are meant for a whole die."
    )
    parts: list[Name] = Field(
        default_factory=list,
        description="Subcircuits inside it that benches use on their own. Each gets its share of "
        "the wiring, and must be in the cell just once.",
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.draw and self.gds:
            raise BadKeyError("gds", "give either draw or gds")
        if not self.draw and not self.gds:
            raise ValueError("give either draw or gds")
        return self


class Floorplan(StrictModel):
    """A top cell that places the drawn cells. It gets every check but LVS."""

    draw: Function = Field(
        description="`FILE.py:FUNCTION`, which gets the subcircuits of `blocks`, the drawn cells "
        "by name and the process, and returns a `gdstk.Cell`."
    )
    blocks: Labels = Field(min_length=1, description="The subcircuits that make up the chip.")


class Matching(StrictModel):
    """The limit on centroids, and the gradients under which matching is reported."""

    centroid_tolerance_um: Quantity = Field(
        0.01, ge=0, description="How far a member's centroid may lie from the common one."
    )
    linear_ppm_per_um: Quantity = Field(10.0, ge=0, description="An assumed linear gradient.")
    quadratic_ppm_per_um2: Quantity = Field(0.1, ge=0, description="An assumed curvature.")


class Reduction(StrictModel):
    """How far the extracted network is shrunk, so that it simulates faster."""

    resistance: Quantity = Field(
        10.0, ge=0, description="Devices that are at most this many ohms apart share a node."
    )
    resistance_of: dict[str, Annotated[Quantity, Field(ge=0)]] = Field(
        {}, description="The same for single nets of a cell, such as those that carry current."
    )
    coupling: Quantity = Field(
        0.0, ge=0, description="A smaller capacitance between two nets goes from each to ground."
    )


class LayoutSettings(StrictModel):
    """The drawn cells. They make a level `layout`: `level` with their wiring added."""

    process: Name = Field("gf180mcu", description="The process whose layers and rules apply.")
    level: Label = Field("device", description="The level whose subcircuits are drawn.")
    substrate: Name = Field(
        "vss", description="The pin that stands for the substrate in a cell with no tap."
    )
    cells: dict[Name, LayoutCell] = Field(min_length=1, description="By subcircuit name.")
    floorplan: Floorplan | None = Field(None, description="The top cell.")
    matching: Matching = Field(
        default_factory=lambda: Matching.model_validate({}), description="For every cell."
    )
    reduction: Reduction = Field(
        default_factory=lambda: Reduction.model_validate({}), description="For every cell."
    )
