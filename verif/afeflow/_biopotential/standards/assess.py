"""Run standards on designs."""

from collections.abc import Mapping, Sequence

from afeflow._base.errors import InputError, suggest
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.standards.limits import TEST_NAMES, Standard
from afeflow._biopotential.standards.matrix import Matrix, matrix_of
from afeflow._biopotential.standards.plan import StandardsPlan, rows_of
from afeflow._verify.design.model import Design
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run

MATRIX_FILE = "matrix.md"


def assess(
    designs: Sequence[Design],
    standards: Mapping[str, Standard],
    options: Options,
    *,
    tests: Sequence[str] = (),
    level: str | None = None,
    setting: str | None = None,
    listener: Listener | None = None,
) -> tuple[Outcome, Matrix]:
    """Without `setting`, a design takes the one that a standard names, if it has it."""
    for test in tests:
        if test not in TEST_NAMES:
            raise InputError(f'--test: there is no test "{test}". {suggest(test, TEST_NAMES)}')
        if not rows_of(standards, [test]):
            raise InputError(f'--test: "{test}" is not part of {", ".join(standards)}')
    names = [design.name for design in designs]
    for design in designs:
        if names.count(design.name) > 1:
            raise InputError(f'{design.place("name")}: two designs are named "{design.name}"')

    rows = rows_of(standards, tests or TEST_NAMES)
    plans = [StandardsPlan(d, rows, _circuits(d, standards, level, setting)) for d in designs]
    plans = [plan for plan in plans if plan.size]
    if not plans:
        raise InputError("there is nothing to test: sampling needs an adc in the front_end section")
    outcome = run(plans, options, listener)
    matrix = matrix_of(names, standards, rows, outcome.results)
    outcome.files[MATRIX_FILE] = matrix.markdown().encode()
    return outcome, matrix


def _circuits(
    design: Design, standards: Mapping[str, Standard], level: str | None, setting: str | None
) -> dict[str, Circuit]:
    offered = design.front_end.settings if design.front_end else {}
    chosen = {
        key: setting or (standard.setting if standard.setting in offered else None)
        for key, standard in standards.items()
    }
    circuits = {name: Circuit.of(design, level, name) for name in dict.fromkeys(chosen.values())}
    return {key: circuits[name] for key, name in chosen.items()}
