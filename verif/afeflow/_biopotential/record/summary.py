"""An outcome as JSON data and as lines of text."""

import math
from dataclasses import asdict
from typing import Any

from afeflow._base.quantity import format_quantity
from afeflow._biopotential.record.assess import usable_range
from afeflow._biopotential.record.hookup import REFERENCE_FREQUENCY
from afeflow._biopotential.record.outcome import Outcome, looks_like_ecg


def as_json(outcome: Outcome) -> dict[str, Any]:
    """Values are in SI base units, and times count from the start of the file."""
    circuit, recording, played = outcome.circuit, outcome.recording, outcome.played
    added, limits = outcome.added, usable_range(played.limits, circuit.declared.adc)

    def in_file(values: dict[str, Any], key: str) -> dict[str, Any]:
        return values | {key: None if values[key] is None else recording.start + values[key]}

    return {
        "format": 1,
        "design": circuit.name,
        "level": circuit.level,
        "setting": circuit.setting,
        "file": str(recording.path),
        "channel": recording.channel,
        "start": recording.start,
        "duration": recording.volts.duration,
        "input_rate": recording.volts.rate,
        "output_rate": played.analog.rate,
        "offset": added.offset,
        "mains": added.mains_frequency
        and {"frequency": added.mains_frequency, "voltage": added.mains_voltage},
        "wander": _wander_peak(outcome),
        "engine": played.engine,
        "checks": [
            {
                "reason": check.reason,
                "start": recording.start + check.stretch.start,
                "duration": check.stretch.duration,
                "mismatch": check.mismatch,
            }
            for check in played.checks
        ],
        "distortion": played.distortion,
        "gain": played.model.gain,
        "delay": played.model.delay,
        "saturated": played.model.saturated,
        "limits": [end if math.isfinite(end) else None for end in (limits.low, limits.high)],
        "clipping": in_file(asdict(outcome.clipping), "first"),
        "error": in_file(asdict(outcome.error), "largest_at"),
        "beats": outcome.beats and in_file(asdict(outcome.beats), "first_lost"),
        "warnings": outcome.warnings,
    }


def title(outcome: Outcome) -> str:
    circuit, recording = outcome.circuit, outcome.recording
    variant = ", ".join(filter(None, [circuit.level, circuit.setting]))
    return f"{recording.path.name} {recording.channel} through {circuit.name} ({variant})"


def engine_name(outcome: Outcome) -> str:
    return "ngspice" if outcome.played.engine == "ngspice" else "fast model"


def as_rows(outcome: Outcome) -> list[tuple[str, str]]:
    recording, played, error = outcome.recording, outcome.played, outcome.error
    start, volts, model = recording.start, recording.volts, played.model
    correlation = "none" if error.correlation is None else f"{error.correlation:.4f}"
    return [
        (
            "Input",
            f"{start:g} s to {start + volts.duration:g} s at {volts.rate:g} S/s, "
            f"{_volts(volts.lowest)} to {_volts(volts.highest)}",
        ),
        ("Added", _added(outcome)),
        ("Engine", f"{engine_name(outcome)}, with no device noise"),
        *[
            (
                "Checked",
                f"{100 * check.mismatch:.2g} % from ngspice over {check.stretch.duration:g} s "
                f"from {start + check.stretch.start:.1f} s, round the {check.reason}",
            )
            for check in played.checks
        ],
        (
            "Gain",
            f"{model.gain:.4g} at {REFERENCE_FREQUENCY:g} Hz, delay {1e3 * model.delay:.1f} ms",
        ),
        ("Clipping", _clipping(outcome)),
        (
            "Error",
            f"{_volts(error.rms)} rms against {_volts(error.input_rms)} rms of input, "
            f"{_volts(error.largest)} at most; correlation {correlation}",
        ),
        *_beats(outcome),
        *[("Warning", warning) for warning in outcome.warnings],
    ]


def _volts(value: float) -> str:
    return format_quantity(value, "V")


def _wander_peak(outcome: Outcome) -> float:
    shape = outcome.added.wander_shape
    if outcome.added.wander or shape is None:
        return outcome.added.wander
    return (shape.highest - shape.lowest) / 2


def _added(outcome: Outcome) -> str:
    added, parts = outcome.added, []
    if added.offset:
        parts.append(f"{_volts(added.offset)} electrode offset")
    if added.mains_frequency:
        parts.append(f"{added.mains_voltage:g} V, {added.mains_frequency:g} Hz mains near the body")
    if peak := _wander_peak(outcome):
        shape = f"at {added.wander_frequency:g} Hz" if added.wander_shape is None else "from a file"
        parts.append(f"{_volts(peak)} peak wander {shape}")
    return "; ".join(parts) or "nothing"


def _clipping(outcome: Outcome) -> str:
    clipping = outcome.clipping
    if outcome.played.model.saturated:
        return "saturated from the start"
    if clipping.first is None:
        return "none at the output"
    return (
        f"{100 * clipping.fraction:.3g} % of the samples; episodes: {clipping.episodes}, "
        f"the first at {outcome.recording.start + clipping.first:.2f} s"
    )


def _beats(outcome: Outcome) -> list[tuple[str, str]]:
    beats = outcome.beats
    if beats is None:
        hint = "" if looks_like_ecg(outcome.recording.channel) else "; give --ecg if this is an ECG"
        return [("Beats", f"not counted{hint}")]
    counted = f"{beats.kept} of {beats.found} kept, {beats.extra} extra"
    if beats.first_lost is not None:
        counted += f"; the first is lost at {outcome.recording.start + beats.first_lost:.2f} s"
    if beats.st_shift_median is None or beats.st_shift_largest is None:
        return [("Beats", counted)]
    shift = f"median {_volts(beats.st_shift_median)}, largest {_volts(beats.st_shift_largest)}"
    return [("Beats", counted), ("ST shift", shift)]
