"""afeflow as a stranger gets it: from a wheel, outside the checkout."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def stranger(project, site, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(site))
    return project


def test_the_wheel_installs_one_name(site):
    assert [path.name for path in site.iterdir() if "dist-info" not in path.name] == ["afeflow"]


def test_built_in_designs_ship_whole(stranger, site):
    code = (
        "from afeflow._commands.tasks.verify import *; designs = load_designs([]);"
        "make_plans(designs, Selection()); print(*(design.path for design in designs))"
    )
    paths = subprocess.check_output([sys.executable, "-c", code], cwd=stranger.folder, text=True)
    assert [Path(path).is_relative_to(site) for path in paths.split()] == [True] * 5


def test_the_template_passes_as_it_is(stranger):
    assert stranger.run("init", "my é project").returncode == 0
    assert stranger.run("verify", "my é project", "--out", stranger.out).returncode == 0
    assert [result["status"] for result in stranger.results()] == ["pass"] * 4


def test_a_copy_of_a_built_in_design_stands_alone(stranger):
    assert stranger.run("init", "mine", "--from", "ccia_afe").returncode == 0
    design = "mine/testbench/ccia_afe/design.yaml"
    assert stranger.run("verify", design, "--spec", "lpf_cutoff_min").returncode == 0


def test_init_overwrites_nothing(project):
    project.write("mine/bench.cir", "my own")
    run = project.run("init", "mine")
    assert (run.returncode, "nothing was written" in run.stderr) == (2, True)
    assert [path.read_text() for path in (project.folder / "mine").iterdir()] == ["my own"]
