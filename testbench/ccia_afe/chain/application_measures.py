"""Measures of the whole front end that one expression cannot hold."""

import numpy as np

from afeflow import Data, Wave
from afeflow.measures import axis, db, final, mean, settling_time, thd, window

CLOCK_PHASE_S = 0.5e-3
TONE_HZ = 50.0
# Both stages at the paper's lowest gain.
LOWEST_GAIN = 10 ** (2 * 23.56 / 20)
USABLE_WITHIN = 0.1


def distortion(data: Data) -> float:
    """THD in dB of the stages' output, from a transient a little longer than one cycle.

    Starting the tone disturbs the servo loops, whose recovery is a slow drift. The drift shows as
    the difference between two stretches that lie one cycle apart, and is taken out.
    """
    output = data.v("ampp", "ampn")
    cycle, clock = 1 / TONE_HZ, 2 * CLOCK_PHASE_S
    end = float(output.x[-1])
    late = mean(window(output, end - clock, end))
    early = mean(window(output, end - clock - cycle, end - cycle))
    level = output - (late - early) / cycle * axis(output)
    return db(thd(window(level, end - cycle), TONE_HZ))


def startup_time(data: Data) -> float:
    """When the signal and the common modes come within 10 % of what they should be, and stay."""
    half_supply = final(data.v("vdd")) / 2
    wanted = LOWEST_GAIN * data.v("inp", "inn")
    errors = [(data.v("ampp", "ampn") - wanted) / float(np.abs(wanted.y).max())]
    for pins in (("ampp", "ampn"), ("outp", "outn")):
        errors.append((data.v(pins[0]) + data.v(pins[1])) / 2 / half_supply - 1)
    return max(settling_time(_between_edges(error), USABLE_WITHIN) for error in errors)


def _between_edges(wave: Wave) -> Wave:
    """The values in the middle of each clock phase, clear of the switching spikes."""
    times = np.arange(0, wave.x[-1] * (1 + 1e-9), CLOCK_PHASE_S)
    return Wave(times, np.interp(times, wave.x, wave.y))
