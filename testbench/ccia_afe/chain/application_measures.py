"""Measures of the whole front end that one expression cannot hold."""

import numpy as np
from numpy.typing import NDArray

from afeflow import Data, Wave
from afeflow.measures import axis, db, final, mean, thd, window

CLOCK_PHASE_S = 0.5e-3
TONE_HZ = 50.0
START_TONE_HZ = 100.0
# Of both stages, from the paper, by gain code.
GAINS = {0: 10 ** (2 * 23.56 / 20), 3: 10 ** (2 * 35.69 / 20)}
COMMON_MODES = [
    ("ampp", "ampn"),
    ("outp", "outn"),
    ("xafe.xstage1.xcore.xp", "xafe.xstage1.xcore.xn"),
    ("xafe.xstage2.xp", "xafe.xstage2.xn"),
]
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
    """When the signal and the common modes come within 10 % of what they should be, and stay.

    The signal should be the tone times the gain, with no offset and no ripple. Only its phase is
    taken from the last cycle.
    """
    times = np.arange(0, data.v("vdd").x[-1] * (1 + 1e-9), CLOCK_PHASE_S)

    def between_edges(wave: Wave) -> NDArray[np.float64]:
        return np.asarray(np.interp(times, wave.x, wave.y))

    output, turning = (
        between_edges(data.v("ampp", "ampn")),
        np.exp(2j * np.pi * START_TONE_HZ * times),
    )
    cycle = round(1 / START_TONE_HZ / CLOCK_PHASE_S)
    phase = np.angle(np.mean((output / turning)[-cycle:]))
    peak = data.number("tone") * GAINS[round(data.number("gain_code"))]
    wanted = (turning * np.exp(1j * phase)).real * (times > data.number("tone_start"))
    errors = [output / peak - wanted]
    for plus, minus in COMMON_MODES:
        errors.append(between_edges(data.v(plus) + data.v(minus)) / final(data.v("vdd")) - 1)
    last = np.flatnonzero(np.abs(errors).max(0) > USABLE_WITHIN)[-1]
    if last >= len(times) - cycle:
        raise ValueError("the front end is not working by the last cycle of the tone")
    return float(times[last + 1])
