"""Answer a question, and sample the orbit more finely wherever that proves to limit the answer."""

import logging
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow.periodic._response import accuracy
from afeflow.periodic._response.linearised import TOLERANCE, Linearised, Question
from afeflow.periodic._response.small_signal import Sweep
from afeflow.periodic._solution import Solution

log = logging.getLogger(__name__)

_ROUNDS = 8
_TARGET, _NOISE_TARGET = 2e-3, 1e-2
_MOST_PARTS = 24
_SAFETY = 1.5  # times the third of a difference that a second-order rule leaves


def answer(solution: Solution, question: Question) -> Sweep:
    """The sweep's generators are those of `solution.linear` as this leaves it."""
    steady, halved = solution.steady, None
    may_be_local = not steady.integrator.is_free_running
    for round_ in range(_ROUNDS + 1):
        sweep = solution.linear.sweep(question)
        if steady.is_at_rest:
            break
        may_refine, coarser, halved = round_ < _ROUNDS, halved, None
        on_edges = _noise_on_edges(solution.linear, sweep) if question.noisy else 0.0
        sampling = sweep.sampling.sum(1).max()
        if (
            max(sweep.timing.max(), sweep.orbit.max(), sampling) > _TARGET
            and solution.stop_sparing()
        ):
            continue
        if may_refine and sweep.timing.max() > _TARGET and steady.sharpen():
            continue
        if may_refine and sampling > 10 * _TARGET and steady.refine(_cuts(solution.linear, sweep)):
            continue
        noise_error = 0.0
        if (
            max(sweep.orbit.max(), sampling) > _TARGET
            or on_edges > _NOISE_TARGET
            or question.of_phase
        ):
            noise_error = _compare(sweep, coarser or _on_coarser(solution, question, sweep))
            log.debug(
                "a coarser orbit shows errors of %s, and %.1e in noise", sweep.orbit, noise_error
            )
            # Those estimates add magnitudes, and this has measured their sum.
            if sweep.orbit.max() < _TARGET / 2:
                sweep.sampling *= min(1, _TARGET / 2 / (sampling or 1))
        is_interpolated = question.noisy and bool(solution.circuit.devices)
        sweep.noise_error += max(noise_error, solution.linear.noise_doubt * is_interpolated)
        if solution.circuit.devices:
            sweep.orbit = np.maximum(
                sweep.orbit, solution.tolerance / np.array([u.slack for u in question.inputs])
            )
        is_close = sweep.orbit.max() < _TARGET and noise_error < _NOISE_TARGET
        if not may_refine or (is_close and sweep.sampling.sum(1).max() < _TARGET):
            break
        if is_close:
            is_finer = steady.refine(_cuts(solution.linear, sweep))
        elif not (is_finer := steady.sharpen()):
            excess = max(sweep.orbit.max() / _TARGET, noise_error / _NOISE_TARGET)
            # Once, as the steps that the answer depends on need not be those that spoil the orbit.
            is_first, may_be_local = may_be_local, False
            if is_first and steady.refine(_local_cuts(solution.linear, sweep, excess)):
                continue
            if is_finer := solution.halve_steps():
                halved = sweep
        if not is_finer:
            break
        if not is_close:
            solution.tolerance = max(solution.tolerance / 4, TOLERANCE / 16)
    return sweep


def _sampling_by_step(linear: Linearised, sweep: Sweep) -> Array:
    starts = np.searchsorted(linear.orbit.times, linear.stepped.times[:-1])
    return np.asarray(np.add.reduceat(sweep.sampling.max(0), starts))


def _local_cuts(linear: Linearised, sweep: Sweep, excess: float) -> Array | int:
    """Cut the steps that the answer depends on, if halving all would not do and they are few.

    A step's error falls as the square of its parts, so the fewest go as the cube root of its share.
    """
    shares = _sampling_by_step(linear, sweep)
    if excess < 3 or not shares.any():
        return 1
    roots = np.cbrt(shares / shares.sum())
    # Gear's rule remembers earlier steps.
    wanted = sliding_window_view(np.pad(roots, 2), 5).max(1) * np.sqrt(roots.sum() * excess)
    is_felt = wanted > 1
    log.debug("%.0f %% of the steps are felt, %.1f times too much", 100 * is_felt.mean(), excess)
    # Even, since the check runs take every other step.
    parts = np.minimum(2 * np.ceil(wanted / 2), _MOST_PARTS).astype(int)
    return 1 if is_felt.mean() > 0.5 else np.where(is_felt, parts, 1)


def _cuts(linear: Linearised, sweep: Sweep) -> Array:
    shares = _sampling_by_step(linear, sweep) / _TARGET
    parts = np.ones(len(shares), int)
    chosen, counts = accuracy.worst_steps(shares, order=2)
    parts[chosen] = counts
    return parts


def _noise_on_edges(linear: Linearised, sweep: Sweep) -> float:
    """Return the share of the noise that enters at nodes which swing, as a clock driver's does.

    That noise moves an edge in time, and reaches the output as the difference of large parts.
    """
    swings = np.ptp(linear.stepped.states, axis=0) > 0.5
    swings[len(linear.circuit.nodes) :] = False
    chosen = [bool(swings[np.ravel(source.ports)].any()) for source in linear.noise]
    total = sweep.powers.sum(0)
    return float((sweep.powers[chosen].sum(0) / np.where(total, total, np.inf)).max())


def _on_coarser(solution: Solution, question: Question, sweep: Sweep) -> Sweep | None:
    """Answer on a coarser orbit, at the frequencies that the sweep was judged at."""
    judged = question.frequencies[sweep.references[0] != 0]
    coarser = solution.coarser()
    try:
        return coarser.sweep(replace(question, frequencies=judged)) if coarser else None
    except SimulationError:
        return None


def _compare(sweep: Sweep, other: Sweep | None) -> float:
    """Set the gains' error from the answer on a coarser orbit, and return that of the noise."""
    if not other:
        return 0.0
    judged = np.flatnonzero(sweep.references[0])
    theirs = judged if other.gains.shape == sweep.gains.shape else slice(None)
    changes = np.abs(other.gains[:, theirs] - sweep.gains[:, judged]) / sweep.references[:, judged]
    sweep.orbit = _SAFETY * changes.max(1) / 3
    fine, rough = (np.sqrt(p.sum(0)) for p in (sweep.powers[:, judged], other.powers[:, theirs]))
    return float(_SAFETY * (np.abs(rough - fine) / np.where(fine, fine, np.inf)).max() / 3)
