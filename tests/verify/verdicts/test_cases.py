"""Inputs that invite a false pass or a false alarm. Each case.json says what is right."""

import json
import math
import re
import shutil
import sys
from pathlib import Path

import pytest

from afeflow._commands.cli.main import main

CASES = sorted(Path(__file__).parent.glob("cases/*/case.json"))


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.parent.name)
def test_the_outcome_is_right(file, tmp_path, warm, monkeypatch, capsys, need_kit):
    if (kit := file.parent.name.partition("-")[0]) in ("sky130", "sg13g2"):
        need_kit(kit)
    case = json.loads(file.read_text())
    monkeypatch.chdir(shutil.copytree(file.parent, tmp_path / "case"))
    monkeypatch.setenv("CASE", str(Path.cwd()))
    monkeypatch.setattr(sys, "argv", ["afeflow", *case["args"]])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        main()
    printed, results = "".join(capsys.readouterr()), Path("build/verify/results.json")
    rows = json.loads(results.read_text())["results"] if results.exists() else []
    said = " ".join(row["message"] or "" for row in rows) if rows else printed
    assert "Traceback" not in printed

    def holds(outcome):
        values = (row["value"] for row in rows if row["value"] is not None)
        return (
            ended.value.code in outcome["exit"]
            and re.search(outcome.get("says", ""), said, re.I)
            and (
                "value" not in outcome
                or any(math.isclose(v, outcome["value"], rel_tol=0.02) for v in values)
            )
        )

    assert any(map(holds, case["accept"])), f"{case['right']}\n{printed}"
    if [outcome["exit"] for outcome in case["accept"]] == [[0]]:
        assert not any(row["warnings"] for row in rows)
