"""Parse measure expressions such as `at(db(top.v(op,on)), 1k)`.

An expression holds numbers, signals, arithmetic and calls of named functions, and nothing else.
"""

import ast
import re
from dataclasses import dataclass

from afeflow._base.quantity import parse_quantity

MAX_LENGTH = 4000

_TOKEN = re.compile(
    r"""(?P<probe>(?:[A-Za-z_]\w*\.)*[vViI]\s*\([^()]*\))
      | "(?P<quoted>[^"]*)" | '(?P<single>[^']*)'
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[\w%]*)
      | (?P<word>[A-Za-z_]\w*(?=\s*[(=]))
      | (?P<signal>[A-Za-z_][\w.]*(?:@[\w.]+\[\w+\])?|@[\w.]+\[\w+\])""",
    re.VERBOSE,
)
_ALLOWED = (
    *(ast.Expression, ast.Call, ast.keyword, ast.Name, ast.Load, ast.Constant),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UnaryOp, ast.USub, ast.UAdd),
)


@dataclass(frozen=True)
class Expression:
    """A parsed expression. In its tree a signal is a string constant."""

    text: str
    tree: ast.expr
    signals: tuple[str, ...]
    functions: tuple[str, ...]


def parse_expression(text: str) -> Expression:
    """Raises `ValueError` with the cause."""
    signals: list[str] = []

    def translate(match: re.Match[str]) -> str:
        if match["word"]:
            return match["word"]
        if match["number"]:
            return repr(parse_quantity(match["number"]))
        signals.append(re.sub(r"\s", "", match[match.lastgroup or 0]).lower())
        return repr(signals[-1])

    if len(text) > MAX_LENGTH or "#" in _TOKEN.sub("", text):
        raise ValueError(f"an expression has no # and at most {MAX_LENGTH} characters")
    try:
        source = _TOKEN.sub(translate, " ".join(text.split())).replace("^", "**")
        tree = ast.parse(source, mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        hint = "Check its brackets and operators."
        if text.count("(") > text.count(")"):
            hint = "A bracket is not closed. Inside { }, quote a value that holds a comma."
        raise ValueError(f'"{text}" is not an expression. {hint}') from None
    nodes = list(ast.walk(tree))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    names = [node for node in nodes if isinstance(node, ast.Name)]
    constants = [node.value for node in nodes if isinstance(node, ast.Constant)]
    if (
        not all(isinstance(node, _ALLOWED) for node in nodes)
        or set(called) != set(names)
        or not all(isinstance(value, float | str) for value in constants)
        # Python would join two signals that have no operator between them.
        or sorted(value for value in constants if isinstance(value, str)) != sorted(signals)
    ):
        raise ValueError(f'"{text}" may hold only numbers, signals, + - * / ** and functions.')
    return Expression(text, tree.body, tuple(signals), tuple(name.id for name in names))
