"""How a margin is graded in the table of specs and corners."""

import pytest

from afeflow._verify.report.matrix import _cell
from afeflow._verify.results.result import Result


@pytest.mark.parametrize(
    ("value", "unit", "low", "high", "grade"),
    [
        (0.98, "V", None, 1, "room0"),
        (0.4, "V", None, 1, "room3"),
        (40.9, "dB", 39, 41, "room1"),
        (83, "dB", 80, None, "room2"),
        (0.05, "dB", None, 0.2, "room3"),
        (-1, "dB", None, 0, "room1"),
    ],
)
def test_a_margin_is_graded_against_the_room_that_its_spec_has(value, unit, low, high, grade):
    result = Result("design", "spec", "device", {}, None, value, unit, low, high, "pass")
    assert _cell(result, has_value=False).grade == grade
