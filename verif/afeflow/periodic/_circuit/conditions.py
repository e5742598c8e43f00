"""Find the places where a B source's expression can jump."""

import re
from typing import NamedTuple

_STEP_FUNCTION = re.compile(r"(?<![\w.])(u|stp|sgn|floor|ceil|int|nint)\(")
_COMPARISON = re.compile(r"<=|>=|==|!=|<>|<|>")
_ENDS_AN_OPERAND = set(",?:&|<>=")


class Condition(NamedTuple):
    """An expression that causes a jump where it crosses zero or, if `stairs`, any whole number."""

    level: str
    stairs: bool = False


def find_conditions(expression: str) -> list[Condition]:
    """Node names in the expression must hold none of the characters of an operator."""
    found = []
    for call in _STEP_FUNCTION.finditer(expression):
        argument = expression[call.end() : _reach(expression, call.end(), 1, set())]
        offset = " + 0.5" if call[1] == "nint" else ""
        found.append(Condition(f"({argument}){offset}", call[1] not in ("u", "stp", "sgn")))
    for operator in _COMPARISON.finditer(expression):
        start = _reach(expression, operator.start() - 1, -1, _ENDS_AN_OPERAND) + 1
        end = _reach(expression, operator.end(), 1, _ENDS_AN_OPERAND)
        sides = [expression[start : operator.start()], expression[operator.end() : end]]
        if operator[0] in ("<", ">="):
            sides.reverse()
        found.append(Condition(" - ".join(f"({side.strip(' !')})" for side in sides)))
    return list(dict.fromkeys(found))


def _reach(text: str, index: int, direction: int, stoppers: set[str]) -> int:
    """Walk to the first stopper or unmatched bracket that is not inside brackets."""
    depth = 0
    while 0 <= index < len(text):
        depth += {"(": direction, ")": -direction}.get(text[index], 0)
        if depth < 0 or (depth == 0 and text[index] in stoppers):
            break
        index += direction
    return index
