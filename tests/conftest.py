import json
import subprocess
import sys
import textwrap
from functools import cache
from pathlib import Path

import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import kit_named
from afeflow._spice.ngspice.session import abilities
from afeflow._verify.run import runner
from afeflow._verify.run.executors import LocalExecutor

ROOT = Path(__file__).resolve().parents[1]
collect_ignore = ["verify/verdicts/cases"]


@pytest.fixture(scope="session")
def shared():
    """The reference folder beside the checkout, which holds other people's recordings."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference folder beside the checkout is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Tests never read or fill the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AFEFLOW_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def need_kit():
    """Return a function that skips a test unless its kit can run. `make test` installs the kits."""
    has_osdi = cache(lambda: run_isolated(abilities).has_osdi)

    def need(name):
        kit = kit_named(name)
        if "osdi" in kit.models and not has_osdi():
            pytest.skip("this ngspice has no OSDI; make test-ngspice46 runs this")
        if not kit.find():
            pytest.skip(f"the kit is missing: {kit.remedy}")

    return need


class _Kept(LocalExecutor):
    def close(self):
        pass


@pytest.fixture(scope="session")
def _kept():
    executor = _Kept(1, 60)
    yield executor
    LocalExecutor.close(executor)


@pytest.fixture
def warm(_kept, monkeypatch):
    """Runs in this process share one worker, which takes longer to start than they do to run."""
    monkeypatch.setattr(runner, "_executor", lambda _: _kept)
    return _kept


class Project:
    """A user's folder that holds an RC low-pass bench, ac.cir, with a cutoff of 1591.5 Hz."""

    cutoff = "{bench: ac.cir, measure: f3, min: 1.4k, max: 1.8k, unit: Hz}"

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.out = folder / "out"
        self.bench = (ROOT / "tests/cases/own_design/ac.cir").read_text()
        self.write("ac.cir", self.bench)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def design(self, top="", **specs):
        """Write design.yaml from top-level lines and specs in flow style."""
        lines = [f"  {name}: {spec}" for name, spec in (specs or {"cutoff": self.cutoff}).items()]
        top = textwrap.dedent(top).strip()
        return self.write("design.yaml", "\n".join(["name: rc", top, "specs:", *lines, ""]))

    def start(self, *args, **popen):
        command = [sys.executable, "-m", "afeflow", *map(str, args)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **pipes, **popen))
        return self.processes[-1]

    def run(self, *args):
        process = self.start(*args)
        stdout, stderr = process.communicate()
        assert "Traceback" not in stderr, stderr
        return subprocess.CompletedProcess(args, process.returncode, stdout, stderr)

    def verify(self, *args):
        return self.run("verify", "design.yaml", "--out", self.out, *args)

    def results(self):
        return json.loads((self.out / "results.json").read_text())["results"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("AFEFLOW_CACHE", str(tmp_path / "cache"))
    made = Project(tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        process.wait()
