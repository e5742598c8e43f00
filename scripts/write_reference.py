"""Write docs/reference.md and docs/warning-codes.md from the source."""

import importlib
import inspect
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from afeflow._base.warning_codes import GROUPS
from afeflow._commands.cli.main import build_app
from afeflow._verify.design.schema import schema

DOCS = Path(__file__).parents[1] / "docs"
API_MODULES = ("afeflow", "afeflow.periodic", "afeflow.cosim", "afeflow.layout")
MEASURE_MODULES = ("afeflow.measures", "afeflow.measures.adc")


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def table(*titles: str) -> str:
    return row(*titles) + "\n" + "|---" * len(titles) + "|"


def leaves(group: Any) -> Iterator[tuple[str, Any]]:
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from ((f"{name} {inner}", each) for inner, each in leaves(command))
        else:
            yield name, command


def commands() -> Iterator[str]:
    yield "## Commands\n"
    group: Any = typer.main.get_command(build_app())
    for name, command in leaves(group):
        yield f"### afeflow {name}\n\n{inspect.cleandoc(command.help)}\n"
        if command.params:
            yield table("Argument", "Meaning", "Default")
        for param in command.params:
            is_option = param.param_type_name == "option"
            value = "" if is_option and param.is_flag else param.metavar or param.name.upper()
            spelling = f"{param.opts[0]} {value}".strip() if is_option else value
            default = "" if param.default in (None, False) or param.required else str(param.default)
            yield row(f"`{spelling}`", param.help or "", default)
        yield ""


def design_keys() -> Iterator[str]:
    yield "## Design file keys\n"
    whole = schema()
    for name, model in {"Design": whole, **whole["$defs"]}.items():
        if "properties" not in model:
            continue
        yield f"### {name}\n\n{model.get('description', '')}\n"
        yield table("Key", "Meaning", "Default")
        for key, field in model["properties"].items():
            inner = dict.fromkeys(re.findall(r"#/\$defs/(\w+)", json.dumps(field)))
            links = "".join(f" See [{each}](#{each.lower()})." for each in inner)
            default = field.get("default")
            shown = "" if default in (None, "", [], {}) else json.dumps(default).strip('"')
            required = key in model.get("required", ())
            yield row(
                f"`{key}`", field.get("description", "") + links, "required" if required else shown
            )
        yield ""


def signature(name: str, function: Any) -> str:
    """Return a signature without its types, which the source has and editors show."""
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return name + str(full.replace(parameters=bare, return_annotation=full.empty))


def public(module: str) -> Iterator[tuple[str, Any]]:
    loaded = importlib.import_module(module)
    return ((name, getattr(loaded, name)) for name in loaded.__all__)


def first_paragraph(thing: Any) -> str:
    return (inspect.getdoc(thing) or "").split("\n\n")[0]


def measures() -> Iterator[str]:
    yield "## Measures\n"
    for module in MEASURE_MODULES:
        yield f"From `{module}`:\n\n{table('Function', 'Gives')}"
        for name, function in public(module):
            yield row(f"`{signature(name, function)}`", inspect.getdoc(function) or "")
        yield ""


def api() -> Iterator[str]:
    yield "## Python API\n"
    for module in API_MODULES:
        for name, thing in public(module):
            is_class = inspect.isclass(thing)
            head = f"{module}.{name}" if is_class else signature(f"{module}.{name}", thing)
            summary, _, rest = (inspect.getdoc(thing) or "").partition("\n\n")
            yield f"### {name}\n\n`{head}`\n\n{summary}\n"
            if rest:
                yield f"```text\n{rest}\n```\n"
            members = list(documented_members(thing)) if is_class else []
            if members:
                yield "\n".join([table("Member", "Does"), *members, ""])


def documented_members(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member)
        if name[0] != "_" and (is_method or isinstance(member, property)) and member.__doc__:
            yield row(
                f"`{signature(name, member) if is_method else name}`", first_paragraph(member)
            )


def reference() -> str:
    head = (
        "# Reference\n\n[Commands](#commands) · [Design file keys](#design-file-keys) · "
        "[Measures](#measures) · [Python API](#python-api)\n\n"
        "`make docs` writes this page from the source.\n"
    )
    return "\n".join([head, *commands(), *design_keys(), *measures(), *api()]).rstrip() + "\n"


def warning_codes() -> str:
    lines = [
        "# Warning codes\n\n[Checks and warnings](checks.md#warnings) says how to waive one. "
        "`make docs` writes this page from the source."
    ]
    for title, codes in GROUPS.items():
        lines.append(f"\n## {title}\n\n{table('Code', 'Cause', 'Cure')}")
        lines += [row(f"`{code}`", *entry) for code, entry in codes.items()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else DOCS)
    (folder / "reference.md").write_text(reference(), encoding="utf-8")
    (folder / "warning-codes.md").write_text(warning_codes(), encoding="utf-8")
