"""Gains and noise of a linearised circuit, on time grids that are refined until they suffice."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.floquet import Monodromy, monodromy
from afeflow.periodic._linearisation.radau import Steps
from afeflow.periodic._linearisation.system import LinearSystem, NoiseSource
from afeflow.periodic._response import accuracy
from afeflow.periodic._response.adjoint import Adjoint, Output, solve_adjoint
from afeflow.periodic._response.folding import fold

log = logging.getLogger(__name__)

_STEPS_A_CYCLE = 16
# A frequency that would need more steps x unknowns gets factorisations of its own, as an envelope.
_SHARED_WORK = 200_000
_MAX_ROUNDS = 10
_MAX_STEPS = 30_000
_RANK_TOLERANCE = 1e-11


@dataclass
class Sweep:
    """Gains by input, noise powers by generator, and what is known of their errors.

    Those of the gains are by input, as in `accuracy.Errors`.

    Attributes:
        references: What each gain was judged against, or 0 at a frequency that was not judged.
        orbit: The error of the gains that a coarser orbit shows. Until then, a bound on it.
    """

    gains: Array
    powers: Array
    on_harmonic: Array
    references: Array = field(default_factory=lambda: np.zeros((1, 1)))
    stepping: Array = field(default_factory=lambda: np.zeros(1))
    noise_error: float = 0.0
    sampling: Array = field(default_factory=lambda: np.zeros((1, 1)))
    timing: Array = field(default_factory=lambda: np.zeros(1))
    orbit: Array = field(default_factory=lambda: np.zeros(1))


class SmallSignal:
    """Solves one linearised circuit for any outputs, sharing the factorisations among them."""

    def __init__(
        self, system: LinearSystem, edges: Array, rank: int, varies: bool, oscillates: bool
    ) -> None:
        """`rank` guesses how many modes outlast a period."""
        self.system = system
        self.period = float(system.times[-1])
        self._varies, self._oscillates = varies, oscillates
        self._steps = Steps(system, edges)
        self._jacobian, self._exact_for = self._monodromy(rank), edges

    def exact(self) -> tuple[Steps, Monodromy]:
        """Return the finest grid so far and its monodromy matrix."""
        if not np.array_equal(self._exact_for, self._steps.edges):
            self._jacobian = self._monodromy(len(self._jacobian.core))
            self._exact_for = self._steps.edges
        return self._steps, self._jacobian

    def add_edges(self, edges: Array) -> None:
        self._steps = Steps(self.system, np.union1d(self._steps.edges, edges), like=self._steps)

    def _monodromy(self, rank: int) -> Monodromy:
        matrix = monodromy(self._steps, _RANK_TOLERANCE, rank)
        return matrix.pinned() if self._oscillates else matrix

    def sweep(
        self,
        output: Output,
        inputs: Sequence[accuracy.Input],
        frequencies: Array,
        sideband: int = 0,
        noise: Sequence[NoiseSource] = (),
    ) -> Sweep:
        """Solve for inputs at `frequencies`, and the output `sideband` clock frequencies higher."""
        count = len(frequencies)
        shift = sideband / self.period
        result = Sweep(
            np.zeros((len(inputs), count), complex),
            np.zeros((len(noise), count)),
            np.zeros(count, bool),
            np.zeros((len(inputs), count)),
        )
        for group, carrier in self._groups(output, frequencies + shift):
            task = _Task(output, inputs, frequencies[group], shift, noise)
            steps, jacobian, errors = self._refine(task, carrier)
            done = 0
            for adjoint in task.adjoints(steps, jacobian):
                part = group[done : done + len(adjoint.frequencies)]
                done += len(part)
                result.gains[:, part] = [adjoint.gain(u, frequencies[part]) for u, *_ in inputs]
                result.powers[:, part], result.on_harmonic[part] = fold(adjoint, noise)
                log.debug("solved %d frequencies with %d columns", len(part), len(adjoint.mix))
            if errors:
                result.stepping = np.maximum(result.stepping, errors.gain.sum(1))
                result.timing = np.maximum(result.timing, errors.timing)
                result.noise_error = max(result.noise_error, float(errors.noise.sum()))
                result.orbit = np.maximum(result.orbit, errors.variation)
                result.references[:, group[task.judged]] = errors.references
                result.sampling = np.maximum(result.sampling, errors.sampling)
        if sideband and not self._varies:
            result.gains[:] = 0
        return result

    def grids(
        self, output: Output, inputs: Sequence[accuracy.Input], frequencies: Array
    ) -> Iterator[tuple[Array, Steps, Monodromy]]:
        """Yield the places of some frequencies, with steps that suffice for their gains."""
        for group, carrier in self._groups(output, frequencies):
            yield (
                group,
                *self._refine(_Task(output, inputs, frequencies[group], 0, ()), carrier)[:2],
            )

    def _groups(self, output: Output, frequencies: Array) -> Iterator[tuple[Array, float]]:
        """Low frequencies share their factors. Any other is the carrier of an envelope."""
        cycles = max(8, _SHARED_WORK / _STEPS_A_CYCLE / (self.system.size + 50))
        is_low = np.abs(frequencies) * self.period <= cycles
        is_low &= self._varies or output.instant is not None
        if is_low.any():
            yield np.flatnonzero(is_low), 0.0
        for index in np.flatnonzero(~is_low):
            yield np.array([index]), float(frequencies[index])

    def _refine(
        self, task: "_Task", carrier: float
    ) -> tuple[Steps, Monodromy, accuracy.Errors | None]:
        instant = task.output.instant
        if not self._varies and instant is None:
            # Nothing varies, so the envelope is constant and one step is exact.
            steps = Steps(self.system, np.array([0, self.period]), carrier, self._steps)
            return steps, monodromy(steps, _RANK_TOLERANCE), None
        fastest = np.abs(np.concatenate([task.inputs, task.outputs]) - carrier).max()
        edges = _at_most(self._steps.edges, 1 / (_STEPS_A_CYCLE * fastest + 1 / self.period))
        if instant is not None:
            approach = instant - self.period * 0.5 ** np.arange(7, 34, 0.5)
            edges = _with_points(edges, np.append(approach % self.period, instant))
        steps, jacobian = self._steps, self._jacobian
        for round_ in range(_MAX_ROUNDS):
            steps = Steps(self.system, edges, carrier, steps)
            if carrier:
                jacobian = monodromy(steps, _RANK_TOLERANCE)
            elif round_ > 2 or self.system.size < 100:
                self._steps = steps
                jacobian = self.exact()[1]
            errors = task.errors(steps, jacobian, is_first_look=not round_)
            log.debug("%d steps: %s", steps.count, errors)
            if errors.are_small:
                break
            finer = accuracy.refined(edges, errors)
            if len(edges) < len(finer) <= _MAX_STEPS:
                edges = finer
            elif round_:
                break
        if not carrier:
            self._steps = steps
            jacobian = self.exact()[1]
            log.debug("%d modes outlast a period", len(jacobian.core))
        return steps, jacobian, errors


@dataclass
class _Task:
    output: Output
    sources: Sequence[accuracy.Input]
    inputs: Array
    shift: float
    noise: Sequence[NoiseSource]
    _last: tuple[Steps, Monodromy, list[Adjoint]] | None = None

    @property
    def judged(self) -> Array:
        """The grid is judged at the lowest, the middle and the highest frequency."""
        ranked = np.argsort(self.inputs)
        return np.unique(ranked[[0, len(ranked) // 2, -1]])

    @property
    def outputs(self) -> Array:
        return self.inputs + self.shift

    def adjoints(self, steps: Steps, jacobian: Monodromy) -> Iterable[Adjoint]:
        last, self._last = self._last, None
        if last and last[0] is steps and last[1] is jacobian:
            return last[2]
        del last
        return solve_adjoint(steps, jacobian, self.output, self.outputs)

    def errors(self, steps: Steps, jacobian: Monodromy, is_first_look: bool) -> accuracy.Errors:
        self._last = None
        judged: Iterable[Adjoint]
        judged = solve_adjoint(steps, jacobian, self.output, self.outputs[self.judged])
        if len(self.judged) == len(self.inputs):  # these are then the answer too
            self._last = steps, jacobian, (judged := list(judged))
        found = [
            accuracy.estimate(
                each,
                jacobian,
                self.sources,
                each.frequencies - self.shift,
                self.noise,
                is_first_look,
            )
            for each in judged
        ]
        return accuracy.Errors(
            np.max([each.gain for each in found], axis=0),
            np.max([each.noise for each in found], axis=0),
            np.max(np.broadcast_arrays(*(each.sampling for each in found)), axis=0),
            np.max([each.timing for each in found], axis=0),
            np.max([each.variation for each in found], axis=0),
            np.hstack([each.references for each in found]),
        )


def _at_most(edges: Array, longest: float) -> Array:
    parts = np.ceil(np.diff(edges) / longest).astype(int)
    cuts = [
        np.linspace(edges[k], edges[k + 1], parts[k] + 1)[1:-1] for k in np.flatnonzero(parts > 1)
    ]
    return np.unique(np.concatenate([edges, *cuts]))


def _with_points(edges: Array, points: Array) -> Array:
    """Add the points that are not already edges, but for rounding."""
    gaps = np.abs(points[:, None] - edges).min(1)
    return np.union1d(edges, points[gaps > accuracy.SHORTEST_STEP * edges[-1]])
