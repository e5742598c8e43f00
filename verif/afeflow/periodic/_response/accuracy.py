"""Estimate how much each time step spoils the gain and the noise, and cut those that do."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from afeflow._base.wave import Array
from afeflow.periodic._linearisation.floquet import Monodromy
from afeflow.periodic._linearisation.radau import AT_START
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._response.adjoint import Adjoint, solve_forward, tones
from afeflow.periodic._response.folding import amplitudes_at_stages, seen_by
from afeflow.periodic._response.orbit_errors import orbit_errors

GAIN_TARGET = 1e-3
NOISE_TARGET = 5e-3
SHORTEST_STEP = 1e-12  # of the period
# A gain this far below the sum of its parts is a null, and is judged against that sum.
_NULL = 1e-3
_KT = 4e-21
_MOST_LEVELS = 14  # halvings towards the end of a step
_SUDDEN = 100  # times as long as the next step


class Input(NamedTuple):
    """A source to take the gain from, and how closely.

    Attributes:
        vector: u for a unit signal on it.
        slack: Multiplies the targets for its gain.
        floor: A gain under this share of the first input's is judged against that share.
        least: A gain under this is judged against this.
    """

    vector: Array
    slack: float = 1.0
    floor: float = 0.0
    least: float = 0.0


@dataclass(frozen=True)
class Errors:
    """Relative errors, each the worst over the frequencies tried. Those of gains are over `slack`.

    Attributes:
        gain: By input and step.
        noise: Of the noise density, by step.
        sampling: Of the gain, by input and interval of the orbit, from taking G as a line there.
        timing: Of the gain, by input, from the edges that the orbit takes in few steps.
        variation: Of the gain, by input, if every change of G and C came half a step late. It
            shows how much the gain rests on the orbit's course, and bounds what that can spoil.
        references: What each gain is judged against, by input and frequency.
    """

    gain: Array
    noise: Array
    sampling: Array
    timing: Array
    variation: Array
    references: Array

    def __str__(self) -> str:
        sums = (
            self.gain.sum(1),
            self.noise.sum(),
            self.sampling.sum(1),
            self.timing,
            self.variation,
        )
        return "gain {}, noise {:.1e}, sampling {}, timing {}, variation {}".format(*sums)

    @property
    def are_small(self) -> bool:
        return bool(self.gain.sum(1).max() < GAIN_TARGET and self.noise.sum() < NOISE_TARGET)


def estimate(
    adjoint: Adjoint,
    jacobian: Monodromy,
    inputs: Sequence[Input],
    frequencies: Array,
    noise: Sequence[NoiseSource],
    is_first_look: bool = False,
) -> Errors:
    """Weigh the jumps of the forward solutions, at these input frequencies, by the adjoint's.

    A first look ends at the noise if that needs finer steps anyway, and gives 0 for the rest.
    """
    steps = adjoint.steps
    period = steps.edges[-1]
    turns = np.exp(2j * np.pi * (adjoint.frequencies - steps.carrier) * period)
    sensitivity = adjoint.basis @ adjoint.mix
    first, second = sensitivity[:, 0::2], sensitivity[:, 1::2]
    jumps = np.roll(AT_START[0] * first + AT_START[1] * second, -1, axis=1)
    jumps[:, -1] /= turns
    np.subtract(second, jumps, out=jumps)
    # The solution on a stale Jacobian need not close, which is no fault of the last step.
    jumps[:, -1] *= steps.count == 1

    vectors, slacks, floors, leasts = map(np.array, zip(*inputs, strict=True))
    shape = (len(inputs), len(frequencies))
    in_noise = _noise_errors(adjoint, sensitivity, jumps, noise)
    if is_first_look and in_noise.sum() > NOISE_TARGET:
        by_input = np.zeros(len(inputs))
        by_step = np.zeros((len(inputs), steps.count))
        return Errors(by_step, in_noise, by_input[:, None], by_input, by_input, np.zeros(shape))
    sources = np.repeat(vectors.T, len(frequencies), axis=1)
    response = solve_forward(steps, jacobian, sources, np.tile(frequencies, len(inputs)))
    gain = np.zeros((steps.count, *shape))
    at_ends = np.empty((steps.count, steps.size, *shape), complex)
    previous = np.zeros((1, steps.size, np.prod(shape)))
    for part in steps.system.batches(steps.count):
        inner, end = np.array(list(islice(response, part.stop - part.start))).swapaxes(0, 1)
        at_ends[part] = end.reshape(at_ends[part].shape)
        charge = steps.system.charged(steps.times[part, 1], end)
        jump = AT_START[0] * steps.system.charged(steps.times[part, 0], inner)
        jump += AT_START[1] * charge - np.concatenate([previous, charge[:-1]])
        jump = jump.reshape(at_ends[part].shape)
        gain[part] = np.abs(np.einsum("suif,usf->sif", jump, jumps[:-1, part])) / 2
        previous = charge[-1:]
    gain[0] = 0

    terms = np.tensordot(vectors, sensitivity[:-1], 1) * steps.weights.reshape(-1, 1)
    terms *= tones(steps, frequencies).reshape(-1, len(frequencies))
    size = np.abs(terms.sum(1))
    reference = size + _NULL * np.abs(terms).sum(1) + 1e-9 * period
    reference = np.maximum(reference, floors[:, None] * size[0])
    reference = np.maximum(reference, leasts[:, None] * period) * slacks[:, None]
    sampling, timing, variation = orbit_errors(steps, second[:-1], at_ends)
    return Errors(
        (gain / reference).max(2).T,
        in_noise,
        (sampling / reference).max(2).T,
        (timing / reference).max(1),
        (variation / reference).max(1),
        reference / period,
    )


def _noise_errors(
    adjoint: Adjoint, sensitivity: Array, jumps: Array, noise: Sequence[NoiseSource]
) -> Array:
    """A jump is a transient that its step has cut short.

    Count it as if it had lasted all of the step, and add the kT/C of the energy that it held.
    """
    steps = adjoint.steps
    missed = np.zeros(jumps.shape[1:])
    total = np.zeros(jumps.shape[2])
    lengths = np.diff(steps.edges)[:, None]
    white = [source for source in noise if not source.slope] or noise
    for source, amplitudes in zip(white, amplitudes_at_stages(steps, white), strict=True):
        missed += lengths * np.abs(seen_by(source, amplitudes[1::2], jumps)) ** 2
        total += steps.weights.ravel() @ np.abs(seen_by(source, amplitudes, sensitivity)) ** 2
    for part in steps.system.batches(steps.count) if white else ():
        jump = jumps[:-1, part].swapaxes(0, 1)
        energy = np.abs((jump.conj() * steps.system.charged(steps.times[part, 1], jump)).sum(1))
        energy[np.arange(steps.count)[part] == adjoint.sampled_step] = 0
        missed[part] += 2 * _KT * energy
    return np.asarray((missed / np.where(total > 0, 2 * total, np.inf)).max(1))


def refined(edges: Array, errors: Errors) -> Array:
    """Cut the steps that hold most of the error."""
    lengths = np.diff(edges)
    shares = errors.gain.max(0) / GAIN_TARGET + errors.noise / NOISE_TARGET
    # A transient that ends a step, as seen backwards in time, wants ever shorter steps there.
    is_layer = errors.noise * np.roll(lengths, 1) > 30 * np.roll(errors.noise, 1) * lengths
    added = []
    for step, parts in zip(*worst_steps(shares, order=3), strict=True):
        cuts = np.arange(1, parts) / parts
        if is_layer[step] and errors.noise[step] / NOISE_TARGET > shares[step] / 2:
            levels = np.clip(np.log2(shares[step] * 200), 2, _MOST_LEVELS)
            cuts = 1 - 0.5 ** np.arange(1, levels)
        cuts = cuts[(1 - cuts) * lengths[step] > SHORTEST_STEP * edges[-1]]
        added.append(edges[step] + lengths[step] * cuts)
    return np.unique(np.concatenate([edges, *added]))


def graded(edges: Array) -> Array:
    """Cut ever shorter steps from the end of each that is followed by a far shorter one."""
    lengths = np.diff(edges)
    sudden = np.flatnonzero(lengths[:-1] > _SUDDEN * lengths[1:])
    backs = lengths[sudden, None] * 0.5 ** np.arange(1, _MOST_LEVELS)
    return np.union1d(edges, (edges[sudden + 1, None] - backs)[backs > SHORTEST_STEP * edges[-1]])


def worst_steps(shares: Array, order: int) -> tuple[Array, Array]:
    """Return the steps to cut, and into how many parts, for the shares to add up to under 1."""
    ranked = np.argsort(shares)
    chosen = ranked[np.cumsum(shares[ranked]) > 0.3]
    parts = np.ceil((shares[chosen] * len(chosen) / 0.3) ** (1 / order))
    return chosen, np.clip(parts, 2, 8).astype(int)
