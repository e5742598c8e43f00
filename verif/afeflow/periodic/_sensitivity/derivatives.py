"""The derivatives of a linearised circuit's waves and gains by its draws."""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import FlatCircuit
from afeflow._spice.ngspice.nudges import Nudge
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.floquet import Monodromy, monodromy
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._orbit.orbit import resampled
from afeflow.periodic._response.accuracy import Input
from afeflow.periodic._response.adjoint import Output, solve_adjoint
from afeflow.periodic._response.linearised import Linearised
from afeflow.periodic._sensitivity.effects import Effects
from afeflow.periodic._sensitivity.gains import direct_changes, shifted_changes
from afeflow.periodic._sensitivity.waves import Drives, wave_changes

log = logging.getLogger(__name__)

_BYTES_AT_ONCE = 60e6


class Derivatives:
    """`prepare` makes of a nudged netlist what the linearised circuit was made of its own.

    Attributes:
        draws: Those that the results are by. The nudges' others need another method.
    """

    def __init__(
        self,
        linear: Linearised,
        nudges: Sequence[Nudge],
        prepare: Callable[[FlatCircuit], Circuit],
        wants_gains: bool,
    ) -> None:
        self._linear = linear
        self._effects = effects = Effects(linear.circuit, linear.orbit, wants_gains)
        effects.add(nudges, prepare)
        self.draws = [d for each in nudges for d in each.draws.values() if d not in effects.missed]
        self._numbers = {draw: index for index, draw in enumerate(self.draws)}
        self._at_0_hz: tuple[Steps, Monodromy, Drives] | None = None
        if self.draws:
            effects.measure()
        log.debug("%d flows and %d slopes", len(effects.flows), len(effects.slopes))

    def waves(self, weights: Array, times: Array) -> Array:
        """Return them by row of `weights`, draw and time, which runs over a period of the clock."""
        steps, jacobian, drives = self._on(self._linear.solver.exact()[0].edges)
        changes = wave_changes(steps, jacobian, drives, len(self.draws), weights)
        period, ends = steps.edges[-1], changes[:, 1].reshape(steps.count, -1)
        own = (times - self._linear.circuit.start) % period
        values = resampled(np.vstack([ends[-1], ends]), steps.edges, own)
        # A current is all spikes, whose area straight lines would miss.
        mean = np.tensordot(steps.weights, changes, 2).ravel() / period
        values += mean - np.diff(times) @ (values[1:] + values[:-1]) / 2 / period
        log.debug("derivatives of %d waves", len(weights))
        return values.T.reshape(len(weights), len(self.draws), len(times))

    def gains(self, weights: Array, inputs: Sequence[Input], frequencies: Array) -> Array:
        """Return them by input, draw and frequency."""
        output, sources = Output(weights), np.array([each.vector for each in inputs]).T
        result = np.zeros((len(self.draws), len(inputs), len(frequencies)), complex)
        for group, steps, jacobian in self._linear.solver.grids(output, inputs, frequencies):
            still = self._on(steps.edges)
            work = 32 * steps.count * steps.size * len(inputs) * len(group)
            pending = group
            for part in np.array_split(group, min(len(group), 1 + int(work / _BYTES_AT_ONCE))):
                for adjoint in solve_adjoint(steps, jacobian, output, frequencies[part]):
                    direct, loads = direct_changes(
                        adjoint, jacobian, sources, self._effects.slopes, self._numbers
                    )
                    done, pending = np.split(pending, [len(adjoint.frequencies)])
                    shifted = shifted_changes(loads, *still, len(self.draws))
                    result[:, :, done] = direct + shifted
        log.debug("derivatives of %d gains", result[0].size)
        return result.swapaxes(0, 1)

    def _on(self, edges: Array) -> tuple[Steps, Monodromy, Drives]:
        if not self._at_0_hz or not np.array_equal(self._at_0_hz[0].edges, edges):
            steps, jacobian = self._linear.solver.exact()
            if not np.array_equal(steps.edges, edges):
                steps = Steps(steps.system, edges, like=steps)
                jacobian = monodromy(steps, 1e-11, len(jacobian.core))
            self._at_0_hz = steps, jacobian, Drives.of(self._effects.flows, self._numbers, steps)
        return self._at_0_hz
