"""Matching figures against closed forms, and against a gradient applied unit by unit."""

import numpy as np
import pytest

from afeflow.layout._check.matching import check_centroids, measure_matching
from afeflow.layout._klayout.model import DrawnDevice, Extraction


def row(pattern, technology):
    """A row of units 10 um apart on one top plate, one letter for each bottom plate."""
    units = [
        DrawnDevice("cap_mim_2f0ff", (0, ord(letter)), 5, 5, (10.0 * index, 0.0), ())
        for index, letter in enumerate(pattern)
    ]
    names = {0: "top"} | {ord(letter): letter for letter in pattern}
    return measure_matching(
        Extraction((), tuple(units), (), None, np.empty((0, 4)), {}), names, technology
    )


def test_abba_cancels_a_slope_but_not_a_curve(technology):
    a, b = row("abba", technology)
    assert a.linear_error(1e-5) == b.linear_error(1e-5) == 0
    # Mean squares: 225 um2 for a, 25 for b, 125 for all.
    assert a.quadratic_error(1e-7) == b.quadratic_error(1e-7) == pytest.approx(100e-7)


@pytest.mark.parametrize(("pattern", "offset"), [("aabb", 10), ("abab", 5)])
def test_other_orders_cancel_neither(technology, pattern, offset):
    members = row(pattern, technology)
    assert [member.linear_error(1e-5) for member in members] == pytest.approx([offset * 1e-5] * 2)
    assert len(check_centroids(members, 0.01)) == 2


def test_abbabaab_cancels_both(technology):
    for member in row("abbabaab", technology):
        assert (member.centroid_error, member.spread_error) == (0, 0)


def test_one_odd_unit_is_excused_and_no_more(technology):
    assert check_centroids(row("abcdba", technology), 0.01) == []
    assert check_centroids(row("aaaccbbb", technology), 0.01)


def test_reported_errors_are_those_of_the_worst_direction(drawn):
    members = drawn("mixed").inspect().members[:3]
    everything = np.concatenate([member.positions for member in members])
    centre = np.mean(next(m.positions for m in members if m.units == 2), axis=0)
    angles = np.linspace(0, np.pi, 721)
    directions = np.array([np.cos(angles), np.sin(angles)])
    for member in members:
        along, all_along = (
            (points - centre) @ directions for points in (member.positions, everything)
        )
        curved = (1e-7 * along**2).mean(axis=0) - (1e-7 * all_along**2).mean(axis=0)
        slope = np.abs(1e-5 * along.mean(axis=0)).max()
        assert member.quadratic_error(1e-7) == pytest.approx(np.abs(curved).max(), rel=1e-3)
        assert member.linear_error(1e-5) == pytest.approx(slope, abs=1e-9)
