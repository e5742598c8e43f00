import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

CORNERS = "corners: {nominal: {temp: 27, r: 1k}, wide: {temp: [0, 70], r: [900, 1.2k]}}"


def test_the_promised_results(project):
    project.design(CORNERS)
    run = project.verify()
    assert run.returncode == 0
    assert re.search(r"cutoff +macro +1.592 kHz +1.4 kHz to 1.8 kHz +pass", run.stdout)
    (result,) = project.results()
    promised = {
        "design": "rc", "spec": "cutoff", "level": "macro", "corner": {"temp": 27, "r": 1000},
        "sample": None, "value": pytest.approx(1591.5, rel=1e-4), "unit": "Hz", "min": 1400,
        "max": 1800, "status": "pass", "message": None,
    }  # fmt: skip
    assert {key: result[key] for key in promised} == promised


def test_a_failing_corner(project):
    project.design(CORNERS)
    run = project.verify("--corners", "wide")
    assert run.returncode == 1
    assert "FAIL rc cutoff [macro temp=0 r=1200]: 1.326 kHz" in run.stderr
    assert [result["status"] for result in project.results()] == ["pass", "fail"] * 2
    suite = ElementTree.parse(project.out / "junit.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("4", "2")
    assert project.verify("--corners", "wide", "--corner", "r=0.9k").returncode == 0


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["gone.yaml"], "gone.yaml: no such design file"),
        (["ccia"], 'Did you mean "ccia_afe"'),
        (["--jobs", "0"], "at least one job"),
        (["--timeout", "nan"], "--timeout"),
        (["--out", "ac.cir"], "this is a file"),
        (["--out", "mine"], "afeflow did not write this file"),
        (["--corner", "wide"], "use --corners"),
    ],
)
def test_bad_input(project, args, cause):
    project.design()
    project.write("mine/report.html", "my own")
    run = project.run("verify", *args)
    assert run.returncode == 2
    assert cause in run.stderr
    assert (project.folder / "mine/report.html").read_text() == "my own"


def test_an_unknown_function_is_bad_input(project):
    project.design(cutoff="{bench: ac.cir, measure: cutof_high(v(out)), min: 1}")
    run = project.verify()
    assert run.returncode == 2
    assert 'design.yaml:4: specs.cutoff.measure: there is no function "cutof_high"' in run.stderr


def test_a_deck_reruns_in_plain_ngspice(project):
    project.write("ac.cir", project.bench.replace("c1 out 0 100n", ".include c.inc"))
    include = project.write("c.inc", "c1 out 0 100n")
    project.design(CORNERS)
    only = ["--corners", "wide", "--corner", "r=1.2k temp=70"]
    (deck,) = project.run("deck", "design.yaml", "--spec", "cutoff", *only).stdout.split()
    include.unlink()
    rerun = subprocess.run(
        ["ngspice", "-b", deck], cwd=project.folder, capture_output=True, text=True, check=True
    )
    assert float(re.search(r"f3\s*=\s*(\S+)", rerun.stdout)[1]) == pytest.approx(1326.3, rel=1e-4)


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from afeflow._commands.cli.main import build_app; build_app();"
        "print(*{'numpy', 'scipy', 'pydantic', 'matplotlib', 'klayout'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_missing_library_is_explained(project, monkeypatch):
    assert project.run("doctor").returncode == 0
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", str(project.folder / "none.so"))
    run = project.run("doctor")
    assert run.returncode == 2
    assert re.search(r"MISSING +libngspice.*install", run.stdout)
    project.design()
    run = project.verify()
    assert (run.returncode, "afeflow doctor" in run.stderr) == (2, True)
