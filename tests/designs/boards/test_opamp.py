from pathlib import Path

import afeflow


def test_the_opamp_model_shows_each_of_its_parameters():
    results = afeflow.verify(Path(__file__).with_name("opamp.yaml"), jobs=1)
    assert len(results) == 17
    assert [(r.spec, r.value, r.message) for r in results if r.status != "pass"] == []
