"""Find the waves behind a spec's value, with the point that was read and where its limits lie."""

import ast
import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from afeflow import measures
from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Wave, ascending, interpolated, is_logarithmic
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.meas import is_measure
from afeflow._verify.design.expression import Expression, parse_expression
from afeflow._verify.design.plots import Axis
from afeflow._verify.plan.checks import Check
from afeflow._verify.results.evidence import Reading
from afeflow._verify.run.curves import thinned
from afeflow._verify.run.evaluate import evaluate, signal_named
from afeflow._verify.run.measuring import Watched

MOST_READINGS = 4
# What these return lies on the wave's own axis.
_PLACES = {"cutoff_high", "cutoff_low", "unity_gain_frequency", "crossing", "rising", "falling"}
_PLACES |= {"settling_time", "x_at_maximum"}
_LEVELS = {"at", "max", "maximum", "min", "minimum", "final", "mean", "rms"}
_AXES = {"tran": ("Time", "s"), "pss": ("Time", "s")}
_AXES |= dict.fromkeys(("ac", "noise", "pac", "pnoise", "pstb"), ("Frequency", "Hz"))
_PROBE = re.compile(r"\b(v|i)(db|m|p|r|i)?\(([^()]*)\)")
_OF_A_PROBE = {"db": "db", "m": "mag", "p": "phase", "r": "real", "i": "imag"}


def of_expression(
    check: Check, data: Mapping[str, Data], netlists: Mapping[str, Netlist]
) -> Iterator[Reading]:
    """Yield each wave that a function or a .meas card turns into a number, even if that failed."""
    expression = check.spec.measure
    assert isinstance(expression, Expression)
    known: dict[ast.expr, Any] = {}
    with contextlib.suppress(SimulationError):
        evaluate(expression, data, check.default, known)
    for node in ast.walk(expression.tree):
        value = known.get(node) if isinstance(node, ast.expr) else None
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            if not isinstance(value, Wave | dict):
                limits = _limits(check, known, node)
                yield from _of_card(node.value, value, limits, data, netlists)
        elif isinstance(node, ast.Call) and not isinstance(value, Wave | dict):
            waves = [each for each in node.args if isinstance(known.get(each), Wave)]
            for each in waves:
                x = _axis(known[each], _signals_under(each, check, data))
                label = re.sub(r"'|\.0\b", "", ast.unparse(each))
                others = [known.get(other) for other in node.args[1:]]
                number = value if len(waves) == 1 and isinstance(value, float) else None
                taken = ast.unparse(node.func), others, number, _limits(check, known, node)
                yield from _marked(label, known[each], x, *taken)


def of_signals(names: Sequence[tuple[str, str]], data: Mapping[str, Data]) -> Iterator[Reading]:
    for simulation, name in names:
        if isinstance(wave := data[simulation].unchecked().get(name), Wave):
            yield _plain(name.partition(".")[2] or name, wave, _axis(wave, [name]))


def _of_card(
    signal: str,
    value: float | None,
    limits: Sequence[float],
    data: Mapping[str, Data],
    netlists: Mapping[str, Netlist],
) -> Iterator[Reading]:
    simulation, _, name = signal.rpartition(".")
    for own in [simulation] if simulation in netlists else netlists:
        cards = filter(is_measure, (*netlists[own].cards, *netlists[own].control))
        for card in (each.text.lower() for each in cards if each.text.lower().split()[2] == name):
            _, analysis, _, way, *_ = re.split(r"[\s=]+", card)
            for kind, form, nodes in dict.fromkeys(_PROBE.findall(card)):
                text = f"{_OF_A_PROBE.get(form, '')}({analysis}.{kind}({nodes}))"
                with contextlib.suppress(SimulationError, ValueError):
                    wave = evaluate(parse_expression(text), {own: data[own]})
                    reading = _plain(f"{kind}{form}({nodes})", wave, _axis(wave, [analysis]))
                    if value is None or form == "p":
                        yield reading
                    elif way == "when":
                        place = value, _height(reading.wave, value)
                        yield reading._replace(at=place, along="x", limits=limits)
                    elif way in ("find", "max", "min", "avg", "rms") and _is_as_drawn(wave):
                        nearest = np.abs(reading.wave.y - value).argmin()
                        x = None if way in ("avg", "rms") else float(reading.wave.x[nearest])
                        yield reading._replace(at=(x, value), limits=limits)
                    else:
                        yield reading
                    if way == "find":
                        break


