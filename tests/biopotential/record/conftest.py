from pathlib import Path

import numpy as np
import pytest

DESIGNS = Path(__file__).parents[1] / "front_end" / "designs"


@pytest.fixture(scope="session")
def designs():
    return DESIGNS


@pytest.fixture(scope="session")
def heartbeat():
    """A made-up ECG in V: a 1 mV R wave every 0.8 s, each with a T wave."""

    def at(times):
        since = times % 0.8 - 0.4
        return 1e-3 * np.exp(-((since / 0.015) ** 2)) + 2e-4 * np.exp(
            -(((since - 0.27) / 0.04) ** 2)
        )

    return at
