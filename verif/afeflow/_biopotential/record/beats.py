"""What a front end does to an ECG: beats kept, and the shift of the ST segment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from afeflow._biopotential.record.spool import Samples, Spool, block_ranges

SHORTEST = 2.0  # s; the detector learns its thresholds from this much
LOWEST_RATE = 100.0

_BLOCK, _MARGIN = 120.0, 6.0  # s
_MATCH = 0.075  # s between a beat in the input and the same one in the output
_EDGE = 0.15  # s at either end, where a beat may be only partly there
# Seconds from the R wave: the PR segment, and about 60 ms after the end of a normal QRS.
_ISOELECTRIC = (-0.08, -0.06)
_ST = (0.09, 0.11)


@dataclass(frozen=True)
class Beats:
    found: int  # in the input
    kept: int
    extra: int
    first_lost: float | None  # s into the span
    st_shift_median: float | None  # V at the input
    st_shift_largest: float | None


def compare_beats(reference: Spool, played: Spool) -> Beats:
    """Run one detector on both signals, which are aligned, in volts and at the same rate."""
    rate, length = reference.rate, len(reference)
    margin, edge = round(_MARGIN * rate), round(_EDGE * rate)
    found = kept = extra = 0
    first_lost, shifts = None, []
    for start, stop in block_ranges(0, length, round(_BLOCK * rate)):
        first, last = max(start - margin, 0), min(stop + margin, length)
        before, after = reference.read(first, last), played.read(first, last)
        expected, seen = _detect(before, rate), _detect(after, rate)
        low, high = max(start, edge) - first, min(stop, length - edge) - first
        own_expected, own_seen = (at[(at >= low) & (at < high)] for at in (expected, seen))
        matched = _has_partner(own_expected, seen, _MATCH * rate)
        found += len(own_expected)
        kept += int(matched.sum())
        extra += int((~_has_partner(own_seen, expected, _MATCH * rate)).sum())
        if first_lost is None and not matched.all():
            first_lost = float(first + own_expected[~matched][0]) / rate
        error = after - before
        shifts.append(_mean(error, own_expected, _ST, rate))
        shifts[-1] -= _mean(error, own_expected, _ISOELECTRIC, rate)
    if not found:
        return Beats(0, 0, extra, None, None, None)
    shift = np.concatenate(shifts)
    largest = float(shift[np.abs(shift).argmax()])
    return Beats(found, kept, extra, first_lost, float(np.median(shift)), largest)


def _detect(ecg: Samples, rate: float) -> NDArray[np.intp]:
    from sleepecg.heartbeats import detect_heartbeats  # slow to import, and EEG does without it

    # The detector adapts to any scale, so it would find beats in the microvolts that leak
    # through a saturated amplifier. It also skips a flat start and needs enough after it.
    moving = np.flatnonzero(ecg != ecg[0])
    if np.ptp(ecg) < 20e-6 or len(ecg) - moving[0] < SHORTEST * rate * 0.9:
        return np.zeros(0, np.intp)
    return np.asarray(detect_heartbeats(ecg, rate), dtype=np.intp)


def _has_partner(
    beats: NDArray[np.intp], others: NDArray[np.intp], reach: float
) -> NDArray[np.bool_]:
    return np.asarray(
        np.searchsorted(others, beats + reach, "right") > np.searchsorted(others, beats - reach)
    )


def _mean(
    signal: Samples, beats: NDArray[np.intp], window: tuple[float, float], rate: float
) -> Samples:
    offsets = np.arange(round(window[0] * rate), round(window[1] * rate) + 1)
    return np.asarray(signal[beats[:, None] + offsets].mean(axis=1))
