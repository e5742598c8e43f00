"""A circuit linearised along one orbit, and the questions that it answers."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array, Wave
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._linearisation.linearise import linearise, noise_sources
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._linearisation.timing import find_kicks
from afeflow.periodic._orbit.edges import LINE, through_edges
from afeflow.periodic._orbit.grid import Grid
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._response.accuracy import Input, graded
from afeflow.periodic._response.adjoint import Output
from afeflow.periodic._response.small_signal import SmallSignal, Sweep
from afeflow.periodic._results import harmonic_of

log = logging.getLogger(__name__)

TOLERANCE = 1e-3  # of a device's admittance, where it is interpolated
_NOISE_SLACK = 20


class Sampling(NamedTuple):
    """How closely an orbit is linearised.

    Attributes:
        line: Volts between the samples in an edge.
        in_pairs: Whether the solver starts on every other step.
        borrows: Whether a pilot's measurements of the devices will do.
        is_graded: Whether its steps shorten ahead of each edge, as noise would ask for anyway.
    """

    line: float
    in_pairs: bool = False
    borrows: bool = False
    is_graded: bool = False


FULL = Sampling(LINE)
# The error estimates of gains cover this one, but those of noise do not.
FOR_GAINS = Sampling(0.4, in_pairs=True, borrows=True)
FOR_NOISE = Sampling(0.24, is_graded=True)


@dataclass(frozen=True)
class Question:
    """The gain from some inputs to an output, and perhaps its noise.

    Attributes:
        instant: Finds in an orbit the time at which the output is sampled, if it is.
        of_phase: Whether the phase of the output's first harmonic is read, and not its value.
    """

    weights: Array
    inputs: Sequence[Input]
    frequencies: Array
    sideband: int = 0
    noisy: bool = False
    instant: Callable[[Orbit], float] | None = None
    of_phase: bool = False


class Linearised:
    """The equations along an orbit, with their solver.

    Attributes:
        stepped: The orbit as ngspice stepped it.
        orbit: The same, closed and with samples added in its edges.
        has_borrowed: Whether some admittances are the pilot's.
        skips_steps: Whether the solver has fewer steps than the orbit.
    """

    def __init__(
        self,
        circuit: Circuit,
        orbit: Orbit,
        tolerance: float,
        rank: int,
        oscillates: bool,
        sampling: Sampling = FULL,
        times: Array | None = None,
    ) -> None:
        """The solver starts on the orbit's samples that are nearest to `times`, if given."""
        self.circuit, self.tolerance, self.stepped = circuit, tolerance, orbit
        closed = orbit.closed()
        self.orbit = through_edges(circuit, closed, sampling.line)
        kicks, borrowed = find_kicks(circuit, closed), circuit.atlas.borrowed
        system = linearise(circuit, closed, self.orbit, tolerance, kicks, sampling.borrows)
        self.has_borrowed = circuit.atlas.borrowed > borrowed
        log.debug("linearised")
        varies = circuit.is_driven or oscillates
        edges = Grid.of(closed).in_pairs().times if sampling.in_pairs else closed.times
        if times is not None:
            edges = edges[np.unique(np.interp(times, edges, range(len(edges))).round()).astype(int)]
        self.skips_steps = len(edges) < len(closed.times)
        edges = graded(edges) if sampling.is_graded else edges
        self.solver = SmallSignal(system, edges, rank, varies, oscillates)

    def take_every_step(self) -> bool:
        """Tell whether any were skipped."""
        skipped, self.skips_steps = self.skips_steps, False
        if skipped:
            self.solver.add_edges(self.stepped.times)
        return skipped

    @cached_property
    def noise(self) -> list[NoiseSource]:
        return noise_sources(self.circuit, self.orbit, _NOISE_SLACK * self.tolerance)

    @property
    def noise_doubt(self) -> float:
        """What interpolating leaves of a density: a chord's mean error, halved by the root."""
        return _NOISE_SLACK * self.tolerance / 3

    def sweep(self, question: Question) -> Sweep:
        noise = self.noise if question.noisy else []
        asked = question.inputs, question.frequencies, question.sideband
        return self.solver.sweep(self.output(question), *asked, noise)

    def output(self, question: Question) -> Output:
        orbit, weights = self.stepped, question.weights
        if not question.of_phase:
            return Output(weights, question.instant(orbit) if question.instant else None)
        wave = Wave(orbit.times, orbit.states[:, :-1] @ weights)
        fundamental = harmonic_of(wave, 1)
        if not abs(fundamental) > 0.02 * np.ptp(wave.y) + 1e-9:
            raise SimulationError(
                "the output has next to nothing at the oscillator's frequency, so it has no phase "
                "there. Choose a node that swings once a period."
            )
        return Output(weights, fundamental=fundamental)
