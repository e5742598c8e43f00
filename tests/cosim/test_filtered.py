import numpy as np
import pytest

from afeflow import Wave
from afeflow.measures import filtered

FREQUENCY = np.geomspace(0.1, 1e3, 200)
RAMP = Wave([0, 0.5, 0.6, 2], [3, 3, 4, 4])


def high_pass(tau, frequency=FREQUENCY):
    s = 2j * np.pi * frequency
    return Wave(frequency, s * tau / (1 + s * tau))


def test_a_ramp_through_a_high_pass():
    tau = 0.1
    output = filtered(RAMP, high_pass(tau, FREQUENCY / 2))

    def endless_ramp(start):
        return -10 * tau * np.expm1(-np.maximum(output.x - start, 0) / tau)

    assert output.y == pytest.approx(endless_ramp(0.5) - endless_ramp(0.6), abs=5e-3)


@pytest.mark.parametrize(
    ("response", "cause"),
    [
        (high_pass(0.1), "must start at 0.0625 Hz"),
        (abs(high_pass(0.1)), "must be complex"),
        (high_pass(0.1, FREQUENCY / 1e3), "content above"),
        (1 - high_pass(30, FREQUENCY / 2), "too slowly"),
    ],
)
def test_a_response_that_cannot_say(response, cause):
    with pytest.raises(ValueError, match=cause):
        filtered(RAMP, response)
