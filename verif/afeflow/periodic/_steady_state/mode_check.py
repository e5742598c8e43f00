"""Hold the Floquet multipliers against periods that ngspice runs from a changed state."""

import logging
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.modes import Spectrum
from afeflow.periodic._steady_state.ruler import Ruler
from afeflow.periodic._steady_state.steady import Steady

log = logging.getLogger(__name__)

_CHECKED = 0.02  # the least multiplier that is checked
_TARGET, _OF_THE_MARGIN = 5e-3, 0.3
ROUNDING = 2e-8
# Volts. Modes that run together must not mix. One alone, or an event, must clear rounding.
_NUDGE, _FIRM_NUDGE = 2e-4, 2e-3
_SLOW = 1e-3  # of itself that a mode changes by in a period
_TICKLE = 1e-7  # volts that change only how ngspice rounds
_ROUNDINGS = 10  # times what one such run shows
_SAFETY = 1.5
_ALONE = 4  # the most modes that get a run of their own
_LEADING = 8  # modes that are wanted closely. Of the others it is enough to know that they decay


class _Trial(NamedTuple):
    """A period, and how to run it from another state."""

    orbit: Orbit
    run: Callable[[Array], Orbit]

    def effect(self, change: Array) -> Array:
        return np.asarray(
            self.run(self.orbit.states[0] + np.append(change, 0.0)).states[-1, :-1]
            - self.orbit.states[-1, :-1]
        )


def allowed_errors(multipliers: Array) -> Array:
    """Return how closely each magnitude is wanted: at least well enough to tell it from 1."""
    sizes = np.abs(multipliers)
    margins = np.abs(1 - sizes) * np.where(np.arange(len(sizes)), 0.9, _OF_THE_MARGIN)
    targets = np.where(np.arange(len(sizes)), 4, 1) * _TARGET * np.maximum(sizes, 1)
    targets[_LEADING:] = np.inf
    return np.asarray(np.minimum(targets, margins) + 2 * ROUNDING)


def check_modes(steady: Steady, spectrum: Spectrum) -> Array:
    """Set the spectrum's errors, and return the slow modes whose error is ngspice's rounding.

    All modes are first tried at once on every other step, which mostly shows them close enough.
    If not, they are tried on all the steps. Modes can mix, so those in doubt are tried alone.
    """
    orbit, errors = steady.shot.orbit, steady.errors
    sizes, allowed = np.abs(spectrum.multipliers), allowed_errors(spectrum.multipliers)
    chosen = np.flatnonzero((sizes > _CHECKED) | (np.arange(len(sizes)) == 0))
    if not len(chosen):
        return chosen
    reaches = Ruler(steady.circuit).volts(spectrum.sizes.T, orbit).max(1)
    changes = spectrum.shapes.real / reaches

    def measured(trial: _Trial, modes: Array) -> Array:
        nudge = _FIRM_NUDGE if steady.circuit.has_moving_events or len(modes) == 1 else _NUDGE
        change, readers = nudge * changes[:, modes].sum(1), spectrum.readers[modes]
        return np.asarray(np.abs((readers @ trial.effect(change)) / (readers @ change)))

    def doubtful() -> Array:
        excess = spectrum.errors / allowed
        return np.asarray([k for k in np.argsort(-excess)[:_ALONE] if excess[k] > 1], int)

    def run_finely(state: Array) -> Orbit:
        return steady.integrator.aside(state, orbit, Grid.of(orbit))

    def judge() -> None:
        differences = np.abs(close - sizes) + np.abs(close - rough) / 3
        spectrum.errors = _SAFETY * differences + ROUNDING
        log.debug("multipliers: %s of the allowed error", (spectrum.errors / allowed).round(2))

    @cache
    def roughly_alone(mode: int) -> float:
        return float(measured(coarse, np.array([mode]))[0]) if coarse else float(close[mode])

    rough, close, spectrum.errors[chosen] = sizes.copy(), sizes.copy(), np.inf
    coarse = errors and _Trial(errors.run, errors.again)
    # Both grids locate an event alike, so the coarse one does not magnify that error.
    always = chosen[: int(steady.circuit.has_moving_events)]
    if coarse:
        rough[chosen] = measured(coarse, chosen)
        spectrum.errors = _SAFETY * np.abs(rough - sizes) + ROUNDING
        if len(doubtful()) == 1 < len(chosen) and not len(always):
            (lone,) = doubtful().tolist()
            rough[lone] = roughly_alone(lone)
            spectrum.errors = _SAFETY * np.abs(rough - sizes) + ROUNDING
    if not len(doubtful()) and not len(always):
        return always
    fine = _Trial(steady.shot.run or run_finely(orbit.states[0]), run_finely)
    close[chosen] = measured(fine, chosen)
    judge()
    for mode in np.union1d(doubtful(), always).tolist() if len(chosen) > 1 else ():
        together = spectrum.errors[mode]
        if mode in always or abs(close[mode] - sizes[mode]) > allowed[mode] / 20:
            (close[mode],) = measured(fine, np.array([mode]))
        rough[mode] = roughly_alone(mode)
        judge()
        if mode not in always and np.isclose(spectrum.errors[mode], together, rtol=0.01, atol=0):
            break  # the modes did not mix
    spectrum.doubts_only_the_steps = bool((np.abs(close - sizes) < allowed / 4).all())
    is_slow = (spectrum.errors > allowed) & (np.abs(1 - sizes) < _SLOW)
    if not is_slow.any():
        return chosen[:0]
    tickle = _TICKLE * changes[:, chosen].sum(1)
    rounding = np.abs(fine.effect(tickle) - spectrum.jacobian.times(tickle))
    floors = _ROUNDINGS * (np.abs(spectrum.readers) @ rounding) * reaches / _NUDGE
    return np.flatnonzero(is_slow & (spectrum.errors < floors))
