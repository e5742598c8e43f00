"""Evaluate expressions on the data of one or more simulations."""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from numbers import Complex, Real
from typing import Any

import numpy as np

from afeflow import measures
from afeflow._base.data import Data
from afeflow._base.errors import SimulationError, suggest
from afeflow._base.wave import Wave
from afeflow._verify.design.expression import Expression

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
_ALIASES: dict[str, Callable[..., Any]] = {
    "abs": measures.mag,
    "min": measures.minimum,
    "max": measures.maximum,
}


@cache
def function_named(name: str) -> Callable[..., Any]:
    """Return a function that expressions may call, or raise `ValueError`."""
    known = dict(_ALIASES)
    for module in ("afeflow.measures", "afeflow.measures.adc"):  # the second is slow to load
        loaded = import_module(module)
        known |= {each: getattr(loaded, each) for each in loaded.__all__ if each not in known}
        if name in known:
            return known[name]
    raise ValueError(f'there is no function "{name}". {suggest(name, known)}')


def evaluate(
    expression: Expression,
    data: Mapping[str, Data],
    default: Sequence[str] = (),
    known: dict[ast.expr, Any] | None = None,
) -> Any:
    """Return a number, a wave or a group of those. A failure raises `SimulationError`.

    `known` holds values for parts of the tree, and receives those of all the others.
    """

    def visit(node: ast.expr) -> Any:
        if known is None:
            return work_out(node)
        if node not in known:
            known[node] = work_out(node)
        return known[node]

    def work_out(node: ast.expr) -> Any:
        if isinstance(node, ast.Constant):
            return (
                signal_named(node.value, data, default)
                if isinstance(node.value, str)
                else node.value
            )
        if isinstance(node, ast.BinOp):
            return _apply(_OPERATORS[type(node.op)], visit(node.left), visit(node.right))
        if isinstance(node, ast.UnaryOp):
            return _apply(_OPERATORS[type(node.op)], visit(node.operand))
        assert isinstance(node, ast.Call)
        name = ast.unparse(node.func)
        keywords = {str(keyword.arg): visit(keyword.value) for keyword in node.keywords}
        arguments = [visit(argument) for argument in node.args]
        try:
            return function_named(name)(*arguments, **keywords)
        except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
            raise SimulationError(f"{name}(): {error}") from None

    try:
        with np.errstate(all="ignore"):
            return visit(expression.tree)
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise SimulationError(f"{expression.text}: {error}") from None


def _apply(operation: Callable[..., Any], *operands: Any) -> Any:
    """Apply an operator. On groups it acts member by member."""
    groups = [operand for operand in operands if isinstance(operand, dict)]
    if not groups:
        return operation(*operands)
    if any(group.keys() != groups[0].keys() for group in groups):
        raise ValueError("the two groups have different members")
    return {
        name: operation(*(each[name] if isinstance(each, dict) else each for each in operands))
        for name in groups[0]
    }


def signal_named(name: str, data: Mapping[str, Data], default: Sequence[str]) -> Any:
    first, dot, rest = name.partition(".")
    if dot and first in data:
        return _look_up(rest, data[first])
    sources = [data[each] for each in default or data]
    if name == "pi" and not any(name in source for source in sources):
        return math.pi
    if len(sources) == 1:
        return _look_up(name, sources[0])
    # With several simulations, a bare name must mean the same in all that have it.
    values = [source[name] for source in sources if name in source]
    if values and all(value == values[0] for value in values):
        return values[0]
    raise SimulationError(
        f'"{name}" needs its simulation in front, as in {next(iter(data))}.{name}'
    )


def _look_up(name: str, data: Data) -> Any:
    head, opened, nodes = name.partition("v(")
    if opened and "," in nodes:
        plus, _, minus = nodes.rstrip(")").partition(",")
        voltage = data[f"{head}v({plus})"]
        return voltage if minus in ("0", "gnd") else voltage - data[f"{head}v({minus})"]
    if name not in data and name not in data.failures and (group := data.group(name)):
        return group
    return data[name]


def as_number(value: object) -> float:
    """Return a measure's result, which must be one finite real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Wave):
        raise SimulationError("the measure gives a wave. Reduce it with at(), max(), mean() ...")
    if isinstance(value, Complex) and not isinstance(value, Real):
        raise SimulationError("the measure gives a complex number. Take its mag() or db().")
    if not isinstance(value, Real) or isinstance(value, bool):
        raise SimulationError(f"the measure gives {type(value).__name__}, not a number")
    if not math.isfinite(value):
        raise SimulationError(f"the measure gives {value}")
    return float(value)
