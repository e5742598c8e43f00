"""The flagship's generators follow whatever netlist they are given."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afeflow import InputError
from afeflow.layout import Process, read_subcircuit


@pytest.mark.parametrize("name", ["dac", "pair", "buffer", "awkward", "mixed"])
def test_cell_is_clean(drawn, name):
    inspection = drawn(name).inspect(centroid_tolerance=0.01 if name in ("dac", "pair") else None)
    assert [str(finding) for finding in inspection.all_findings] == []
    assert inspection.parasitics.pairs


def test_a_size_in_the_netlist_reaches_the_mask(drawn, cells, tmp_path):
    netlist = tmp_path / "larger.cir"
    netlist.write_text(cells.read_text().replace("unit=5u", "unit=8u"))
    larger = drawn("dac", netlist)
    assert {round(plate.area(), 6) for plate in larger.shapes("fusetop")} == {64}
    assert larger.inspect().all_findings == []
    larger.subcircuit = read_subcircuit(cells, "dac")
    assert [finding.rule for finding in larger.inspect().all_findings] == ["size"] * 4


def test_every_capacitor_has_a_ring_of_dummies(drawn):
    assert len(drawn("dac").shapes("fusetop")) == 6 * 6


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(counts=st.lists(st.integers(1, 25), min_size=1, max_size=7), outlier=st.none() | st.just(0))
def test_sites_pair_up_across_the_centre(generator, counts, outlier):
    centroid = generator("centroid")
    sites = centroid.assign_sites(dict(enumerate(counts)), (9.4, 7.4), outlier)
    rows, columns = centroid.array_shape(sum(counts))
    assert Counter(sites.values()) == dict(enumerate(counts))
    assert all(0 <= row < rows and 0 <= column < columns for row, column in sites)
    lone = [m for (r, c), m in sites.items() if sites.get((rows - 1 - r, columns - 1 - c)) != m]
    assert len(lone) == len(set(lone))
    assert all(counts[member] % 2 for member in lone)


@pytest.mark.parametrize(("module", "name"), [("capacitors", "pair"), ("transistors", "dac")])
def test_the_wrong_kind_of_subcircuit(generator, cells, module, name):
    with pytest.raises(InputError, match=f"{name} must hold only"):
        generator(module).draw(read_subcircuit(cells, name), Process())
