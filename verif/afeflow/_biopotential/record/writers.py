"""The output's samples as CSV or EDF, block by block."""

import math
import warnings
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import numpy as np

from afeflow._base.errors import InputError
from afeflow._biopotential.record.assess import codes
from afeflow._biopotential.record.outcome import Outcome
from afeflow._biopotential.record.spool import Spool, block_ranges
from afeflow._biopotential.record.summary import engine_name
from afeflow._verify.design.front_end import Converter

_DIGITAL_MIN, _DIGITAL_MAX = -32768, 32767
_LONGEST_RECORD = 60  # s, pyEDFlib's limit
_UNKNOWN_DATE = datetime(1985, 1, 1)  # the earliest that EDF can hold, by custom "not known"


def write_csv(path: Path, outcome: Outcome) -> None:
    traces, adc = outcome.traces, outcome.circuit.declared.adc
    headings = "time (s),output (V),output/gain (mV),input delayed (mV)" + (",code" if adc else "")
    row = "%.7f,%.9g,%.7g,%.7g" + (",%d" if adc else "") + "\n"
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(headings + "\n")
        for start, stop in block_ranges(0, len(traces.output), 1 << 14):
            output = traces.output.read(start, stop)
            columns = [
                outcome.recording.start + np.arange(start, stop) / traces.output.rate,
                output,
                1e3 * traces.referred.read(start, stop),
                1e3 * traces.reference.read(start, stop),
                *([codes(output, adc)] if adc else []),
            ]
            file.write(row * (stop - start) % tuple(np.stack(columns, axis=1).ravel().tolist()))


def edf_record(rate: float) -> tuple[int, int]:
    """Seconds and samples in one data record, both of which must be whole."""
    ratio = Fraction(rate).limit_denominator(_LONGEST_RECORD)
    if abs(ratio / rate - 1) > 1e-6:
        raise InputError(f"EDF cannot hold {rate:.9g} samples a second. Use --format csv.")
    return ratio.denominator, ratio.numerator


def write_edf(path: Path, outcome: Outcome) -> None:
    """The last data record is filled with the last sample, and an annotation marks the end."""
    import pyedflib

    traces, rate = outcome.traces, outcome.traces.output.rate
    seconds, samples = edf_record(rate)
    signals = [
        _Signal("output", "V", 1.0, traces.output, outcome.circuit.declared.adc),
        _Signal("output/gain", "uV", 1e6, traces.referred),
        _Signal("input delayed", "uV", 1e6, traces.reference),
    ]
    with pyedflib.EdfWriter(str(path), len(signals)) as writer, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Forcing a specific record_duration")
        writer.setDatarecordDuration(seconds)
        writer.setSignalHeaders([signal.header(samples / seconds) for signal in signals])
        writer.setStartdatetime(_UNKNOWN_DATE)
        writer.setEquipment("afeflow")
        writer.setRecordingAdditional(engine_name(outcome).replace(" ", "_"))
        for start in range(0, len(traces.output), samples):
            record = np.concatenate([signal.digital(start, start + samples) for signal in signals])
            if writer.blockWriteDigitalSamples(record) < 0:
                raise InputError(f"{path}: could not be written. Is the disk full?")
        if len(traces.output) % samples:
            writer.writeAnnotation(traces.output.duration, -1, "Recording ends")


class _Signal:
    """One EDF signal. The digital values of an ADC of up to 16 bits are its codes, signed."""

    def __init__(
        self, label: str, unit: str, scale: float, volts: Spool, adc: Converter | None = None
    ) -> None:
        self._label, self._unit, self._scale, self._volts = label, unit, scale, volts
        if adc and adc.bits <= 16:
            half = 1 << (adc.bits - 1)
            self._digital = (-half, half - 1)
            centres = (adc.range[0] + adc.step / 2, adc.range[1] - adc.step / 2)
            self._physical = (_in_8_characters(centres[0]), _in_8_characters(centres[1]))
        else:
            if max(volts.highest, -volts.lowest) * scale > 1e6:
                self._unit, self._scale = "V", 1.0
            low, high = volts.lowest * self._scale, volts.highest * self._scale
            margin = 1e-3 * max(abs(low), abs(high), 0.1)
            self._digital = (_DIGITAL_MIN, _DIGITAL_MAX)
            self._physical = (_in_8_characters(low - margin), _in_8_characters(high + margin))

    def header(self, rate: float) -> dict[str, str | int | float | None]:
        return {
            "label": self._label,
            "dimension": self._unit,
            "sample_frequency": rate,
            "physical_min": self._physical[0],
            "physical_max": self._physical[1],
            "digital_min": self._digital[0],
            "digital_max": self._digital[1],
            "transducer": "",
            "prefilter": "",
        }

    def digital(self, start: int, stop: int) -> "np.ndarray[tuple[int], np.dtype[np.int32]]":
        values = np.interp(
            self._volts.read(start, stop) * self._scale, self._physical, self._digital
        )
        return np.round(values).astype(np.int32)


def _in_8_characters(value: float) -> float:
    """Rounded to what the header holds, so that the samples are scaled by what a reader sees."""
    whole = len(str(math.floor(abs(value)))) + (value < 0)
    decimals = min(7 - whole, 4 if abs(value) < 1e-3 else 7)
    return round(value, decimals) if decimals > 0 else round(value)
