"""The sensitivity of one output to a current injected anywhere, at any time of the period.

One such solution gives the gain from every source and from every noise generator. The frequency
enters only through the phase between the period's two ends, so all frequencies share the same
real factorisations, and their solutions lie in the span of a few real ones.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import Steps

_MAX_BYTES = 100e6
_RANK_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Output:
    """What is read: these weights on the unknowns, over the period or at one instant of it.

    Attributes:
        fundamental: If given, the phase of this first harmonic is read, in radians.
    """

    weights: Array
    instant: float | None = None
    fundamental: complex | None = None


@dataclass(frozen=True)
class Adjoint:
    """The sensitivity at each of `frequencies` is `basis` @ `mix`.

    Attributes:
        basis: By unknown, with a last row of zeros for ground, then by stage and column.
        sampled_step: The step at whose end the output is sampled, if it is.
    """

    steps: Steps
    frequencies: Array
    basis: Array
    mix: Array
    sampled_step: int | None

    def gain(self, source: Array, frequencies: Array) -> Array:
        """Return the output for a unit tone on a source at each of these input frequencies."""
        driven = np.flatnonzero(source)
        sensitivity = np.tensordot(source[driven], self.basis[driven], 1) @ self.mix
        terms = sensitivity * tones(self.steps, frequencies).reshape(len(sensitivity), -1)
        return np.asarray(self.steps.weights.ravel() @ terms / self.steps.edges[-1])


def tones(steps: Steps, frequencies: Array) -> Array:
    """Return exp(jwt) against the carrier, by step, stage and frequency."""
    return np.asarray(np.exp(2j * np.pi * steps.times[..., None] * (frequencies - steps.carrier)))


def solve_adjoint(
    steps: Steps, jacobian: Monodromy, read: Output, frequencies: Array
) -> Iterator[Adjoint]:
    """Yield the solutions for the output's component at each frequency, as many at once as fit.

    With an instant, which must be an edge, the output is the sequence of samples taken then.
    """
    period = steps.edges[-1]
    output, instant, weights, sampled = read.weights, read.instant, steps.weights, None
    if read.fundamental:
        weights = weights * 2 * (np.exp(-2j * np.pi * steps.times / period) / read.fundamental).imag
    if instant is not None:
        weights = np.zeros_like(weights)
        sampled = int(np.abs(steps.edges[1:] - instant).argmin())
        weights[sampled, 1] = period
    wanted = tones(steps, frequencies).conj().reshape(2 * steps.count, -1)
    shapes, amounts = _few_columns(wanted * (weights.reshape(-1, 1) != 0), steps.dtype)
    drive = weights[..., None] * shapes.reshape(steps.count, 2, -1)
    pulls = steps.backward(np.zeros((steps.size, len(amounts))), output, drive) @ amounts
    turns = np.exp(2j * np.pi * (frequencies - steps.carrier) * period)
    later = jacobian.transposed()
    finals = np.column_stack(
        [(pull + later.echo(pull, turn)) / turn for pull, turn in zip(pulls.T, turns, strict=True)]
    )
    # A sensitivity to voltage is one to charge times the capacitance, which varies too widely.
    system = steps.system
    stored = np.bincount(system.columns, np.abs(system.capacitance[0]), steps.size)
    scale = np.where(stored > 0, stored, 1.0)[:, None]
    scale = scale * (np.abs(finals / scale).max() or 1.0) / (np.abs(amounts).max() or 1.0)
    pending = [np.arange(len(frequencies))]
    while pending:
        chosen = pending.pop()
        stacked = np.vstack([finals[:, chosen] / scale, amounts[:, chosen]])
        columns, mix = _few_columns(stacked, steps.dtype)
        shape = (steps.size + 1, steps.count, 2, len(mix))
        if np.prod(shape) * 8 > _MAX_BYTES and len(chosen) > 1:
            pending += np.array_split(chosen, 2)[::-1]
            continue
        basis = np.zeros(shape, steps.dtype)
        final, share = columns[: steps.size] * scale, columns[steps.size :]
        steps.backward(final, output, drive @ share, basis[:-1].transpose(1, 2, 0, 3))
        yield Adjoint(
            steps, frequencies[chosen], basis.reshape(shape[0], -1, len(mix)), mix, sampled
        )


def solve_forward(
    steps: Steps, jacobian: Monodromy, sources: Array, frequencies: Array
) -> Iterator[Array]:
    """Yield the response to a unit tone on each column of `sources`, at that column's frequency.

    It comes a step at a time, by stage, unknown and column.
    """
    count = len(frequencies)
    drive = tones(steps, frequencies)
    is_real = steps.dtype is float

    def sweep(start: Array) -> Iterator[Array]:
        if not is_real:
            return steps.forward(start, sources, drive)
        stages = steps.forward(start.view(float), np.repeat(sources, 2, axis=1), drive.view(float))
        return (each.view(complex) for each in stages)

    ends = deque(sweep(np.zeros((steps.size, count), complex)), 1)[0][1]
    turns = np.exp(2j * np.pi * (frequencies - steps.carrier) * steps.edges[-1])
    starts = [
        (end + jacobian.echo(end, turn)) / turn for end, turn in zip(ends.T, turns, strict=True)
    ]
    return sweep(np.ascontiguousarray(np.column_stack(starts)))


def _few_columns(matrix: Array, dtype: type) -> tuple[Array, Array]:
    """Factor a complex matrix into few columns of that type, and their mix."""
    count = matrix.shape[1]
    if dtype is complex:
        return matrix, np.eye(count, dtype=complex)
    parts = np.hstack([matrix.real, matrix.imag])
    _, sizes, directions = np.linalg.svd(parts, full_matrices=False)
    kept = directions[: max(1, int((sizes > _RANK_TOLERANCE * sizes[0]).sum()))]
    return parts @ kept.T, kept[:, :count] + 1j * kept[:, count:]
