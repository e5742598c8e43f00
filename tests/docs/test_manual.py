import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:(save as|append to) `(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.S | re.I)


def follow(project, page):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for action, name, language, text in BLOCK.findall(page):
        if name:
            with (project.folder / name).open("a" if action == "Append to" else "w") as file:
                file.write(text)
        elif language == "sh":
            run = subprocess.run(
                ["bash", "-ec", text], cwd=project.folder, env=environment, capture_output=True
            )
            assert run.returncode == 0, (text, run.stdout.decode(), run.stderr.decode())


def test_the_tutorial_runs(project):
    follow(project, (ROOT / "docs/tutorial.md").read_text())
    project.out = project.folder / "build/pvt"
    failed = {(r["spec"], r["corner"]["temp"]) for r in project.results() if r["status"] != "pass"}
    assert failed == {("bandwidth", 125)}
    project.out = project.folder / "build/verify"
    values = {result["spec"]: result["value"] for result in project.results()}
    assert values.keys() == {
        "gain",
        "bandwidth",
        "margin",
        "offset",
        "rise",
        "noise",
        "delay",
        "count",
    }
    assert values["noise"] == pytest.approx((1.3806e-23 * 300.15 / 1e-9) ** 0.5, rel=0.02)
    assert values["count"] == 69
    assert list(project.out.glob("waves/*.fst"))


def test_the_reference_is_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/write_reference.py", tmp_path], check=True)
    for name in ("reference.md", "warning-codes.md"):
        is_current = (tmp_path / name).read_bytes() == (ROOT / "docs" / name).read_bytes()
        assert is_current, "run: make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
