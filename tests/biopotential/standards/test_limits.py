import pytest

from afeflow import InputError
from afeflow._biopotential.standards.assess import assess
from afeflow._biopotential.standards.limits import TEST_NAMES, load_standards
from afeflow._biopotential.standards.plan import rows_of
from afeflow._verify.design.load import load_design
from afeflow._verify.run.options import Options


def test_the_built_in_standards_use_every_test():
    assert {row.test for row in rows_of(load_standards([]), TEST_NAMES)} == set(TEST_NAMES)


@pytest.mark.parametrize("name", ["iec60601-2-25", "iec60601-2-27", "iec60601-2-47"])
def test_input_impedance_runs_at_both_offsets(name):
    for row in rows_of(load_standards([name]), ["input_impedance"]):
        assert {run.params["offset"] for run in row.figure.runs} == {0, 0.3, -0.3}


def test_the_ambulatory_common_mode_source_is_2v8_and_unconfirmed():
    rows = rows_of(load_standards(["iec60601-2-47"]), ["common_mode"])
    found = {(row.figure.runs[-1].params["source"], row.entry.unconfirmed) for row in rows}
    assert found == {(2.8, True)}


def test_entries_that_give_the_same_figure_are_both_kept(lab):
    entries = "[{amplitude: 5m, max_error: 5%}, {amplitude: 1m, max_error: 1%}]"
    rows = rows_of(load_standards([str(lab.standard(f"range: {entries}"))]), TEST_NAMES)
    limits = {row.name: row.figure.max for row in rows}
    assert limits == {"mine.range.error": 0.05, "mine.range.error.2": 0.01}


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ("nosie: {band: [1, 40], max: 1u}", 'Did you mean "noise"'),
        ("noise: {band: [1, 40]}", "max: this key is required"),
        ("noise: {band: [40, 1], max: 1u}", "lowest, highest"),
        ("pulse: {amplitude: 1m, width: 60m}", "could never fail"),
        ("common_mode: {frequencies: [0], max: 1m}", "above 0"),
        ("input_impedance: {frequencies: 10, max_loss: 20}", "fraction"),
        ("input_impedance: {frequencies: 10, min: 2.5M}", "milli in SPICE"),
        ("response: {reference: 5, band: [1, 40], min: 1.1, max: 0.9}", "is above max"),
        ("noise: []", "there is none"),
    ],
)
def test_a_bad_file_of_limits_is_refused_with_its_line(lab, tests, message):
    with pytest.raises(InputError, match=rf"mine\.yaml:[34]: .*{message}"):
        load_standards([str(lab.standard(tests))])


def test_an_unknown_standard_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "iec60601-2-25"'):
        load_standards(["iec-60601-2-25"])


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"tests": ["nose"]}, 'Did you mean "noise"'),
        ({"tests": ["recovery"]}, "not part of iec60601-2-25"),
        ({"tests": ["sampling"]}, "nothing to test"),
        ({"setting": "eeg"}, 'no setting "eeg"'),
        ({"level": "device"}, 'no level "device"'),
    ],
)
def test_a_selection_that_would_test_nothing_is_refused(lab, choice, message):
    design = load_design(lab.design("plain"))
    with pytest.raises(InputError, match=message):
        assess([design], load_standards(["iec60601-2-25"]), Options(jobs=1), **choice)
