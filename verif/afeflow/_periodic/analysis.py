"""Run the analyses on a deck. This needs ngspice, so call it in a worker process."""

import logging
from collections.abc import Sequence

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array, Wave
from afeflow._periodic.circuit import Circuit
from afeflow._periodic.elements import label, parse_flat
from afeflow._periodic.linearise import NoiseSource, linearise, noise_sources
from afeflow._periodic.modes import find_modes
from afeflow._periodic.orbit import Integrator
from afeflow._periodic.request import Request
from afeflow._periodic.results import Noise, Response, SampledNoise, SteadyState, band_rms
from afeflow._periodic.shooting import shoot
from afeflow._periodic.small_signal import SmallSignal, Sweep
from afeflow._periodic.sources import Constant
from afeflow._simulators.ngspice.flatten import flatten

log = logging.getLogger(__name__)

_ADMITTANCE_TOLERANCE = 1e-3
_NOISE_TOLERANCE = 2e-2


class Analysis:
    """A circuit in its periodic steady state, ready for any number of small-signal questions."""

    def __init__(self, deck: str, requests: Sequence[Request]) -> None:
        """Find the steady state. The requests, which share a period, are checked first."""
        self.circuit = circuit = Circuit(parse_flat(flatten(deck)), requests[0].period)
        for request in requests:
            circuit.signal(request.output)
            for source in request.inputs:
                circuit.excitation(source)
        log.debug("%d unknowns, %d devices", circuit.size, len(circuit.devices))
        self.warnings: list[str] = []
        self._integrator = Integrator(circuit)
        start = self._integrator.operating_point(circuit.netlist.hints)
        log.debug("operating point")
        self._shot = shoot(self._integrator, self._integrator.run(start))
        self._linearise()

    def _linearise(self) -> None:
        orbit = self._shot.orbit
        orbit.states[0], orbit.switches[0] = orbit.states[-1], orbit.switches[-1]
        system = linearise(self.circuit, orbit, _ADMITTANCE_TOLERANCE, orbit.flips.any(1))
        system.capacitance[0] = system.capacitance[-1]
        self._solver = SmallSignal(system, self._shot.jacobian, self.circuit.is_driven)
        self._noise: list[NoiseSource] | None = None
        log.debug("linearised")

    def steady_state(self, output: str) -> SteadyState:
        circuit, orbit = self.circuit, self._shot.orbit
        weights = circuit.signal(output)
        (modes,) = find_modes(circuit, *self._solver.exact(), weights[None])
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
        return SteadyState(
            circuit.period,
            wave(orbit.states[:, :-1] @ weights),
            Data(waves),
            supplies,
            modes,
            tuple(self.warnings),
        )

    def response(self, request: Request) -> Response:
        """Return a `Noise` if the request asks for it. An unstable orbit raises."""
        circuit = self.circuit
        output = circuit.signal(request.output)
        inputs = [circuit.excitation(source) for source in request.inputs]
        frequencies = np.array(request.frequencies)
        sideband, *others = request.sidebands
        if request.noise and self._noise is None:
            self._noise = noise_sources(circuit, self._shot.orbit, _NOISE_TOLERANCE)
            log.debug("%d noise generators", len(self._noise))
        noise = self._noise if request.noise and self._noise else []
        sweep = self._solver.sweep(output, inputs, frequencies, sideband, noise)
        steady = self.steady_state(request.output)
        check_stable(steady)
        extra = {k: self._solver.sweep(output, inputs[:1], frequencies, k).gains[0] for k in others}
        warnings = [*self.warnings]
        gains = dict(zip((name.lower() for name in request.inputs), sweep.gains, strict=True))
        gain_error = sweep.gain_error + float(sweep.sampling.sum())
        common = (steady, frequencies, sideband, gains, extra, gain_error, tuple(warnings))
        if not request.noise:
            return Response(*common)
        powers = _by_device(sweep, noise)
        ranked = sorted(powers, key=lambda name: -_weight(frequencies, powers[name]))
        is_flicker = np.array([bool(source.slope) for source in noise], bool)
        sampled = None
        if request.sample_at is not None:
            sampled = self._sampled(output, inputs[0], frequencies, noise, request.sample_at)
        return Noise(
            *common,
            np.sqrt(sweep.powers.sum(0)),
            {name: np.sqrt(powers[name]) for name in ranked},
            np.sqrt(sweep.powers[is_flicker].sum(0)),
            sweep.noise_error,
            sampled,
        )

    def _sampled(
        self, output: Array, source: Array, frequencies: Array, noise: list[NoiseSource], at: float
    ) -> SampledNoise:
        period = self.circuit.period
        nyquist = 0.5 / period
        instant = (at - self.circuit.start) % period or period
        modes = self.steady_state(self.circuit.name(0)).modes
        slowest = max([period, *(min(mode.time_constant, 1e9 * period) for mode in modes)])
        lowest = min(frequencies.min(), nyquist / 10)
        start = min(lowest, 0.003 / slowest)
        rings = [
            mode.frequency + np.sinh(np.linspace(-6, 6, 49)) / (2 * np.pi * mode.time_constant)
            for mode in modes
            if mode.frequency and mode.time_constant > 2 * period
        ]
        points = round(12 * np.log10(nyquist / start))
        grid = np.concatenate(
            [[lowest], np.geomspace(start, nyquist, points), np.linspace(0, nyquist, 25), *rings]
        )
        grid = np.unique(grid[(grid >= start) & (grid <= nyquist)])
        # The samples cannot tell a frequency from its aliases.
        aliases = np.abs(frequencies - np.round(frequencies * period) / period).clip(start)
        sweep = self._solver.sweep(output, [source], np.append(grid, aliases), 0, noise, instant)
        if sweep.noise_error > 0.03:
            raise SimulationError(
                "the sampled noise has no finite value: white noise reaches the output at that "
                "instant with nothing to limit its bandwidth. Give the output its capacitance."
            )
        variances: dict[str, float] = {}
        for each, power in zip(noise, sweep.powers[:, : len(grid)], strict=True):
            below = 0.0 if each.slope else power[0] * start
            variance = band_rms(grid, np.sqrt(power), lowest if each.slope else start) ** 2 + below
            variances[each.device] = variances.get(each.device, 0.0) + variance
        ranked = sorted(variances.items(), key=lambda item: -item[1])
        return SampledNoise(
            at,
            np.sqrt(sweep.powers[:, len(grid) :].sum(0)),
            float(np.sqrt(sum(variances.values()))),
            {name: float(np.sqrt(variance)) for name, variance in ranked},
        )


def check_stable(steady: SteadyState) -> None:
    if not steady.stable:
        mode = steady.modes[0]
        raise SimulationError(
            f"the steady state is unstable: a mode that is largest at {mode.where} grows with a "
            f"time constant of {format_quantity(-mode.time_constant, 's', 3)} "
            f"(Floquet multiplier {abs(mode.multiplier):.7g}), so the circuit would not stay there."
        )


def _by_device(sweep: Sweep, noise: Sequence[NoiseSource]) -> dict[str, Array]:
    powers: dict[str, Array] = {}
    for source, power in zip(noise, sweep.powers, strict=True):
        powers[source.device] = powers.get(source.device, 0) + power
    return powers


def _weight(frequencies: Array, power: Array) -> float:
    return band_rms(frequencies, np.sqrt(power)) if np.ptp(frequencies) else float(power[0])
