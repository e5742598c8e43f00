"""What a release promised still holds. Each folder here is that of a release: never edit one."""

import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest
import typer

import afeflow
from afeflow._commands.cli.main import build_app
from afeflow._verify.design.schema import schema
from afeflow._verify.results.files import read_results

HERE = Path(__file__).parent
MODULES = ["", ".measures", ".measures.adc", ".periodic", ".cosim", ".layout"]
each_release = pytest.mark.parametrize(
    "release", [file.parent for file in HERE.glob("*/surface.txt")], ids=lambda path: path.name
)


def parameters(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{name}({each.name}{where}{default})"
        yield f"{name}({each.name}{where})"  # an argument may gain a default


def python_names():
    for module in (importlib.import_module(f"afeflow{name}") for name in MODULES):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield from parameters(name, thing)
                continue
            yield name
            own = [kind for kind in thing.__mro__ if kind.__module__.startswith("afeflow")]
            for key in {k for c in own for k in (*vars(c), *inspect.get_annotations(c))}:
                if key[0] != "_" and inspect.isfunction(getattr(thing, key, None)):
                    yield from parameters(f"{name}.{key}", getattr(thing, key))
                elif key[0] != "_":
                    yield f"{name}.{key}"


def surface(pytest_options):
    """Return a line for each promise. `surface.txt` is this, sorted."""
    lines = set(python_names())
    for name, command in typer.main.get_command(build_app()).commands.items():
        lines.add(f"afeflow {name}")
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        lines.update(f"afeflow {name} {flag}" for flag in flags)
    lines.update(f"pytest {name}" for name in pytest_options if name.startswith("afeflow"))
    makefile = (Path(afeflow.__file__).parents[2] / "Makefile").read_text()
    lines.update(f"make {target}" for target in re.findall(r"(?m)^([a-z-]+):", makefile))
    for name, model in {"Design": schema(), **schema()["$defs"]}.items():
        lines.update(f"key {name}.{key}" for key in model.get("properties", ()))
    return lines


@each_release
def test_every_public_name_flag_key_and_target_is_still_there(release, pytestconfig):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert promised - surface(vars(pytestconfig.option)) == set()


@each_release
def test_stored_results_open_whole(release):
    rows = json.loads((release / "results.json").read_text())["results"]
    results = read_results(release)
    assert [{key: getattr(result, key) for key in rows[0]} for result in results] == rows


@each_release
def test_a_stored_design_gives_the_stored_results(release, project):
    shutil.copytree(release, project.folder, dirs_exist_ok=True)
    (project.folder / "stored.yaml").rename(project.folder / "design.yaml")
    assert project.verify("--corners", "wide", "--mc", 2, "--seed", 3).returncode == 1
    stored = json.loads((release / "results.json").read_text())["results"]
    for old, new in zip(stored, project.results(), strict=True):
        assert new["value"] == pytest.approx(old.pop("value"), rel=1e-4)
        assert (new["message"] or "").startswith(old.pop("message") or "")
        assert old.items() <= new.items()
