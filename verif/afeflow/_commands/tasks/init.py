"""Start a user's project from the template or from a built-in design."""

import os
from pathlib import Path
from string import Template

from afeflow._base.errors import InputError, suggest
from afeflow._spice.kits.built_in import kit_named
from afeflow._verify.design.load import DESIGN_FILE, built_in_designs, built_in_root
from afeflow._verify.design.schema import SCHEMA_FILE, schema_text

_TEMPLATES = Path(__file__).with_name("templates")
_SHARED = "common"


def init_project(folder: Path, source: str | None, pdk: str | None = None) -> Path:
    """Write the project and return its design file. No file that exists is touched."""
    if source and pdk:
        raise InputError("give either --from or --pdk")
    if source is None:
        template = _TEMPLATES / ("opamp" if pdk else "chopper")
        design, files = Path(DESIGN_FILE), _files_under(template, template)
        files = {name: _on_kit(text, pdk) if pdk else text for name, text in files.items()}
    elif source in built_in_designs():
        design, files, root = Path("testbench", source, DESIGN_FILE), {}, built_in_root()
        for part in ("ic", "testbench", "layout"):
            files |= _files_under(root / part / source, root)
            files |= _files_under(root / part / _SHARED, root)
    else:
        raise InputError(f"--from {source}: unknown design. {suggest(source, built_in_designs())}")
    files[design] = f"# yaml-language-server: $schema={SCHEMA_FILE}\n".encode() + files[design]
    files[design.with_name(SCHEMA_FILE)] = schema_text().encode()
    for name in files:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, so nothing was written. Choose a new folder."
            )
    for name, content in files.items():
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        except OSError as error:
            raise InputError(f"{folder / name}: cannot be written: {error.strerror}") from None
    return folder / design


def _on_kit(text: bytes, pdk: str) -> bytes:
    kit = kit_named(pdk)
    supplies = {
        f"vdd_{end}": f"{kit.example['vdd'] * k:.3g}" for end, k in (("low", 0.9), ("high", 1.1))
    }
    return (
        Template(text.decode())
        .substitute(kit.example, pdk=pdk, title=kit.title, **supplies)
        .encode()
    )


def _files_under(folder: Path, root: Path) -> dict[Path, bytes]:
    return {
        path.relative_to(root): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
