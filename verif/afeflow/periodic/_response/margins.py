"""The margins of a loop gain, held against the modes of the closed loop."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from afeflow import measures
from afeflow._base.doubts import doubt, listening
from afeflow._base.wave import Wave
from afeflow.periodic._results import LoopGain


def with_margins(loop: LoopGain, probe: str) -> LoopGain:
    frequencies, first = np.unique(loop.frequency, return_index=True)
    notes = []

    def found(name: str, measure: Callable[[Wave], float]) -> float | None:
        try:
            if len(frequencies) < 3:
                raise ValueError("give a sweep of frequencies")
            return measure(Wave(frequencies, loop.gain[first]))
        except ValueError as error:
            notes.append(f"No {name}: {str(error).rstrip('.')}.")
            return None

    with listening() as heard:
        loop = replace(
            loop,
            crossover=found("crossover", measures.unity_gain_frequency),
            phase_margin_deg=found("phase margin", measures.phase_margin),
            gain_margin_db=found("gain margin", measures.gain_margin),
        )
    if loop.steady_state.stable and shows_instability(loop):
        text = (
            f'the circuit is stable, yet the margins at "{probe}" are negative. They hold only for '
            "a loop that is stable when open, and that crosses 1 within the sweep."
        )
        heard.append(doubt("margins-mislead", text))
    return replace(loop, notes=tuple(notes), warnings=(*loop.warnings, *heard))


def shows_instability(loop: LoopGain) -> bool:
    return any(
        margin is not None and margin < 0 for margin in (loop.phase_margin_deg, loop.gain_margin_db)
    )
