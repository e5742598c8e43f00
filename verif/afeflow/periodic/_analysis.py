"""Run the analyses on a deck. This needs ngspice, so call it in a worker process."""

import cmath
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from afeflow._base.data import Data
from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError
from afeflow._base.wave import Array, Wave
from afeflow._spice.circuit.flat import FlatCircuit, label
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._circuit.sources import Constant
from afeflow.periodic._linearisation.algebra import SingularError
from afeflow.periodic._linearisation.fast_modes import hidden_growth
from afeflow.periodic._linearisation.inner_nodes import worst_device
from afeflow.periodic._linearisation.linearise import linearise, noise_sources
from afeflow.periodic._linearisation.system import NoiseSource
from afeflow.periodic._linearisation.timing import find_kicks
from afeflow.periodic._orbit.edges import through_edges
from afeflow.periodic._request import Request
from afeflow.periodic._response import accuracy, trust
from afeflow.periodic._response.sampled_noise import sampled_noise
from afeflow.periodic._response.small_signal import SmallSignal, Sweep
from afeflow.periodic._response.trust import SAMPLING_TARGET
from afeflow.periodic._response.unclocked import ngspice_sweep
from afeflow.periodic._results import (
    NEUTRAL,
    Mode,
    Noise,
    Response,
    SteadyState,
    band_rms,
    check_stable,
)
from afeflow.periodic._steady_state.modes import find_modes
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.steady import Steady

log = logging.getLogger(__name__)

_ADMITTANCE_TOLERANCE = 1e-3
_NOISE_TOLERANCE = 2e-2
_ORBIT_ROUNDS = 6
_CLOCK_HARMONICS = 5  # up to which a device with inner nodes must behave


