"""A co-simulation as a user meets it: in a design file, with its decks and waves."""

import re
import shutil
import subprocess

import pytest


@pytest.fixture
def mixed(project, files):
    shutil.copytree(files, project.folder, dirs_exist_ok=True)
    return project


def test_a_block_and_a_procedure_pass_and_leave_waves(mixed):
    done = mixed.verify("--waves", "--jobs", 1)
    assert done.returncode == 0, done.stdout
    assert [result["status"] for result in mixed.results()] == ["pass", "pass"]
    assert len(list(mixed.out.rglob("*.fst"))) == 2


def test_the_deck_reruns_in_plain_ngspice(mixed):
    bench = (mixed.folder / "rc.cir").read_text()
    mixed.write("rc.cir", bench.replace(".end", ".meas tran top max v(ramp) from=5u\n.end"))
    assert mixed.run("deck", "design.yaml", "--spec", "peak", "--out", "decks").returncode == 0
    (deck,) = (mixed.folder / "decks").rglob("*.cir")
    plain = subprocess.run(
        ["ngspice", "-b", deck], cwd=mixed.folder, capture_output=True, text=True, timeout=120
    )
    top = float(re.search(r"^top\s*=\s*(\S+)", plain.stdout, re.MULTILINE)[1])
    assert top == pytest.approx(0.75 * 3, abs=2e-3)


def test_a_bad_setting_is_named_by_its_line(mixed):
    design = (mixed.folder / "design.yaml").read_text()
    mixed.write("design.yaml", design.replace("vih: 75%", "vih: 175%"))
    done = mixed.verify()
    assert done.returncode == 2
    assert re.search(r"design.yaml:12: .*vih: 175% is not between", done.stderr)
