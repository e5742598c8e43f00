"""How far the time steps leave the orbit off.

On every other step, Gear's rule is four times as far off. On fewer steps still it is further off,
so the same reckoning gives a bound.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._steady_state.ruler import Ruler
from afeflow.periodic._steady_state.shooting import NEAR, Shot

# The error that time steps may leave in a signal: a share of its swing, plus volts.
_SWING_ERROR, LEAST_ERROR = 1e-3, 1e-4
_PERIOD_ERROR = 3e-4
_PEAK_SAFETY = 1.0  # the charge that a switch leaves converges no faster than the steps shrink
_WARN_ABOVE = 5  # times those


class StepErrors:
    """The errors of one steady state. Making them raises if the check run fails.

    Attributes:
        grid: Every other step of the orbit, or fewer at a glance.
        run: A period on that grid.
        is_closed: Whether that is the grid's own steady state.
        drift: The volts by which it lies from that.
        by_unknown: The rms error of each unknown.
        period: The relative error of an oscillator's period.
        at_outputs: The worst error of an output or the period, over the allowed one.
        anywhere: The same of any unknown.
    """

    def __init__(
        self, integrator: Integrator, shot: Shot, outputs: Mapping[str, Array], is_glance: bool
    ) -> None:
        self._integrator, self._shot, self._outputs = integrator, shot, outputs
        circuit, orbit = integrator.circuit, shot.orbit
        self.grid = Grid.halved(orbit).in_pairs() if is_glance else Grid.halved(orbit)
        self.run = self.again(orbit.states[0])
        drift = (self.run.states[-1] - orbit.states[-1])[:-1]
        self._lasting = lasting = shot.tangent.matrix.echo(drift, 1 + 1e-9)
        self._start = self.run.states[-1] + np.append(lasting, 0.0) * (np.abs(lasting).max() < 1)
        is_followed = circuit.is_small or integrator.is_free_running
        self.is_closed = bool(is_followed and np.abs(lasting).max() < 1)
        if self.is_closed:
            # Following it round shows an error of phase too.
            self.run, self._lasting = self.closed, 0 * lasting
        ruler = Ruler(circuit)
        self.drift = ruler.distance(self._lasting, orbit)
        stretch = orbit.times[-1] / self.run.times[-1]
        self.period = abs(stretch - 1) / 2
        self._fine = orbit.states_at(self.run.times * stretch)[:, :-1]
        self._change = self.run.states[:, :-1] - self._fine
        self._shares = np.gradient(self.run.times) / self.run.times[-1]
        self.by_unknown = (np.sqrt(self._shares @ self._change**2) + np.abs(self._lasting)) / 3
        allowed = _SWING_ERROR * ruler.volts(np.ptp(self._fine, axis=0), orbit) + LEAST_ERROR
        self.anywhere = float((ruler.volts(self.by_unknown, orbit) / allowed).max())
        self._errors = {name: self._at_output(weights) for name, weights in outputs.items()}
        excesses = [error / limit for error, limit in self._errors.values()]
        self.at_outputs = max([self.period / _PERIOD_ERROR, *excesses])

    def again(self, state: Array) -> Orbit:
        """Run a period on the coarse grid."""
        return self._integrator.aside(state, self._shot.orbit, self.grid)

    @cached_property
    def closed(self) -> Orbit:
        """About the steady state of the coarse grid."""
        run = self.again(self._start)
        if self.is_closed:
            return run
        # A node on a leak can lie so far off that one of Newton's steps overshoots.
        step, volts = self._step_to_close(run)
        if not max(NEAR, self.drift / 2) < volts < 1:
            return run
        second = self.again(run.states[-1] + np.append(step, 0.0))
        return second if self._step_to_close(second)[1] < volts else run

    def _step_to_close(self, run: Orbit) -> tuple[Array, float]:
        """Return Newton's step from the end of a coarse period, and its length in volts."""
        step = self._shot.tangent.matrix.echo((run.states[-1] - run.states[0])[:-1], 1 + 1e-9)
        return step, Ruler(self._integrator.circuit).distance(step, run)

    def warnings(self) -> list[str]:
        amounts = {
            name: format_quantity(error, "A" if self._is_current(self._outputs[name]) else "V", 2)
            for name, (error, limit) in self._errors.items()
            if error > _WARN_ABOVE * limit
        }
        if self.period > _WARN_ABOVE * _PERIOD_ERROR:
            amounts["the period"] = f"{self.period:.2%}"
        return [f"the time steps leave an error of about {v} in {k}" for k, v in amounts.items()]

    def local_cuts(self) -> Array:
        """Return how many parts to make of each step: more where an output bends or errs."""
        orbit = self._shot.orbit
        lengths = np.diff(orbit.times)
        holder = np.searchsorted(self.run.times, orbit.times[:-1] + lengths / 2)
        holder = holder.clip(1, len(self.run.times) - 1) - 1
        excess = np.zeros(len(lengths))
        for name, weights in self._outputs.items():
            error, allowed = self._errors[name]
            if error > allowed and not self._is_current(weights):
                slopes = np.diff(orbit.states[:, :-1] @ weights) / lengths
                bends = np.pad(np.abs(np.diff(slopes)) / (lengths[1:] + lengths[:-1]), 1)
                sags = np.maximum(bends[1:], bends[:-1]) * lengths**2 / 4
                growth = np.abs(np.diff(self._change @ weights))[holder]
                excess = np.maximum(excess, np.maximum(sags, growth) / allowed)
        return np.asarray(np.ceil(np.sqrt(3 * excess)).clip(1, 8).astype(int))

    def _is_current(self, weights: Array) -> bool:
        return bool(weights[len(self._integrator.circuit.nodes) :].any())

    def _at_output(self, weights: Array) -> tuple[float, float]:
        """Return an output's error, and how much is allowed."""
        wave, change = self._fine @ weights, self._change @ weights
        lasting = abs(self._lasting @ weights)
        allowed = _SWING_ERROR * float(np.ptp(wave))
        if self._is_current(weights):
            # A current is all spikes, and only the charge in them counts.
            allowed += _SWING_ERROR * float(self._shares @ np.abs(wave)) + 1e-12
            return float(abs(self._shares @ change) + lasting) / 3, allowed
        # A narrow spike hardly shows in an rms, and sets the peak-to-peak value.
        whole, coarse = self._shot.orbit.states[:, :-1] @ weights, wave + change
        peaks = max(abs(coarse.max() - whole.max()), abs(coarse.min() - whole.min()))
        error = max((np.sqrt(self._shares @ change**2) + lasting) / 3, _PEAK_SAFETY * peaks)
        least = LEAST_ERROR / 10 if self._integrator.circuit.is_small else LEAST_ERROR
        return float(error), allowed + least
