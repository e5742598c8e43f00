"""What `afeflow verify`, `compare` and `--help` print."""

import re

import pytest

TOP = """
    headline: [cutoff]
    corners: {wide: {r: [900, 1.2k], temp: [-40, 125]}}
    tolerances: {r: {sigma: 3%}}
"""
SPECS = {
    "cutoff": "{bench: ac.cir, measure: f3, min: 1.4k, max: 1.8k, unit: Hz, paper: 1.6k}",
    "a_rather_long_name_for_the_same_cutoff": "{bench: ac.cir, measure: f3, min: 1, unit: Hz}",
    "pooled": "{bench: ac.cir, measure: f3, min: 1, statistic: {of: sigma, samples: 6}}",
}


def test_80_columns_split_no_word_and_lose_none(project, monkeypatch):
    arguments = ["verify", project.design(TOP, **SPECS), "--corners", "wide", "--mc", 5]
    monkeypatch.delenv("COLUMNS", raising=False)
    piped = project.run(*arguments, "--out", project.out, "--no-cache")
    monkeypatch.setenv("COLUMNS", "80")
    narrow = project.run(*arguments, "--out", project.out, "--no-cache")
    lines = [line for line in narrow.stdout.splitlines() if not line.startswith("Report:")]
    assert max(map(len, lines)) <= 80
    assert {*re.split(r"[\s;]+", narrow.stdout)} == {*re.split(r"[\s;]+", piped.stdout)}
    assert not any(line.strip().startswith(("Hz", "kHz")) for line in lines)
    assert re.fullmatch(r"[ -~\n]*", piped.stdout)
    assert " \n" not in piped.stdout


def test_it_ends_on_the_counts_the_headline_and_what_failed(project):
    design = project.design(TOP, **SPECS)
    done = project.run("verify", design, "--corners", "wide", "--mc", 5, "--out", project.out)
    summary = done.stdout.partition("\nSummary\n")[2].splitlines()
    assert re.match(r"  cutoff +macro +1.6 kHz", summary[2])
    assert summary[3].startswith("  fail: cutoff [macro]: 1.")
    assert len(summary) < 10
    counted = sum(map(int, re.findall(r"(\d+) (?:pass|fail)", summary[0])))
    assert f"{counted} results to come" in done.stderr
    assert done.stderr.count("FAIL") == 1


@pytest.mark.parametrize("words", [(), ("pdk",)])
def test_help_cuts_no_sentence(project, words):
    assert not re.search(r"\w\.\.\.$", project.run(*words, "--help").stdout, re.MULTILINE)


def test_compare_shows_each_change_and_other_tools(project):
    level = "{bench: ac.cir, measure: 'at(mag(v(out)), 10)', min: 0.5}"
    corners = f"corners: {{many: {{temp: {list(range(120))}}}}}"
    design = project.design(
        corners, cutoff="{bench: ac.cir, measure: f3, min: 1, unit: Hz}", level=level
    )
    old, new = project.folder / "old", project.folder / "new"
    for out, ohms in ((old, 1000), (new, 1000.1)):
        project.write("ac.cir", project.bench.replace("r=1k", f"r={ohms}"))
        project.run("verify", design, "--corners", "many", "--out", out)
    stored = new / "results.json"
    stored.write_text(re.sub(r'"ngspice": "\w+"', '"ngspice": "99"', stored.read_text()))
    said = project.run("compare", old, new).stdout
    assert len(re.findall(r"cutoff .* -\d+(\.\d+)? mHz .* moved", said)) == 120
    assert "120 of 240 points changed" in said
    assert re.search(r"The tools differ: ngspice \w+ to 99", said)