class Analysis:
    """A circuit in its periodic steady state, ready for any number of small-signal questions."""

    def __init__(
        self,
        flat: FlatCircuit,
        requests: Sequence[Request],
        neighbour: Neighbour | None = None,
        adds_mismatch: bool = False,
    ) -> None:
        """Find the steady state. The requests, which share a period, are checked first."""
        self.circuit = circuit = Circuit(flat, requests[0].period)
        outputs = {request.output: circuit.signal(request.output) for request in requests}
        for request in requests:
            for source in request.inputs:
                circuit.excitation(source)
        log.debug("%d unknowns, %d devices", circuit.size, len(circuit.devices))
        with self._naming_singularities():
            self._steady = Steady(circuit, outputs, neighbour, adds_mismatch)
            self._linearise()
            self._growth = hidden_growth(self._solver.system)
        # A pole is not to be believed at a frequency where a device's model is not.
        hertz = abs(self._growth.rate) / (2 * np.pi) if self._growth else 0
        if hertz and worst_device(circuit, self._orbit, hertz)[0] > 0.1:
            self._growth = None

    def as_neighbour(self) -> Neighbour:
        return self._steady.as_neighbour()

    def _linearise(self) -> None:
        vars(self).pop("_solver", None)  # its factors can take hundreds of megabytes
        shot = self._steady.shot
        closed = shot.orbit.closed()
        self._orbit = through_edges(self.circuit, closed)
        kicks = find_kicks(self.circuit, closed)
        system = linearise(self.circuit, closed, _ADMITTANCE_TOLERANCE, kicks)
        self._solver = SmallSignal(system, closed.times, shot.jacobian, self.circuit.is_driven)
        self._noise: list[NoiseSource] | None = None
        log.debug("linearised")

    @contextmanager
    def _naming_singularities(self) -> Iterator[None]:
        try:
            yield
        except SingularError as error:
            raise InputError(
                f"nothing determines {self.circuit.name(error.unknown)}: look for a floating "
                "node or a loop of voltage sources."
            ) from None

    def steady_state(self, output: str) -> SteadyState:
        circuit, orbit = self.circuit, self._orbit
        weights = circuit.signal(output)
        modes = self._modes(weights)
        # The orbit starts where the circuit is quiet, and is reported from the clock's time 0.
        turn = -circuit.start % circuit.period
        own = np.union1d(orbit.times, turn)
        later, earlier = own[own >= turn], own[(own <= turn) & (own > 0)]
        times = np.concatenate([later - turn, earlier + circuit.period - turn])
        times[-1] = circuit.period
        own = np.concatenate([later, earlier])

        def wave(values: Array) -> Wave:
            return Wave(times, np.interp(own, orbit.times, values))

        waves = {circuit.name(index): wave(orbit.states[:, index]) for index in range(circuit.size)}
        supplies = {}
        for name, source in circuit.sources.items():
            if name[0] == "v" and isinstance(source, Constant) and source.value:
                current = waves[f"i({label(name)})"].y
                mean = np.diff(times) @ (current[1:] + current[:-1]) / 2 / circuit.period
                supplies[label(name)] = float(-mean * np.sign(source.value))
        warnings = [*circuit.netlist.doubts, *self._steady.warnings()] + [
            doubt(
                "neutral-mode",
                f"{mode.where} neither settles nor grows, so its level depends on where it starts",
            )
            for mode in modes[:1]
            if abs(abs(mode.multiplier) - 1) < NEUTRAL
        ]
        at_output = wave(orbit.states[:, :-1] @ weights)
        errors = dict(zip(waves, self._steady.step_errors.tolist(), strict=True))
        return SteadyState(
            circuit.period, at_output, Data(waves), errors, supplies, modes, tuple(warnings)
        )

    def _modes(self, output: Array) -> tuple[Mode, ...]:
        if self._growth:
            rate, where = self._growth.rate, self.circuit.name(self._growth.unknown)
            turn = rate * self.circuit.period
            multiplier = cmath.exp(complex(min(turn.real, 700), turn.imag))
            return (Mode(multiplier, -1 / rate.real, abs(rate.imag) / (2 * np.pi), 1.0, where),)
        with self._naming_singularities():
            return find_modes(self.circuit, *self._solver.exact(), output)

    def response(self, request: Request) -> Response:
        """Return a `Noise` if the request asks for it. An unstable orbit raises."""
        circuit = self.circuit
        output = circuit.signal(request.output)
        inputs = trust.inputs_of(circuit, request.inputs)
        frequencies = np.array(request.frequencies)
        sideband, *others = request.sidebands
        if (
            self._growth
            or np.abs(np.linalg.eigvals(self._steady.shot.jacobian.core)).max(initial=0) > 1
        ):
            check_stable(self.steady_state(request.output))
        warnings = []
        miss, device = worst_device(circuit, self._orbit, self._highest(request))
        if miss > 1e-3 and not circuit.is_driven and request.sample_at is None and not sideband:
            sweep, noise = ngspice_sweep(circuit, self._orbit, request)
        else:
            warnings += trust.inner_node_warning(device, miss, self._highest(request))
            sweep, noise = self._converged_sweep(
                output, inputs, frequencies, sideband, request.noise
            )
        steady = self.steady_state(request.output)
        check_stable(steady)
        errors = trust.gain_errors(sweep, inputs)
        by_input = dict(zip(request.inputs, errors, strict=True))
        warnings += [*steady.warnings, *trust.error_warnings(by_input, sweep, frequencies)]

        def from_time_zero(gain: Array, number: int) -> Array:
            return np.asarray(gain * np.exp(-2j * np.pi * number * circuit.start / circuit.period))

        names = (name.lower() for name in request.inputs)
        gains = dict(zip(names, from_time_zero(sweep.gains, sideband), strict=True))
        extra = {
            k: from_time_zero(self._solver.sweep(output, inputs[:1], frequencies, k).gains[0], k)
            for k in others
        }
        common = (steady, frequencies, sideband, gains, extra, errors[0], tuple(warnings))
        if not request.noise:
            return Response(*common)
        powers: dict[str, Array] = {}
        for source, power in zip(noise, sweep.powers, strict=True):
            powers[source.device] = powers.get(source.device, 0) + power
        ranked = sorted(powers, key=lambda name: -_weight(frequencies, powers[name]))
        is_flicker = np.array([bool(source.slope) for source in noise], bool)
        sampled = None
        if request.sample_at is not None:
            instant = (request.sample_at - circuit.start) % circuit.period or circuit.period
            solve = partial(self._solver.sweep, output, inputs[:1], noise=noise, instant=instant)
            sampled = sampled_noise(solve, steady, frequencies, noise, request.sample_at)
        return Noise(
            *common,
            np.sqrt(sweep.powers.sum(0)),
            {name: np.sqrt(powers[name]) for name in ranked},
            np.sqrt(sweep.powers[is_flicker].sum(0)),
            sweep.noise_error,
            sampled,
        )

    def _highest(self, request: Request) -> float:
        """Return the highest frequency that the devices must follow."""
        cycles = max([1, *(abs(source.cycles) for source in self.circuit.sources.values())])
        harmonics = _CLOCK_HARMONICS * cycles * self.circuit.is_driven
        return (
            max(request.frequencies) + max(harmonics, *map(abs, request.sidebands)) / request.period
        )

    def _converged_sweep(
        self,
        output: Array,
        inputs: list[accuracy.Input],
        frequencies: Array,
        sideband: int,
        noisy: bool,
    ) -> tuple[Sweep, list[NoiseSource]]:
        """Solve, and sample the orbit more finely wherever that proves to limit the gain."""
        last = np.full((len(inputs), len(frequencies)), np.inf)
        for round_ in range(_ORBIT_ROUNDS + 1):
            if noisy and self._noise is None:
                self._noise = noise_sources(self.circuit, self._orbit, _NOISE_TOLERANCE)
                log.debug("%d noise generators", len(self._noise))
            noise = self._noise if noisy and self._noise else []
            with self._naming_singularities():
                sweep = self._solver.sweep(output, inputs, frequencies, sideband, noise)
            is_last = round_ == _ORBIT_ROUNDS
            if sweep.timing.max() > SAMPLING_TARGET and not is_last and self._steady.sharpen():
                last = np.full_like(last, np.inf)
                self._linearise()
                continue
            trust.discount(sweep, last, inputs)
            last = sweep.gains
            if sweep.sampling.sum(1).max() < SAMPLING_TARGET or is_last:
                break
            starts = np.searchsorted(self._orbit.times, self._steady.shot.orbit.times[:-1])
            shares = np.add.reduceat(sweep.sampling.max(0), starts) / SAMPLING_TARGET
            intervals, parts = accuracy.worst_steps(shares, order=2)
            if not self._steady.can_grow(int(parts.sum())):
                break
            self._steady.refine(intervals, parts)
            self._linearise()
        return sweep, noise


def _weight(frequencies: Array, power: Array) -> float:
    return band_rms(frequencies, np.sqrt(power)) if np.ptp(frequencies) else float(power[0])
