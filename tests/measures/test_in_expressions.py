"""Measures by name, on the uneven points that ngspice gives. The limits hold closed forms."""

from pathlib import Path

import afeflow


def test_right_values_and_no_warning():
    results = afeflow.verify(Path(__file__).parent / "files/design.yaml", jobs=1, cache=False)
    assert len(results) == 12
    assert [(r.spec, r.value, r.message) for r in results if r.status != "pass" or r.message] == []
