"""The gain of a loop that stays closed, by Tian's method: a voltage and a current at one probe."""

import logging
from collections.abc import Callable

import numpy as np

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.loop_probes import LoopProbe
from afeflow.periodic._response.accuracy import Input
from afeflow.periodic._response.linearised import Linearised, Question
from afeflow.periodic._response.unclocked import ngspice_sweep, stationary_gains
from afeflow.periodic._solution import Solution

log = logging.getLogger(__name__)

_TARGET, _WARN_ABOVE, _HOPELESS = 3e-3, 1e-2, 0.2
_SMALL = 0.01  # a loop gain under this is judged against this
_NONE = 1e-9
_ROUNDS = 4
_JUDGED = 7  # frequencies
_HARMONICS = np.arange(1, 3)


def loop_gain(
    solution: Solution, name: str, probe: LoopProbe, frequencies: Array, by_ngspice: bool
) -> tuple[Array, float, list[str]]:
    """Return the loop gain, an estimate of its relative error, and warnings."""
    if by_ngspice:
        linear = solution.linear
        gain = _tian(
            probe, frequencies, lambda q: ngspice_sweep(linear.circuit, linear.orbit, q)[0].gains
        )
    elif not solution.circuit.is_driven:
        reads = np.array([probe.read_voltage, probe.read_current])
        question = Question(reads, [Input(probe.voltage), Input(probe.current)], frequencies)
        (v_by_v, v_by_i), (i_by_v, i_by_i) = stationary_gains(
            solution.linear.solver.system, question
        )
        gain = _around(v_by_v, v_by_i, i_by_v, i_by_i)
    else:
        gain, error = _converged(solution, probe, frequencies)
        warnings = _on_a_carrier(solution.linear, name, probe, frequencies, gain)
        text = f"the finest affordable steps may leave an error of {error:.1%} in the loop gain"
        if not error < _HOPELESS:
            raise SimulationError(text)
        warnings += [doubt("periodic-accuracy", text)] * (error > _WARN_ABOVE)
        return _of_a_loop(name, gain), error, warnings
    return _of_a_loop(name, gain), 0.0, []


def _of_a_loop(name: str, gain: Array) -> Array:
    if not np.isfinite(gain).all() or not np.abs(gain).max() > _NONE:
        raise InputError(f'no loop passes through the probe "{name}".')
    return gain


def _tian(probe: LoopProbe, frequencies: Array, gains: Callable[[Question], Array]) -> Array:
    """Only the two gains that have no unit steer the time steps."""
    (v_by_v, v_by_i), (i_by_i, i_by_v) = (
        gains(Question(read, [Input(like, least=_SMALL), Input(unlike, np.inf)], frequencies))
        for read, like, unlike in (
            (probe.read_voltage, probe.voltage, probe.current),
            (probe.read_current, probe.current, probe.voltage),
        )
    )
    return _around(v_by_v, v_by_i, i_by_v, i_by_i)


def _around(v_by_v: Array, v_by_i: Array, i_by_v: Array, i_by_i: Array) -> Array:
    returned = -i_by_i - v_by_v - 2 * (i_by_i * v_by_v - i_by_v * v_by_i)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(returned / (1 - returned))


def _clocked(linear: Linearised, probe: LoopProbe, frequencies: Array) -> Array:
    """The four gains cancel closely where the loop gain is high, so they must share their steps."""
    for _ in range(3):
        counts: list[int] = []

        def gains(question: Question, counts: list[int] = counts) -> Array:
            found = linear.sweep(question).gains
            counts.append(linear.solver.exact()[0].count)
            return found

        gain = _tian(probe, frequencies, gains)
        if counts[0] == counts[1]:
            break
    return gain


def _converged(solution: Solution, probe: LoopProbe, frequencies: Array) -> tuple[Array, float]:
    for round_ in range(_ROUNDS + 1):
        gain = _clocked(solution.linear, probe, frequencies)
        ranked = np.argsort(frequencies)
        judged = ranked[np.linspace(0, len(ranked) - 1, _JUDGED).astype(int)]
        judged = np.unique(np.append(judged, np.abs(np.abs(gain) - 1).argmin()))
        error = 0.1
        if coarser := solution.coarser():
            ours, theirs = gain[judged], _clocked(coarser, probe, frequencies[judged])
            # Above 60 dB what counts is how little of an error the loop leaves.
            scale = np.maximum(np.abs(ours), _SMALL) * np.maximum(1, np.abs(theirs) / 1e3)
            error = float((np.abs(theirs - ours) / scale).max() / 2)
        log.debug("a coarser orbit shows an error of %.1e in the loop gain", error)
        if error < _TARGET or round_ == _ROUNDS or not solution.steady.refine(2):
            break
    return gain, max(error, solution.tolerance)


def _on_a_carrier(
    linear: Linearised, name: str, probe: LoopProbe, frequencies: Array, gain: Array
) -> list[str]:
    """Between two choppers a loop's signal is beside the clock, where the sweep does not look."""
    clock = 1 / linear.solver.period
    offset = min(float(frequencies.min()), 0.01 * clock)
    beside, between = np.abs(
        _clocked(
            linear, probe, np.concatenate([_HARMONICS * clock + offset, (_HARMONICS + 0.5) * clock])
        )
    ).reshape(2, -1)
    is_peak = (beside > 3 * between) & (beside > 0.1 * min(1, np.abs(gain).max()))
    if not is_peak.any():
        return []
    hertz = format_quantity(_HARMONICS[is_peak][0] * clock, "Hz")
    text = (
        f'at the probe "{name}" the loop also has a gain of {beside[is_peak][0]:.2g} beside '
        f"{hertz}, so these margins are not the whole loop's."
    )
    return [doubt("probe-on-carrier", text)]
