"""The front end on a patient, in ngspice."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afeflow._base.wave import Wave
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.record.rational import Complex
from afeflow._biopotential.record.spool import Samples, block_ranges
from afeflow._biopotential.record.stimulus import LEAD_IN, Stimulus, Stretch

REFERENCE_FREQUENCY = 10.0  # Hz, at which the gain is stated, as in the ECG standards

_PATIENT = Path(__file__).with_name("patient.cir")
_PROBE_CYCLES = 2


@dataclass(frozen=True)
class Response:
    """Small-signal behaviour about one level between the electrodes."""

    frequency: Samples
    signal: Complex
    mains: complex  # from the power line to the output
    rest: float  # V at the output
    warnings: tuple[str, ...]

    @property
    def gain(self) -> float:
        return float(abs(self.signal[np.argmin(abs(self.frequency - REFERENCE_FREQUENCY))]))


@dataclass(frozen=True)
class Hookup:
    circuit: Circuit
    stimulus: Stimulus

    @property
    def rate(self) -> float:
        """Of the output: the ADC's, or else the recording's."""
        adc = self.circuit.declared.adc
        return adc.rate if adc else self.stimulus.recording.rate

    @property
    def oversampling(self) -> int:
        """Input points to an output sample. Both engines join the same points by straight lines."""
        recorded = self.stimulus.recording.rate
        return math.ceil(max(2e3, min(8 * recorded, 8e3), 3 * recorded) / self.rate)

    def samples_in(self, stretch: Stretch) -> tuple[int, int]:
        """The stretch's first output sample and the one after its last."""
        first = round(stretch.start * self.rate)
        return first, first + max(round(stretch.duration * self.rate), 1)

    def points_in(self, stretch: Stretch) -> tuple[int, int]:
        """As `samples_in`, for the input points, lead-in included."""
        first, stop = self.samples_in(stretch)
        lead_in = math.ceil(LEAD_IN * self.rate)
        return (first - lead_in) * self.oversampling, stop * self.oversampling

    def point_times(self, first: int, stop: int) -> Samples:
        return np.arange(first, stop) / (self.rate * self.oversampling)

    def response(self, level: float, *, whole_band: bool) -> Response:
        mains = self.stimulus.added.mains_frequency or 50.0
        period = self.circuit.declared.period
        top = min(2 * self.stimulus.recording.rate, 0.4 / period if period else math.inf)
        band = np.geomspace(1e-3, top, round(6 * math.log10(top / 1e-3)))
        frequency = np.unique(np.r_[band if whole_band else [], REFERENCE_FREQUENCY, mains])
        data = self.circuit.response(
            _PATIENT,
            inputs=["vsignal", "vmains"],
            frequencies=frequency,
            params=self._params(level),
        )
        return Response(
            frequency,
            np.asarray(data.wave("vsignal").y, dtype=np.complex128),
            complex(data.wave("vmains").y[np.searchsorted(frequency, mains)]),
            data.number("out"),
            data.warnings,
        )

    def probe(self, level: float, peak: float) -> Wave:
        """The output for a sine at the reference frequency, during its last cycle."""
        cycle = 1 / REFERENCE_FREQUENCY
        params = {"probe_peak": peak, "probe_frequency": REFERENCE_FREQUENCY}
        output = self.circuit.transient(
            _PATIENT,
            stop=_PROBE_CYCLES * cycle,
            step=cycle / 400,
            params=self._params(level) | params,
        ).wave("out")
        times = cycle * (_PROBE_CYCLES - 1 + np.arange(200) / 200)
        return Wave(times, self._without_ripple(output, times))

    def play(self, stretch: Stretch) -> Samples:
        """The output's samples over the stretch, before any quantisation."""
        first, stop = self.points_in(stretch)
        times = self.point_times(first, stop + self.oversampling)
        drive = [
            self.stimulus.drive(times[begin:end], stretch)
            for begin, end in block_ranges(0, len(times))
        ]
        origin, params = float(times[0]), self._params(stretch.level)
        if frequency := self.stimulus.added.mains_frequency:
            params |= {
                "mains_peak": self.stimulus.added.mains_voltage * math.sqrt(2),
                "mains_frequency": frequency,
                "mains_phase": 2 * math.pi * (frequency * origin % 1),
                "lead_in": LEAD_IN,
            }
        output = self.circuit.transient(
            _PATIENT,
            stop=float(times[-1]) - origin,
            step=float(times[1]) - origin,
            params=params,
            playback=Wave(times - origin, np.concatenate(drive)),
        ).wave("out")
        instants = np.arange(*self.samples_in(stretch)) / self.rate - origin
        if self.circuit.declared.adc:  # which does see the ripple
            return np.asarray(np.interp(instants, output.x, output.y.real))
        return self._without_ripple(output, instants)

    def _without_ripple(self, output: Wave, times: Samples) -> Samples:
        period = self.circuit.declared.period
        x, y = output.x, output.y.real
        if period is None:
            return np.asarray(np.interp(times, x, y))
        area = np.r_[0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]
        ends = np.minimum(times + period / 2, x[-1])
        return np.asarray((np.interp(ends, x, area) - np.interp(ends - period, x, area)) / period)

    def _params(self, level: float) -> dict[str, float]:
        return {
            "level": level,
            "imbalance": self.stimulus.added.imbalance,
            "third_electrode": 0 if self.circuit.declared.two_electrode else 1,
        }
