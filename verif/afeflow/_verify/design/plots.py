"""Plots that a design asks for in its report."""

from typing import Literal, Self

from pydantic import Field, model_validator

from afeflow._base.fields import Label, Labels, Quantity, StrictModel
from afeflow._verify.design.specs import Formula


class Axis(StrictModel):
    """One axis of a plot."""

    label: str = Field("", description="What it shows.")
    unit: str = Field("", description="Its unit.")
    log: bool = Field(False, description="True for a logarithmic scale.")
    min: Quantity | None = Field(None, description="Where it starts.")
    max: Quantity | None = Field(None, description="Where it ends.")


class Marker(StrictModel):
    """A limit that is drawn on a plot."""

    spec: Label | None = Field(None, description="The spec whose limits are drawn.")
    value: Quantity | None = Field(None, description="A value to draw, in place of `spec`.")
    label: str = Field("", description="Its name in the legend.")
    axis: Literal["x", "y"] = Field("y", description="The axis on which the limit lies.")
    at: Quantity | None = Field(
        None, description="The one place on the other axis where it holds. Default: everywhere."
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.spec is None) == (self.value is None):
            raise ValueError("give either spec or value")
        return self


class Plot(StrictModel):
    """Curves for the report. Over a corner set they are overlaid."""

    title: str = Field("", description="The heading.")
    caption: str = Field("", description="Text below it.")
    x: Axis = Field(default_factory=lambda: Axis.model_validate({}), description="The x axis.")
    y: Axis = Field(default_factory=lambda: Axis.model_validate({}), description="The y axis.")
    curves: dict[str, Formula] = Field(
        min_length=1, description="For each label, an expression that gives one wave or a group."
    )
    limits: list[Marker] = Field([], description="Limits to draw.")
    stacked: bool = Field(False, description="True gives each curve a panel of its own.")
    levels: Labels | None = Field(None, description="Its levels. Default: all but `layout`.")
    corners: Labels | None = Field(None, description="Its corner sets. Default: all.")
