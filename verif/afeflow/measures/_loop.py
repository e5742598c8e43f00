"""Stability margins, by Nyquist's criterion for a loop that is stable when open."""

import numpy as np

from afeflow._base.doubts import warn
from afeflow._base.wave import Array, Wave, interpolated
from afeflow.measures import _grid as grid
from afeflow.measures._arguments import doubt_dropped, linear
from afeflow.measures._arithmetic import db, phase
from afeflow.measures._crossings import crossings
from afeflow.measures._frequency import starting_slope

# Degrees between the phase at the start and the one that the gain's slope implies.
_ODD_START, _WRONG_START = 60, 90
_WIDEST_STEP = 120  # degrees: beyond it, the way that the phase turned is a guess
_NEAR_UNITY_DB = -20


def _bode(loop_gain: Wave) -> tuple[Wave, Wave]:
    """Return the gain in dB, and the phase as it would be had the sweep started at 0 Hz."""
    loop_gain = linear(loop_gain)
    if not np.iscomplexobj(loop_gain.y) or not np.isfinite(loop_gain.y).all():
        raise ValueError("the loop gain must be complex and finite: give it without mag() or db()")
    doubt_dropped(loop_gain)
    level, angle = db(loop_gain), phase(loop_gain)
    # Each pole under the start gives -20 dB a decade and -90 degrees. An inversion has no slope.
    slope = starting_slope(level)
    if not np.isfinite(slope):
        raise ValueError("the loop gain is 0 at the start of the sweep")
    implied = 90 * slope / 20
    angle = angle - 360 * round((angle.y[0] - implied) / 360)
    start = (
        f"starts at a phase of {angle.y[0]:.0f} degrees, where its slope of {slope:.0f} dB a "
        f"decade implies {implied:.0f}"
    )
    if abs(angle.y[0] - implied) > _WRONG_START:
        raise ValueError(f"the loop gain {start}. Its sign is wrong: negate it, or start lower")
    if abs(angle.y[0] - implied) > _ODD_START:
        warn("sweep-start", f"The loop gain {start}, so its sign is in doubt. Start lower.")
    if level.y[0] < 0 and slope < -10:
        raise ValueError("the loop gain is already under 1 and falling: start the sweep lower")
    is_wide = np.abs(np.diff(angle.y)) > _WIDEST_STEP
    for x in level.x[1:][is_wide & (np.maximum(level.y[1:], level.y[:-1]) > _NEAR_UNITY_DB)][:1]:
        grid.too_coarse(x, "the phase jumps, and may have turned the other way")
    grid.doubt_hidden_crossing(level, 0, -np.inf, np.inf)
    return level, angle


def _crossovers(level: Wave, angle: Wave) -> tuple[Array, Array, bool]:
    """Return where the gain is 1, the phase there, and whether the closed loop is stable."""
    found = crossings(level, 0)
    angles = interpolated(angle, found.x)
    # Each stretch above 1 must end in the turn of the phase in which it began.
    turns = -np.sum(found.direction * np.round(angles / 360))
    turns += round(angle.y[-1] / 360) if level.y[-1] >= 0 else 0
    return found.x, angles, bool(turns == 0)


def phase_margin(loop_gain: Wave) -> float:
    """The least margin in degrees at any unity-gain crossing. It is negative if unstable.

    The sign is that of L in 1 + L: a plain negative feedback loop starts at a phase of 0.
    """
    level, angle = _bode(loop_gain)
    if level.y[-1] >= 0:
        raise ValueError("the loop gain is still above 1 at the end of the sweep")
    places, angles, is_stable = _crossovers(level, angle)
    if not len(places):
        raise ValueError(f"the loop gain crosses 1 0 times: its highest is {level.y.max():.3g} dB")
    margins = np.abs(angles % 360 - 180) if is_stable else 180 - np.abs(angles)
    worst = int(margins.argmin())
    grid.doubt_value(level, places[worst])
    grid.doubt_value(angle, places[worst])
    return float(margins[worst])


def gain_margin(loop_gain: Wave) -> float:
    """The least change of gain in dB, up or down, that makes the loop unstable.

    If it is unstable, this is negative: how far the highest gain at 180 degrees is from 1.
    """
    level, angle = _bode(loop_gain)
    is_stable = _crossovers(level, angle)[2]
    if is_stable and level.y[-1] >= 0:
        raise ValueError("the loop gain is still above 1 at the end of the sweep")
    turn = np.floor((angle.y + 180) / 360)
    step = np.flatnonzero(np.diff(turn))
    if not len(step):
        cause = "sweep higher" if is_stable else "the loop is unstable"
        raise ValueError(
            f"the phase passes 180 degrees 0 times between {angle.x[0]:g} and {angle.x[-1]:g}. "
            f"It spans {angle.y.min():.4g} to {angle.y.max():.4g}: {cause}."
        )
    share = (360 * np.maximum(turn[step], turn[step + 1]) - 180 - angle.y[step]) / (
        angle.y[step + 1] - angle.y[step]
    )
    gains = level.y[step] + share * (level.y[step + 1] - level.y[step])
    margins = np.abs(gains) if is_stable else -gains
    worst = int(margins.argmin())
    place = level.x[step[worst]] + share[worst] * np.diff(level.x)[step[worst]]
    grid.doubt_value(level, place)
    grid.doubt_value(angle, place)
    # Too little gain makes a conditionally stable loop unstable too.
    return float(margins[worst] if is_stable else -abs(margins[worst]))
