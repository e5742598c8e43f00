"""Holds the fast model against ngspice where the recording drives the front end hardest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afeflow._biopotential.record.hookup import Hookup
from afeflow._biopotential.record.model import Limits, LinearModel
from afeflow._biopotential.record.spool import Samples, Spool, block_ranges
from afeflow._biopotential.record.stimulus import Stretch

_UNCLOCKED_STRETCH = 10.0  # s
_CLOCKED_STRETCH = 0.5  # s; every clock edge costs ngspice many steps
_RUN_UP = 0.4  # of a stretch, before the instant for which it was chosen
_SAME_GAIN = 0.01
_SMALLEST_SWING = 20e-6  # V at the input; below it, a flat output would be compared with noise


@dataclass(frozen=True)
class Check:
    reason: str
    stretch: Stretch
    model: Samples
    ngspice: Samples
    mismatch: float  # the largest difference over ngspice's peak-to-peak


def _stretch_length(hookup: Hookup) -> float:
    return _CLOCKED_STRETCH if hookup.circuit.declared.period else _UNCLOCKED_STRETCH


def check_model(
    hookup: Hookup, model: LinearModel, limits: Limits, unlimited: Spool
) -> Iterator[Check]:
    """One check for each place where the model is most likely to be wrong."""
    done: list[Stretch] = []
    for reason, time in _hardest_places(hookup, model, limits, unlimited):
        if any(0 <= time - stretch.start < stretch.duration for stretch in done):
            continue
        stretch = _stretch_around(time, hookup, model, unlimited)
        done.append(stretch)
        modelled = np.clip(np.concatenate(list(model.play(stretch))), limits.low, limits.high)
        simulated = hookup.play(stretch)
        yield Check(reason, stretch, modelled, simulated, mismatch(modelled, simulated, model))


def mismatch(expected: Samples, simulated: Samples, model: LinearModel) -> float:
    swing = max(float(np.ptp(simulated)), _SMALLEST_SWING * abs(model.gain))
    return float(np.abs(expected - simulated).max()) / swing


def _hardest_places(
    hookup: Hookup, model: LinearModel, limits: Limits, unlimited: Spool
) -> Iterator[tuple[str, float]]:
    rest = model.response.rest
    sides = [
        ("highest output", unlimited.highest, limits.high),
        ("lowest output", unlimited.lowest, limits.low),
    ]
    sides.sort(key=lambda side: -abs(side[1] - rest))
    for rank, (reason, extreme, limit) in enumerate(sides):
        if rank == 0 or abs(extreme - rest) > abs(limit - rest):
            yield reason, _time_of(unlimited, extreme)

    # A stage ahead of a high-pass can run out of range on a drift that the output never shows.
    electrodes = Spool(
        hookup.rate,
        (
            hookup.stimulus.differential(np.arange(begin, end) / hookup.rate)
            for begin, end in block_ranges(0, len(unlimited), 1 << 14)
        ),
    )
    for reason, level in (
        ("highest input", electrodes.highest),
        ("lowest input", electrodes.lowest),
    ):
        gain = hookup.response(level, whole_band=False).gain
        if abs(gain - model.response.gain) > _SAME_GAIN * model.nominal.gain:
            yield reason, _time_of(electrodes, level)


def _time_of(signal: Spool, value: float) -> float:
    blocks = signal.blocks()
    hits = (start + i for start, block in blocks for i in np.flatnonzero(block == value))
    return float(next(hits)) / signal.rate


def _stretch_around(time: float, hookup: Hookup, model: LinearModel, unlimited: Spool) -> Stretch:
    duration = min(_stretch_length(hookup), unlimited.duration)
    start = min(max(time - _RUN_UP * duration, 0.0), unlimited.duration - duration)
    first = round(start * hookup.rate)
    if first == 0:
        return Stretch(0.0, duration, model.level)
    # What the output leaves out of the input is what its high-pass has settled on by now. Starting
    # there gives the stretch the swing that it has in the whole run.
    stop = first + max(round(min(duration, 1.0) * hookup.rate), 1)
    electrodes = hookup.stimulus.differential(np.arange(first, stop) / hookup.rate)
    passed = (unlimited.read(first, stop) - model.response.rest) / model.gain
    return Stretch(first / hookup.rate, duration, float(np.mean(electrodes - passed)))
