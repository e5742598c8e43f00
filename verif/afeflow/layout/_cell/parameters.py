"""The values of SPICE parameter expressions, as far as device sizes need them."""

import ast
import math
import operator
import re
from collections.abc import Callable, Container
from dataclasses import dataclass, field

from afeflow._base.errors import InputError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card

_TOKEN = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?[a-z]*)|[a-z_]\w*")
_FUNC = re.compile(r"\.func\s+(\w+)\s*\(([^)]*)\)\s*=?(.*)")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "pow", "floor")},
    **{"ceil": math.ceil, "ln": math.log, "abs": abs, "min": min, "max": max},
    **{"int": math.trunc, "nint": round},
}


@dataclass
class Scope:
    """The parameters of one instance. As in ngspice, those of its callers show through."""

    caller: "Scope | None" = None
    _values: dict[str, Callable[[], float]] = field(default_factory=dict)
    _functions: dict[str, tuple[list[str], str, Card]] = field(default_factory=dict)

    def define(self, name: str, text: str, card: Card, where: "Scope | None" = None) -> None:
        """Bind `name` to an expression, which is evaluated in `where` only if it is used."""
        self._values[name.lower()] = lambda: (where or self).evaluate(text, card)

    def define_function(self, card: Card) -> None:
        if match := _FUNC.match(card.text.lower()):
            self._functions[match[1]] = (re.findall(r"\w+", match[2]), match[3], card)

    def evaluate(self, text: str, card: Card) -> float:
        plain = text.lower().translate(str.maketrans("{}", "()", "'\"")).replace("^", "**")
        # The underscore keeps names such as "as" and "in" from being Python keywords.
        python = _TOKEN.sub(lambda m: str(parse_spice_number(m[1])) if m[1] else f"_{m[0]}", plain)
        try:
            return float(self._value(ast.parse(python.strip(), mode="eval").body))
        except LookupError as error:
            cause = f'"{error.args[0]}" is not defined'
        except RecursionError:
            cause = "it is defined by itself"
        except (ArithmeticError, ValueError) as error:
            cause = str(error)
        except (SyntaxError, TypeError):
            cause = f"layout follows only + - * / ^, .func and {', '.join(_FUNCTIONS)}"
        raise InputError(f"{card.place}: cannot work out {text}: {cause}.")

    def _value(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(float() as number):
                return number
            case ast.Name(name):
                return self._owner(name[1:], lambda scope: scope._values)._values[name[1:]]()
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._value(operand))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._value(left), self._value(right))
            case ast.Call(ast.Name(name), arguments):
                return self._call(name[1:], [self._value(argument) for argument in arguments])
        raise SyntaxError

    def _call(self, name: str, arguments: list[float]) -> float:
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*arguments)
        names, body, card = self._owner(name, lambda scope: scope._functions)._functions[name]
        inner = Scope(self)
        for argument, value in zip(names, arguments, strict=True):
            inner.define(argument, repr(float(value)), card)
        return inner.evaluate(body, card)

    def _owner(self, name: str, table: Callable[["Scope"], Container[str]]) -> "Scope":
        scope: Scope | None = self
        while scope and name not in table(scope):
            scope = scope.caller
        if scope is None:
            raise LookupError(name)
        return scope
