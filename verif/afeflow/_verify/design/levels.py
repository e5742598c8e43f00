"""Levels of detail, and the PDK that a level uses."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema

from afeflow._base.errors import InputError
from afeflow._base.fields import Files, Name, Quantity, StrictModel
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.kits.pdk import Pdk

_Entry = Annotated[str, Field(pattern=r"^([\w./ -]+|(\w+=[-+\w.]+ ?)+)$")]


Settings = dict[
    Name,
    Annotated[
        str, Field(pattern=r"^[\w.+-]+$"), WithJsonSchema({"type": ["string", "number", "boolean"]})
    ],
]
SETTINGS_HELP = (
    "Variables that ngspice needs before it reads a deck: `{ngbehavior: hsa, wnflag: 1}`."
)


class CustomPdk(StrictModel):
    """A PDK other than the built-in ones."""

    root: str = Field(".", description="The folder of its model files. `$NAME` is expanded.")
    include: list[str] = Field([], description="Files that every corner reads whole.")
    library: str = Field("", description="The file that holds the `.lib` sections.")
    corners: dict[Name, list[_Entry] | _Entry] = Field(
        min_length=1,
        description="For each process corner, the first being the default: `SECTION`, "
        "`FILE SECTION` or `PARAM=VALUE`, or a list of those.",
    )
    monte_carlo: dict[Name, Quantity] = Field(
        {}, description="Parameters that switch its mismatch models on."
    )
    mismatch_suffix: str = Field(
        "",
        pattern=r"^\w*$",
        description="Added to a section's name in Monte Carlo, where such a section exists.",
    )
    osdi: dict[Name, str] = Field(
        {}, description="Compiled Verilog-A files, by the kind of `.model` that each serves."
    )
    ngspice: Settings = Field({}, description=SETTINGS_HELP)


def _pdk(value: Any, info: ValidationInfo) -> Pdk:
    if isinstance(value, Pdk):
        return value
    if isinstance(value, str):
        try:
            return built_in_pdk(value)
        except InputError as error:
            raise ValueError(str(error)) from None
    custom = CustomPdk.model_validate(value)
    folder = Path((info.context or {}).get("folder", "."))
    root = (folder / Path(os.path.expandvars(custom.root)).expanduser()).resolve()
    if not root.is_dir():
        raise ValueError(f"its root is not a folder: {root}")
    corners = {
        name: [entries] if isinstance(entries, str) else entries
        for name, entries in custom.corners.items()
    }
    return Pdk(
        root,
        corners,
        custom.library,
        custom.include,
        custom.monte_carlo,
        settings=custom.ngspice,
        mismatch_suffix=custom.mismatch_suffix,
        osdi=custom.osdi,
    )


PdkChoice = Annotated[Pdk, PlainValidator(_pdk, json_schema_input_type=str | CustomPdk)]


class Level(StrictModel):
    """The netlists that every bench gets at one level of detail."""

    include: Files = Field([], description="Netlists with no title line.")
    replace: Files = Field(
        [], description="Netlists whose subcircuits replace those of the same name and pins."
    )
    pdk: PdkChoice | None = Field(None, description="The PDK, in place of the design's.")
