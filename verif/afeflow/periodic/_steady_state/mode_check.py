"""Hold the Floquet multipliers against periods that ngspice runs from a changed state."""

import logging
from collections.abc import Callable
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
_LEAST_SIGNAL = 1e-6  # volts that the allowed error of a slow mode should come to
_DRIFT = 3e-3  # volts
_SLOW = 1e-3  # of itself that a mode changes by in a period
_LASTING = 0.9
_TICKLE = 1e-7  # volts that change only how ngspice rounds
_ROUNDINGS = 10  # times what one such run shows
_SAFETY = 1.5
_ALONE = 4  # the most modes that get a run of their own
_FEW = 1 / 3  # of the modes: so few in doubt get a run together, as the others may have mixed in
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

    The modes are first tried on the steps of the check run, which mostly shows them close enough.
    If not, they are tried on more, and at last on all the steps.
    """
    if not len(spectrum.multipliers):
        return np.empty(0, int)
    check, errors = _Check(steady, spectrum), steady.errors
    if errors:
        # A period that drifts ends on other capacitances, and that looks like growth.
        drifts = errors.drift > _DRIFT and not steady.glances
        if not drifts:
            check.coarsely(_Trial(errors.run, errors.again), _ALONE if errors.is_closed else 1)
        if check.doubtful and steady.stop_glancing():
            return check_modes(steady, spectrum)
        if drifts or (check.doubts_a_lasting_mode and not errors.is_closed):
            check.coarsely(_Trial(errors.closed, errors.again), _ALONE)
    # Both grids locate an event alike, so the coarse one does not magnify that error.
    if errors and not check.doubtful and not steady.circuit.has_moving_events:
        return np.empty(0, int)
    orbit = steady.shot.orbit

    def run(state: Array) -> Orbit:
        return steady.integrator.aside(state, orbit, Grid.of(orbit))

    fine = _Trial(steady.shot.run or run(orbit.states[0]), run)
    check.finely(fine)
    return check.lost_in_rounding(fine)


class _Check:
    """Tries all modes at once, and then those in doubt one by one, since modes can mix."""

    def __init__(self, steady: Steady, spectrum: Spectrum) -> None:
        self._spectrum, self._has_moving_events = spectrum, steady.circuit.has_moving_events
        self._sizes = sizes = np.abs(spectrum.multipliers)
        self._allowed = allowed_errors(spectrum.multipliers)
        self._chosen = np.flatnonzero((sizes > _CHECKED) | (np.arange(len(sizes)) == 0))
        self._reaches = Ruler(steady.circuit).volts(spectrum.sizes.T, steady.shot.orbit).max(1)
        self._changes = spectrum.shapes.real / self._reaches
        self._nudges = np.clip(_LEAST_SIGNAL / self._allowed, _NUDGE, _FIRM_NUDGE)
        self._coarse: _Trial | None = None
        self._rough, self._was_alone = sizes.copy(), set[int]()

    @property
    def doubtful(self) -> list[int]:
        excess = self._spectrum.errors / self._allowed
        return [mode for mode in np.argsort(-excess)[:_ALONE].tolist() if excess[mode] > 1]

    @property
    def doubts_a_lasting_mode(self) -> bool:
        """Only those are wanted so closely that a slight drift could be to blame."""
        return bool((self._sizes[self.doubtful] > _LASTING).any())

    def coarsely(self, trial: _Trial, most_alone: int) -> None:
        self._coarse, self._was_alone = trial, set()
        self._rough[self._chosen] = self._measured(trial, self._chosen)
        self._judge(self._rough - self._sizes)
        few = np.flatnonzero(self._spectrum.errors > self._allowed)
        if most_alone < len(few) <= _FEW * len(self._chosen):
            self._rough[few] = self._measured(trial, few)
            self._judge(self._rough - self._sizes)
        left = np.count_nonzero(self._spectrum.errors > self._allowed)
        for mode in self.doubtful if left <= most_alone else ():
            self._coarsely_alone(mode)
            self._judge(self._rough - self._sizes)
            if mode in self.doubtful:
                break

    def finely(self, trial: _Trial) -> None:
        sizes, close, spectrum = self._sizes, self._sizes.copy(), self._spectrum

        def judge() -> None:
            steps = np.abs(close - self._rough) / 3 if self._coarse else 0
            self._judge(np.abs(close - sizes) + steps)

        close[self._chosen] = self._measured(trial, self._chosen)
        judge()
        always = [0] * self._has_moving_events
        for mode in sorted({*self.doubtful, *always}) if len(self._chosen) > 1 else ():
            together = spectrum.errors[mode]
            (close[mode],) = self._measured(trial, np.array([mode]))
            self._coarsely_alone(mode)
            judge()
            if mode not in always and abs(spectrum.errors[mode] / together - 1) < 0.1:
                break  # the modes did not mix
        spectrum.doubts_only_the_steps = bool((np.abs(close - sizes) < self._allowed / 4).all())

    def lost_in_rounding(self, trial: _Trial) -> Array:
        spectrum = self._spectrum
        is_slow = (spectrum.errors > self._allowed) & (np.abs(1 - self._sizes) < _SLOW)
        if not is_slow.any():
            return np.empty(0, int)
        tickle = _TICKLE * self._changes[:, self._chosen].sum(1)
        rounding = np.abs(trial.effect(tickle) - spectrum.jacobian.times(tickle))
        floors = _ROUNDINGS * (np.abs(spectrum.readers) @ rounding) * self._reaches / _NUDGE
        return np.flatnonzero(is_slow & (spectrum.errors < floors))

    def _coarsely_alone(self, mode: int) -> None:
        if self._coarse and len(self._chosen) > 1 and mode not in self._was_alone:
            self._was_alone.add(mode)
            (self._rough[mode],) = self._measured(self._coarse, np.array([mode]))

    def _measured(self, trial: _Trial, modes: Array) -> Array:
        is_firm = self._has_moving_events or len(modes) == 1
        nudges = np.maximum(self._nudges[modes], _FIRM_NUDGE * is_firm)
        change, readers = self._changes[:, modes] @ nudges, self._spectrum.readers[modes]
        return np.asarray(np.abs((readers @ trial.effect(change)) / (readers @ change)))

    def _judge(self, differences: Array) -> None:
        self._spectrum.errors = errors = _SAFETY * np.abs(differences) + ROUNDING
        log.debug("multipliers: %s of the allowed error", (errors / self._allowed).round(2))
