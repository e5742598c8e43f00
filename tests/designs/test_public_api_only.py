"""The built-in designs are a user's project like any other, and the flow knows none of them."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def files_with(pattern, *folders):
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    assert files
    return [file.name for file in files if re.search(pattern, file.read_text())]


def test_designs_import_nothing_private():
    assert files_with(r"afeflow[\w.]*(\.| import )_", "testbench", "layout") == []


def test_the_flow_names_no_design():
    names = [file.parent.name for file in ROOT.glob("testbench/*/design.yaml")]
    assert files_with("|".join(rf"[\"'/]{name}[\"'/]" for name in names), "verif") == []
