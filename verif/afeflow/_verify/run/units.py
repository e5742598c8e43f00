"""Hold what an expression gives against the unit of its spec."""

import ast
import math
from collections.abc import Mapping

from afeflow._base.data import Data
from afeflow._base.doubts import warn
from afeflow._base.errors import SimulationError
from afeflow._base.quantity import split_unit
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import Check

FRACTION, QUOTIENT, RADIANS, LINEAR, DECIBELS = "fraction", "quotient", "radians", "linear", "dB"

_PARTS = {"%": 1e2, "ppm": 1e6, "ppm/degC": 1e6}
_GIVES = {
    **dict.fromkeys(
        ("thd", "correlation", "overshoot", "duty_cycle", "temperature_coefficient"), FRACTION
    ),
    **dict.fromkeys(("db", "gain_margin", "sndr", "sfdr", "code_thd"), DECIBELS),
}
_KEEPS_UNIT = {
    *("abs", "mag", "at", "min", "minimum", "max", "maximum", "mean", "rms", "final", "window"),
    *("peak_to_peak", "real", "imag", "sweep_slice", "samples", "envelope", "harmonic"),
}


def in_unit_of(check: Check, value: float, data: Mapping[str, Data]) -> float:
    """Return a value in its spec's unit. One that is surely in another raises `SimulationError`."""
    spec, expression = check.spec, check.spec.measure
    assert isinstance(expression, Expression)
    _check_reads_a_result(expression, data)
    exponent, unit = split_unit(spec.unit) or (0, spec.unit)
    kind = _kind(expression.tree, {name for each in data.values() for name in each._radians})
    limits = [abs(limit) for limit in (spec.min, spec.max) if limit]
    if kind == RADIANS and (unit == "deg" or (not unit and max(limits, default=0) > 2 * math.pi)):
        raise SimulationError(
            f"{expression.text} is in radians, as ngspice gives a phase. Multiply it by 180/pi, "
            "put `set units=degrees` in the control block, or use phase()."
        )
    if unit in _PARTS and kind == FRACTION:
        return value * _PARTS[unit]
    if unit in _PARTS and kind == QUOTIENT:
        warn(
            "unit",
            f"{expression.text} is a ratio. For {spec.unit}, multiply it by {_PARTS[unit]:g}.",
        )
    elif unit in ("dB", "dBc") and kind in (LINEAR, QUOTIENT, FRACTION):
        warn("unit", f"{expression.text} is not in dB. Take db() of it.")
    elif kind == DECIBELS and unit in ("V", "A", "V/V", *_PARTS):
        warn("unit", f"{expression.text} is in dB, and the spec in {spec.unit}.")
    elif exponent and limits and 0 < abs(value) * 10 ** (exponent / 2) < min(limits):
        warn(
            "unit",
            f"{expression.text} is taken to be in {unit}. It looks as if it were in {spec.unit}.",
        )
    return value


def _kind(node: ast.expr, radians: set[str]) -> str | None:
    """Return what a value surely is, or None. Any factor may be a conversion."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        name = node.value.partition("(")[0].rpartition(".")[2]
        return (
            RADIANS if name in radians else LINEAR if "(" in node.value and name in "vi" else None
        )
    if isinstance(node, ast.UnaryOp):
        return _kind(node.operand, radians)
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        return (
            _kind(node.args[0], radians) if name in _KEEPS_UNIT and node.args else _GIVES.get(name)
        )
    if not isinstance(node, ast.BinOp):
        return None
    left, right = _kind(node.left, radians), _kind(node.right, radians)
    if isinstance(node.op, ast.Div):
        return QUOTIENT if left == right == LINEAR else None
    if isinstance(node.op, ast.Add | ast.Sub):
        either = left or right
        # A number beside a fraction may be meant in percent.
        return (
            either
            if left == right or (not (left and right) and either != FRACTION)
            else QUOTIENT
            if FRACTION in (left, right)
            else None
        )
    return None


def _check_reads_a_result(expression: Expression, data: Mapping[str, Data]) -> None:
    """A `.param` is what the bench was told, and shows nothing of what the circuit did."""
    parts = [signal.partition(".") for signal in expression.signals if signal != "pi"]
    names = [(p[2] if p[1] and p[0] in data else "".join(p)).removeprefix("param.") for p in parts]
    if any(
        "(" in name
        or ")" in name
        or not any(
            f"param.{name}" in each and name not in each.unchecked() for each in data.values()
        )
        for name in names
    ):
        return
    for name in names:
        if any(f"v({name})" in each for each in data.values()) and not any(
            f"param.{name}" in s for s in expression.signals
        ):
            raise SimulationError(
                f"{name} is a .param here, not the node. Write v({name}) or param.{name}."
            )
    if names and not any("param." in signal for signal in expression.signals):
        warn(
            "reads-no-result", f"{expression.text} reads only .param values, and nothing simulated."
        )
