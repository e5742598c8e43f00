"""Run the analyses on a deck. This needs ngspice, so call it in a worker process."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.wave import Array, Wave
from afeflow._spice.circuit.flat import FlatCircuit, label
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.loop_probes import loop_probe, with_probes
from afeflow.periodic._circuit.sources import Constant
from afeflow.periodic._linearisation.algebra import SingularError
from afeflow.periodic._linearisation.inner_nodes import worst_device
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._loop_gain import loop_gain
from afeflow.periodic._orbit.crossing import slope_at, time_of
from afeflow.periodic._orbit.orbit import Orbit
from afeflow.periodic._refinement import answer
from afeflow.periodic._request import Request
from afeflow.periodic._response import trust
from afeflow.periodic._response.accuracy import Input
from afeflow.periodic._response.linearised import Question
from afeflow.periodic._response.margins import with_margins
from afeflow.periodic._response.sampled_noise import sampled_noise
from afeflow.periodic._response.unclocked import ngspice_sweep
from afeflow.periodic._results import (
    LoopGain,
    Noise,
    PhaseNoise,
    Response,
    Result,
    SampledNoise,
    SteadyState,
    band_rms,
    check_stable,
)
from afeflow.periodic._solution import Solution, mode_warnings
from afeflow.periodic._steady_state.starts import Known

log = logging.getLogger(__name__)

_CLOCK_HARMONICS = 5  # up to which a device with inner nodes must behave
_CLOSE_IN = 1e-7  # of the carrier: an offset at which all white noise is diffusion of the phase


class Analysis:
    """A circuit in its periodic steady state, ready for any number of small-signal questions."""

    def __init__(
        self, flat: FlatCircuit, requests: Sequence[Request], known: Known | None = None
    ) -> None:
        """Find the steady state. The requests, which share a period, are checked first."""
        loops = [request.loop for request in requests if request.loop is not None]
        self.circuit = circuit = Circuit(with_probes(flat, loops), requests[0].period)
        self._probes = {loop: loop_probe(circuit, loop) for loop in loops}
        outputs = {text: circuit.signal(text) for each in requests for text in each.outputs}
        for source in (source for each in requests for source in each.inputs):
            circuit.excitation(source)
        oscillates = requests[0].oscillator
        if oscillates and circuit.is_driven:
            raise InputError("an oscillator must run free, and a source here changes with time.")
        known = known or Known()
        if loops and known.pilot:  # a loop gain's error estimate would not cover what is borrowed
            known = known._replace(pilot=replace(known.pilot, admittances=b""))
        log.debug("%d unknowns, %d devices", circuit.size, len(circuit.devices))
        with self._naming_singularities():
            self.solution = Solution(
                circuit,
                outputs,
                known,
                oscillates=oscillates,
                wants_gains=any(request.frequencies for request in requests),
                wants_noise=any(request.noise for request in requests),
                waves={text for each in requests if each.wave for text in each.outputs},
            )

    def result(self, request: Request) -> Result:
        """Return what a request asks for. Gain and noise raise if the orbit is unstable."""
        with self._naming_singularities():
            if request.loop is not None:
                return self._loop_gain(request, request.loop)
            if not request.frequencies:
                return self._steady_state(request.output)
            if not self.solution.seems_stable:
                check_stable(self._steady_state(request.output))
            return self._phase_noise(request) if request.oscillator else self._response(request)

    @contextmanager
    def _naming_singularities(self) -> Iterator[None]:
        try:
            yield
        except SingularError as error:
            raise InputError(
                f"nothing determines {self.circuit.name(error.unknown)}: look for a floating "
                "node or a loop of voltage sources."
            ) from None

    def _steady_state(self, output: str | None) -> SteadyState:
        modes = self.solution.modes(output)
        circuit, steady = self.circuit, self.solution.finest
        orbit = steady.shot.orbit.closed()
        weights = circuit.signal(output) if output else np.zeros(circuit.size)
        # The orbit starts where the circuit is quiet, and is reported from the clock's time 0.
        period = float(orbit.times[-1])
        turn = -circuit.start % period
        own = np.union1d(orbit.times, turn)
        later, earlier = own[own >= turn], own[(own <= turn) & (own > 0)]
        times = np.concatenate([later - turn, earlier + period - turn])
        times[-1] = period
        own = np.concatenate([later, earlier])

        def wave(values: Array) -> Wave:
            return Wave(times, np.interp(own, orbit.times, values))

        waves = {circuit.name(index): wave(orbit.states[:, index]) for index in range(circuit.size)}
        supplies = {}
        for name, source in circuit.sources.items():
            if name[0] == "v" and isinstance(source, Constant) and source.value:
                current = waves[f"i({label(name)})"].y
                mean = np.diff(times) @ (current[1:] + current[:-1]) / 2 / period
                supplies[label(name)] = float(-mean * np.sign(source.value))
        warnings = [*circuit.netlist.doubts, *steady.warnings(), *mode_warnings(modes)]
        step_errors = steady.errors.by_unknown if steady.errors else np.zeros(circuit.size)
        at_output = wave(orbit.states[:, :-1] @ weights)
        errors = dict(zip(waves, step_errors.tolist(), strict=True))
        return SteadyState(period, at_output, Data(waves), errors, supplies, modes, tuple(warnings))

    def _response(self, request: Request) -> Response:
        circuit, solution = self.circuit, self.solution
        inputs = trust.inputs_of(circuit, request)
        frequencies = np.array(request.frequencies)
        sideband, *others = request.sidebands
        question = Question(
            circuit.signal(request.output), inputs, frequencies, sideband, request.noise
        )
        is_sampled = request.sample_at is not None or request.sample_when is not None
        if request.sample_when:  # a crossing that never comes is better said before the work
            time_of(request.sample_when, circuit, solution.steady.shot.orbit)
        by_ngspice, warnings = self._inner_nodes(request, is_plain=not is_sampled and not sideband)
        if by_ngspice:
            sweep, noise = ngspice_sweep(circuit, solution.linear.orbit, question)
        else:
            if is_sampled:  # a latch's gain mostly needs finer steps, and noise is dear to measure
                answer(solution, replace(question, noisy=False))
            sweep = answer(solution, question)
            noise = solution.linear.noise if request.noise else []
        steady = self._steady_state(request.output)
        check_stable(steady)
        errors = trust.gain_errors(sweep, inputs)
        by_input = dict(zip(request.inputs, errors, strict=True))
        warnings += [*steady.warnings, *trust.error_warnings(by_input, sweep, frequencies)]

        def from_time_zero(gain: Array, number: int) -> Array:
            return np.asarray(gain * np.exp(-2j * np.pi * number * circuit.start / circuit.period))

        names = (name.lower() for name in request.inputs)
        gains = dict(zip(names, from_time_zero(sweep.gains, sideband), strict=True))
        first = replace(question, inputs=inputs[:1], sideband=0, noisy=False)
        extra = {
            k: from_time_zero(solution.linear.sweep(replace(first, sideband=k)).gains[0], k)
            for k in others
        }
        sampled = self._sampled(request, first, steady, warnings) if is_sampled else None
        common = (
            steady,
            frequencies,
            sideband,
            gains,
            extra,
            errors[0],
            tuple(dict.fromkeys(warnings)),
        )
        if not request.noise:
            return Response(*common)
        powers, flicker = _by_device(noise, sweep.powers, frequencies)
        return Noise(
            *common,
            np.sqrt(sweep.powers.sum(0)),
            {name: np.sqrt(power) for name, power in powers.items()},
            np.sqrt(flicker),
            sweep.noise_error,
            sampled,
        )

    def _sampled(
        self, request: Request, question: Question, steady: SteadyState, warnings: list[str]
    ) -> SampledNoise:
        circuit, crossing = self.circuit, request.sample_when
        fixed = ((request.sample_at or 0.0) - circuit.start) % circuit.period or circuit.period
        instant: Callable[[Orbit], float] = (
            partial(time_of, crossing, circuit) if crossing else lambda _: fixed
        )
        question = replace(question, instant=instant, noisy=True)
        sweep = answer(self.solution, question)
        linear = self.solution.linear
        time = instant(linear.stepped)
        noise = sampled_noise(
            lambda hertz: linear.sweep(replace(question, frequencies=hertz)),
            steady,
            question.frequencies,
            linear.noise,
            request.sample_at
            if request.sample_at is not None
            else (time + circuit.start) % circuit.period,
        )
        (error,) = trust.gain_errors(sweep, question.inputs)
        warnings += trust.error_warnings({"": error}, sweep, question.frequencies, "sampled ")
        jitter = None
        if crossing and np.array_equal(
            np.abs(circuit.signal(crossing.signal)), np.abs(question.weights)
        ):
            jitter = noise.rms / abs(slope_at(linear.stepped, question.weights, time))
        return replace(noise, gain=sweep.gains[0], gain_error=error, jitter=jitter)

    def _phase_noise(self, request: Request) -> PhaseNoise:
        circuit, frequencies = self.circuit, np.array(request.frequencies)
        _, warnings = self._inner_nodes(request, is_plain=False)
        silent = [Input(np.zeros(circuit.size))]
        offsets = np.append(frequencies, _CLOSE_IN / circuit.period)
        question = Question(
            circuit.signal(request.output), silent, offsets, noisy=True, of_phase=True
        )
        sweep = answer(self.solution, question)
        noise = self.solution.linear.noise
        if not sweep.powers.any():
            raise SimulationError(
                "nothing in the oscillator has noise: B sources and controlled sources have none."
            )
        steady = self._steady_state(request.output)
        check_stable(steady)
        warnings += [*steady.warnings, *trust.error_warnings({}, sweep, offsets)]
        densities = sweep.powers[:, :-1] / 2  # the phase's own density has both sidebands
        powers, flicker = _by_device(noise, densities, frequencies)
        white = sweep.powers[[not source.slope for source in noise], -1].sum()
        jitter = float(np.sqrt(white * _CLOSE_IN**2 / 2 * circuit.period))
        return PhaseNoise(
            steady,
            frequencies,
            densities.sum(0),
            powers,
            flicker,
            jitter,
            sweep.noise_error,
            tuple(warnings),
        )

    def _loop_gain(self, request: Request, probe: str) -> LoopGain:
        frequencies = np.array(request.frequencies)
        by_ngspice, warnings = self._inner_nodes(request, is_plain=True)
        gain, error, more = loop_gain(
            self.solution, probe, self._probes[probe], frequencies, by_ngspice
        )
        steady = self._steady_state(None)
        found = LoopGain(
            steady,
            frequencies,
            gain,
            None,
            None,
            None,
            (),
            error,
            (*warnings, *steady.warnings, *more),
        )
        return with_margins(found, probe)

    def _inner_nodes(self, request: Request, is_plain: bool) -> tuple[bool, list[str]]:
        """Tell whether a device's inner nodes send the request to ngspice. If not, warn of them."""
        circuit, solution = self.circuit, self.solution
        cycles = max([1, *(abs(source.cycles) for source in circuit.sources.values())])
        harmonics = _CLOCK_HARMONICS * cycles * (circuit.is_driven or request.oscillator)
        highest = (
            max(request.frequencies) + max(harmonics, *map(abs, request.sidebands)) / circuit.period
        )
        miss, device = worst_device(circuit, solution.linear.orbit, highest)
        if miss > 1e-3 and not circuit.is_driven and is_plain:
            return True, []
        return False, trust.inner_node_warning(device, miss, highest)


def _by_device(
    noise: Sequence[NoiseSource], powers: Array, frequencies: Array
) -> tuple[dict[str, Array], Array]:
    """Return the power of each device, largest first, and that of all 1/f noise."""
    found: dict[str, Array] = {}
    for source, power in zip(noise, powers, strict=True):
        found[source.device] = found.get(source.device, 0) + power

    def weight(name: str) -> float:
        power = found[name]
        return band_rms(frequencies, np.sqrt(power)) if np.ptp(frequencies) else float(power[0])

    flicker = powers[np.array([bool(source.slope) for source in noise], bool)].sum(0)
    return {name: found[name] for name in sorted(found, key=weight, reverse=True)}, flicker
