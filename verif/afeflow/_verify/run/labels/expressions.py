"""Find the mistakes in expressions that need no simulation."""

import ast
import inspect
import re
from collections.abc import Mapping
from functools import cache

from afeflow._base.errors import InputError, suggest
from afeflow._spice.ngspice.meas import is_measure
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import signals_read
from afeflow._verify.plan.plan import Plan
from afeflow._verify.run.evaluate import function_named
from afeflow._verify.run.labels.trials import Subject
from afeflow._verify.simulate.examine import Findings

_PROBE = re.compile(r"(?:[\w.]+\.)?([vi])\(([^()]*)\)")
_WELL_KNOWN = {"op", "dc", "ac", "tran", "noise"}
# A control block with only these makes no vector but by `let` and `meas`.
_PLAIN_COMMANDS = {
    *_WELL_KNOWN,
    *("run", "let", "meas", "print", "plot", "echo", "set", "save", "write", "wrdata", "alter"),
    *("quit", "exit", "if", "else", "end", "option", "options"),
}
_OWN_VECTORS = re.compile(
    r"pi|time|frequency|temp|[io]noise.*|(op|dc|ac|tran|noise)\d*|param|const"
)


def check_calls(plan: Plan) -> None:
    """Refuse a function that does not exist, or cannot take its arguments."""
    uses: list[tuple[tuple[str, ...], object]] = []
    for level in plan.levels:
        uses += [(("specs", c.name, "measure"), c.spec.measure) for c in plan.checks[level]]
        for drawing in plan.drawings[level]:
            curves = drawing.plot.curves.items()
            uses += [(("plots", drawing.name, "curves", label), each) for label, each in curves]
    for keys, expression in uses:
        for node in ast.walk(expression.tree) if isinstance(expression, Expression) else ():
            if isinstance(node, ast.Call) and (cause := _wrong_call(node)):
                raise InputError(f"{plan.design.place(*keys)}: {cause}")


def _wrong_call(call: ast.Call) -> str | None:
    name = ast.unparse(call.func)
    try:
        signature = _signature(name)
    except ValueError as error:
        return str(error)
    try:
        signature.bind(*call.args, **{str(each.arg): each for each in call.keywords})
    except TypeError as error:
        return f"{name}({', '.join(signature.parameters)}): {error}"
    return None


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(function_named(name))


def check_signals(plan: Plan, found: Mapping[Subject, Findings]) -> None:
    """Refuse a signal that a spec's simulations cannot give at any level."""
    causes: dict[tuple[str, str], list[str | None]] = {}
    for level, checks in plan.checks.items():
        subjects = {id(s.simulation): s for s in found if s.level == level}
        by_bench = {s.name: s for s in subjects.values()}
        for check in checks:
            for simulation, signal in signals_read(check):
                subject = subjects.get(id(simulation)) or by_bench.get(str(simulation.bench))
                cause = _absence(subject, found[subject], signal) if subject else None
                causes.setdefault((check.name, signal), []).append(cause)
    for (spec, _), each in causes.items():
        if all(each):
            raise InputError(f"{plan.design.place('specs', spec, 'measure')}: {each[0]}")


def _absence(subject: Subject, found: Findings, signal: str) -> str | None:
    """Say why a simulation surely has no such signal."""
    netlist, simulation = subject.netlist, subject.simulation
    commands = {card.keyword for card in netlist.control}
    analyses = {card.keyword[1:] for card in netlist.analyses}
    if not found["nodes"] or commands - _PLAIN_COMMANDS or analyses - _WELL_KNOWN:
        return None
    if any(card.keyword == ".probe" for card in netlist.cards) or ".if" in netlist.text().lower():
        return None
    cards = (*netlist.cards, *netlist.control)
    made = {card.text.split()[2].lower() for card in cards if is_measure(card)}
    made |= {
        name for c in cards for name in re.findall(r"^(?:let|\.csparam)\s+(\w+)", c.text.lower())
    }
    if probe := _PROBE.fullmatch(signal):
        kind, known = (
            ("node", found["nodes"]) if probe[1] == "v" else ("element", found["elements"])
        )
        for name in probe[2].split(","):
            is_inner = re.search(r"#|\.inner|-sweep", name) or simulation.cosim
            if name not in {*known, *made, "0", "gnd"} and not is_inner:
                return f'{signal}: the bench has no {kind} "{name}". {suggest(name, known)}'
        return None
    name = signal.rpartition(".")[2]
    if simulation.periodic or simulation.cosim or not re.fullmatch(r"(\w+\.)?\w+", signal):
        return None
    if (
        name in made
        or name in netlist.params
        or _OWN_VECTORS.fullmatch(name)
        or any("$" in each for each in made)
    ):
        return None
    hint = (
        f"Write v({name})." if name in found["nodes"] else suggest(name, made | set(netlist.params))
    )
    return f'the bench has no .meas, let or .param "{name}". {hint}'
