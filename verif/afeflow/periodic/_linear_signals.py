"""The derivatives of a bench's signals by its draws, from one solution: clocked, .op or .ac."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._base.wave import Array
from afeflow._spice.circuit.flat import Element, FlatCircuit
from afeflow._spice.netlist.draws import Draw
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.build import build
from afeflow._spice.ngspice.nudges import Nudge
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._circuit.equations import Circuit
from afeflow.periodic._orbit.integrator import Integrator
from afeflow.periodic._orbit.tolerances import LADDER
from afeflow.periodic._response.accuracy import Input
from afeflow.periodic._response.linearised import TOLERANCE, Linearised, Question
from afeflow.periodic._response.trust import inputs_of
from afeflow.periodic._response.unclocked import stationary_gains
from afeflow.periodic._sensitivity.derivatives import Derivatives
from afeflow.periodic._settings import PeriodicSettings
from afeflow.periodic._signals import answered
from afeflow.periodic._steady_state.starts import Known

_SAME = 1e-2  # how closely our own solution of a plain bench must be ngspice's
_NUMBER = r"[-+.\d][^\s,()]*"


class Found(NamedTuple):
    """`slopes` holds each signal's derivative, by draw and point."""

    base: Data
    draws: list[Draw]
    slopes: dict[str, Array]


def has_adjoint(settings: PeriodicSettings | None, signal: str) -> bool:
    if not settings:
        return bool(re.fullmatch(r"(op|ac)\.[vi]\(.*\)", signal))
    return not settings.oscillator and (
        signal == "pss.period" or bool(_wave(settings, signal) or _gain(settings, signal))
    )


def of_periodic(
    netlist: Netlist, settings: PeriodicSettings, signals: Sequence[str], nudges: Sequence[Nudge]
) -> Found:
    requests = dict(settings.model_copy(update={"loops": {}}).requests())
    gains = {name: place for name in signals if (place := _gain(settings, name))}
    waves = {name: text for name in signals if (text := _wave(settings, name))}
    for name, request in requests.items():
        plain = replace(request, noise=False, sample_at=None, sample_when=None, sidebands=(0,))
        is_read = any(probe == name for probe, _ in gains.values())
        requests[name] = plain if is_read else replace(plain, inputs=(), frequencies=())
    analysis = Analysis(build(netlist), list(requests.values()), Known(adds_mismatch=True))
    base = answered(analysis, list(requests.items()))
    circuit = analysis.circuit
    derivatives = Derivatives(
        analysis.solution.linear, nudges, lambda flat: Circuit(flat, circuit.period), bool(gains)
    )
    slopes = (
        {"pss.period": np.zeros((len(derivatives.draws), 1))} if "pss.period" in signals else {}
    )
    by_axis: dict[bytes, list[str]] = {}  # a probe's gain may have refined the steps
    for name in waves if derivatives.draws else ():
        by_axis.setdefault(base.wave(name).x.tobytes(), []).append(name)
    for names in by_axis.values():
        weights = np.array([circuit.signal(waves[name]) for name in names])
        slopes |= zip(names, derivatives.waves(weights, base.wave(names[0]).x), strict=True)
    for probe in {probe for probe, _ in gains.values() if derivatives.draws}:
        request = requests[probe]
        read = sorted({index for own, index in gains.values() if own == probe})
        inputs = inputs_of(circuit, request)
        found = derivatives.gains(
            circuit.signal(request.output), [inputs[k] for k in read], np.array(request.frequencies)
        )
        slopes |= {name: found[read.index(k)] for name, (own, k) in gains.items() if own == probe}
    return Found(base, derivatives.draws, slopes)


def of_plain(
    netlist: Netlist, base: Data, signals: Sequence[str], nudges: Sequence[Nudge]
) -> Found | None:
    """`base` is what ngspice gave. Return None unless our own equations give the same."""
    flat = build(netlist)
    tones = {each.name: _tone(each) for each in flat.elements if each.kind in "vi"}
    try:
        circuit = _held(flat)
        hints = [hint for hint in circuit.netlist.hints if hint.startswith(".nodeset")]
        linear = Linearised(
            circuit, Integrator(circuit).at_rest(hints, LADDER[0]), TOLERANCE, 0, False
        )
        weights = {name: circuit.signal(name.partition(".")[2]) for name in signals}
        source = sum((tone * circuit.excitation(name) for name, tone in tones.items()), start=0j)
        for name, row in weights.items():
            if name.startswith("op."):
                ours, theirs = linear.orbit.states[0, :-1] @ row, np.array(base.number(name))
            else:
                wave = base.wave(name)
                question = Question(row, [Input(np.asarray(source))], wave.x)
                ours, theirs = stationary_gains(linear.solver.system, question)[0], wave.y
            floor = 1e-6 * np.abs(theirs).max() + (1e-12 if name[3] == "i" else 1e-6)
            if (np.abs(ours - theirs) > _SAME * np.abs(theirs) + floor).any():
                return None
        derivatives = Derivatives(linear, nudges, _held, any(n.startswith("ac.") for n in signals))
    except (InputError, SimulationError):
        return None
    slopes = {}
    for name, row in weights.items() if derivatives.draws else ():
        if name.startswith("op."):
            slopes[name] = derivatives.waves(row[None], np.array([0.0, 1.0]))[0, :, :1]
        else:
            slopes[name] = derivatives.gains(row, [Input(np.asarray(source))], base.wave(name).x)[0]
    return Found(base, derivatives.draws, slopes)


def _wave(settings: PeriodicSettings, signal: str) -> str | None:
    if re.fullmatch(r"pss\.[vi]\(.*\)", signal):
        has_nodes = settings.waves and settings.output and not settings.loops
        return signal.removeprefix("pss.") if has_nodes else None
    outputs = {
        ".".join(filter(None, ["pss", probe.lower(), "output"])): request.output
        for probe, request in settings.requests()
        if request.wave and request.loop is None
    }
    return outputs.get(signal)


def _gain(settings: PeriodicSettings, signal: str) -> tuple[str, int] | None:
    """Return the name of its probe, or "" for the output, and the number of its input."""
    known = {
        ".".join(filter(None, ["pac", probe, name])).lower(): (probe, index)
        for probe, request in settings.requests()
        for index, name in [*enumerate(request.inputs), *[(0, "gain")] * bool(request.inputs)]
    }
    return known.get(signal)


def _tone(source: Element) -> complex:
    found = re.search(rf"\bac(?:mag)?\b[ =]*({_NUMBER})?(?: ({_NUMBER}))?", source.tail)
    if not found:
        return 0j
    size, degrees = (
        parse_spice_number(found[k] or text) or 0.0 for k, text in ((1, "1"), (2, "0"))
    )
    return complex(size * np.exp(1j * np.radians(degrees)))


def _held(flat: FlatCircuit) -> Circuit:
    """Hold each source at its DC value. Its tone stays on the card, where a change of it shows."""

    def held(source: Element) -> Element:
        first = re.search(rf"\b(?:pulse|sine?|exp|sffm|pwl *\(? *\S+)[ (]+({_NUMBER})", source.tail)
        value = source.dc_value
        value = (first and parse_spice_number(first[1])) or 0.0 if value is None else value
        tone, copies = _tone(source), source.settings.get("m")
        tail = f"dc {value!r} ac {abs(tone)!r} {float(np.angle(tone, deg=True))!r}"
        return replace(source, tail=tail + f" m={copies}" * bool(copies))

    flat.elements = [held(each) if each.kind in "vi" else each for each in flat.elements]
    return Circuit(flat, 1.0)
