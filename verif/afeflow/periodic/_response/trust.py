"""How closely each gain is wanted, and what to say if it is not had so closely."""

from collections.abc import Mapping, Sequence

import numpy as np

from afeflow._base.doubts import doubt
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.quantity import format_quantity
from afeflow._base.wave import Array
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._request import Request
from afeflow.periodic._response.accuracy import Input
from afeflow.periodic._response.small_signal import Sweep

_GAIN_WARNING, _NOISE_WARNING = 5e-3, 3e-2
_HOPELESS = 0.2
_FURTHER_SLACK, _FURTHER_FLOOR = 10.0, 1e-5


def inputs_of(circuit: Circuit, request: Request) -> list[Input]:
    """Further inputs mostly give a rejection: a small gain, that is wanted less closely."""
    first, *further = request.inputs
    floors = {name: 10 ** (-decibels / 20) for name, decibels in request.rejections}
    alike = [name for name in further if circuit.source(name).kind == circuit.source(first).kind]
    floors = dict.fromkeys(alike, _FURTHER_FLOOR) | floors
    return [
        Input(circuit.excitation(first)),
        *(Input(circuit.excitation(n), _FURTHER_SLACK, floors.get(n, 0.0)) for n in further),
    ]


def gain_errors(sweep: Sweep, inputs: Sequence[Input]) -> list[float]:
    """Return the estimate of the relative error in the gain from each input."""
    total = sweep.stepping + np.maximum(sweep.sampling.sum(1) + sweep.timing, sweep.orbit)
    return [float(error) for error in total * [each.slack for each in inputs]]


def inner_node_warning(device: str, miss: float, hertz: float) -> list[str]:
    text = (
        f"{device}: its model has inner nodes that cannot be reached, which makes its admittance "
        f"{miss:.0%} wrong at {format_quantity(hertz, 'Hz', 3)}"
    )
    if miss > 0.1:
        raise InputError(f"{text}. Move its series resistances out of the model, into R cards.")
    return [doubt("periodic-accuracy", text)] if miss > 0.01 else []


def error_warnings(
    by_input: Mapping[str, float], sweep: Sweep, frequencies: Array, kind: str = ""
) -> list[str]:
    """`kind` is a word for what was solved, such as "sampled "."""
    warnings = []
    first, further = list(by_input.values())[:1], list(by_input.items())[1:]
    errors = [
        *(("gain", e, _GAIN_WARNING) for e in first),
        ("noise", sweep.noise_error, _NOISE_WARNING),
    ]
    errors += [(f"gain from {name}", e, _GAIN_WARNING * _FURTHER_SLACK) for name, e in further]
    for name, error, limit in errors:
        text = f"the finest affordable steps may leave an error of {error:.1%} in the {kind}{name}"
        if not error < _HOPELESS:
            raise SimulationError(text)
        warnings += [doubt("periodic-accuracy", text)] if error > limit else []
    if sweep.on_harmonic.any():
        listed = ", ".join(format_quantity(f, "Hz") for f in frequencies[sweep.on_harmonic][:5])
        text = (
            f"1/f noise is infinite on a harmonic of the clock ({listed}), so that sideband is "
            "left out there"
        )
        warnings.append(doubt("on-harmonic", text))
    return warnings
