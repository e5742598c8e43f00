"""Find and read a design file with all that it includes."""

from pathlib import Path
from typing import Any

from afeflow._base.errors import InputError, suggest
from afeflow._base.yaml_tree import YamlFile
from afeflow._verify.design.model import Design, Fragment

MAX_INCLUDE_DEPTH = 16
DESIGN_FILE = "design.yaml"


def built_in_root() -> Path:
    """Return the folder that holds ic/, testbench/ and layout/: in the wheel, or the checkout."""
    package = Path(__file__).resolve().parents[2]
    shipped = package / "_built_in"
    return shipped if shipped.is_dir() else package.parents[1]


def built_in_designs() -> dict[str, Path]:
    files = sorted(built_in_root().glob(f"testbench/*/{DESIGN_FILE}"))
    return {file.parent.name: file for file in files}


def find_design(name: str | Path) -> Path:
    """Return the design file for a path, a folder that holds one, or a built-in name."""
    path, built_in = Path(name), built_in_designs()
    for candidate in (path, path / DESIGN_FILE):
        if candidate.is_file():
            return candidate
    if str(name) in built_in:
        return built_in[str(name)]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name}: no such design file")
    hint = suggest(str(name), built_in)
    raise InputError(f"{name}: neither a design file nor a built-in design. {hint}")


def load_design(name: str | Path) -> Design:
    """Read a design by path or built-in name. Anything wrong in it raises `InputError`."""
    root = YamlFile(find_design(name))
    design = root.validate(Design)
    parts: list[tuple[YamlFile, Fragment]] = [(root, design)]
    _follow(design, [root], parts)
    merged: dict[str, Any] = {"waive": [waiver for _, part in parts for waiver in part.waive]}
    owners: dict[tuple[str, ...], YamlFile] = {}
    for file, part in parts:
        for blank in sorted(file.blank, key=str):
            if blank[0] == "specs" and len(blank) > 2 and blank[-1] in ("min", "max"):
                raise InputError(
                    f"{file.place(blank)}: this limit is empty. Give a number, or null to lift it."
                )
        for key in Fragment.model_fields.keys() - {"include", "waive"}:
            value = getattr(part, key)
            entries = [(key, name) for name in value] if isinstance(value, dict) else [(key,)]
            for keys in entries if value else ():
                if keys in owners:
                    raise InputError(f"{file.place(keys)}: also set in {owners[keys].path}")
                owners[keys] = file
            if value:
                merged[key] = {**merged.get(key, {}), **value} if isinstance(value, dict) else value
    design = design.model_copy(update=merged)
    design._files = [file for file, _ in parts]
    return design


def _follow(part: Fragment, chain: list[YamlFile], parts: list[tuple[YamlFile, Fragment]]) -> None:
    for index, path in enumerate(part.include):
        place = chain[-1].place(("include", index))
        if path in [file.path.resolve() for file in chain]:
            names = " -> ".join([*(file.path.name for file in chain), path.name])
            raise InputError(f"{place}: include cycle: {names}")
        if len(chain) > MAX_INCLUDE_DEPTH:
            raise InputError(f"{place}: includes nest more than {MAX_INCLUDE_DEPTH} deep")
        if path not in [file.path for file, _ in parts]:
            file = YamlFile(path)
            parts.append((file, file.validate(Fragment)))
            _follow(parts[-1][1], [*chain, file], parts)