def _marked(
    label: str,
    wave: Wave,
    x: Axis,
    function: str,
    others: Sequence[Any],
    value: float | None,
    limits: Sequence[float],
) -> Iterator[Reading]:
    reading = _plain(label, wave, x)
    if function in ("phase_margin", "gain_margin") and np.iscomplexobj(wave.y):
        angle = _plain(f"phase({label})", measures.phase(wave), x)
        if value is not None and function == "phase_margin":
            place = measures.unity_gain_frequency(wave)
            reading = reading._replace(at=(place, 0.0))
            angle = angle._replace(at=(place, _height(angle.wave, place)))
            angle = angle._replace(limits=[limit - 180 for limit in limits])
        elif value is not None:
            place = float(angle.wave.x[np.abs(np.abs(angle.wave.y) - 180).argmin()])
            reading = reading._replace(at=(place, -value), limits=[-limit for limit in limits])
        yield from (reading, angle)
    elif value is not None and function in _PLACES:
        place = value + (wave.x[0] if function == "settling_time" else 0)
        moved = [limit + place - value for limit in limits]
        yield reading._replace(at=(place, _height(reading.wave, place)), along="x", limits=moved)
    elif value is not None and function in _LEVELS and _is_as_drawn(wave):
        places = {
            "at": others[0] if others else None,
            "final": wave.x[-1],
            "mean": None,
            "rms": None,
        }
        where = places.get(function, wave.x[np.abs(wave.y - value).argmin()])
        yield reading._replace(at=(where, value), limits=limits)
    else:
        yield reading


def _is_as_drawn(wave: Wave) -> bool:
    return not np.iscomplexobj(wave.y)


def _plain(label: str, wave: Wave, x: Axis) -> Reading:
    if np.iscomplexobj(wave.y):
        label, wave = f"db({label})", measures.db(wave)
    unit = {"dB": "dB", "degrees": "deg"}.get(wave._traits.scale, "")
    is_log = x.log and not unit and bool(0 < wave.y.min() < wave.y.max() / 30)
    y = Axis.model_construct(label="", unit=unit, log=is_log, min=None, max=None)
    return Reading(label, thinned(wave, x), x, y)


def _height(wave: Wave, place: float) -> float:
    return float(interpolated(ascending(wave), place))


def _axis(wave: Wave, signals: Sequence[str]) -> Axis:
    kinds = (re.sub(r"\d*(\..*)?$", "", name) for name in signals if "mode_" not in name)
    label, unit = next((_AXES[kind] for kind in kinds if kind in _AXES), ("", ""))
    is_log = unit != "s" and is_logarithmic(wave)
    return Axis.model_construct(label=label, unit=unit, log=is_log, min=None, max=None)


def _signals_under(node: ast.expr, check: Check, data: Mapping[str, Data]) -> list[str]:
    watched = {name: Watched(each) for name, each in data.items()}
    for each in ast.walk(node):
        if isinstance(each, ast.Constant) and isinstance(each.value, str):
            signal_named(each.value, watched, check.default)
    return sorted(name for each in watched.values() for name in each.read)


def _limits(check: Check, known: Mapping[ast.expr, Any], node: ast.expr) -> list[float]:
    """Return the values of one part of an expression at which the whole would be at a limit."""
    expression, start = check.spec.measure, known.get(node)
    assert isinstance(expression, Expression)
    limits = [limit for limit in (check.spec.min, check.spec.max) if limit is not None]
    if not isinstance(start, float) or not isinstance(known.get(expression.tree), float):
        return []
    above = [each for each in ast.walk(expression.tree) if node in ast.walk(each)]
    rest = {each: value for each, value in known.items() if each not in above}
    root = expression.tree
    is_extreme = isinstance(root, ast.Call) and ast.unparse(root.func) in ("min", "max")
    if node is root or (is_extreme and node in ast.iter_child_nodes(root)):
        return limits

    def whole(value: float) -> float:
        return float(evaluate(expression, {}, (), {**rest, node: value}))

    found = []
    for limit in limits:
        with contextlib.suppress(SimulationError, TypeError, ArithmeticError):
            found += _solved(whole, limit, start)
    return found


def _solved(function: Callable[[float], float], wanted: float, start: float) -> list[float]:
    """Newton's method, in steps that neither change the sign nor go beyond a factor of three."""
    value = start
    for _ in range(30):
        step = abs(value) * 1e-6 or 1e-12
        now = function(value)
        change = (wanted - now) * step / (function(value + step) - now)
        if abs(change) <= 1e-6 * abs(value) or _is_straight(function, value, change, wanted):
            return [value + change]
        value *= float(np.clip(1 + change / value, 1 / 3, 3))
    return []


def _is_straight(
    function: Callable[[float], float], value: float, change: float, wanted: float
) -> bool:
    try:
        return abs(function(value + change) - wanted) <= 1e-4 * abs(wanted - function(value))
    except SimulationError:
        return False
