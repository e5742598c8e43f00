"""Which devices make the noise that a spec read."""

import ast
import contextlib
import re
from collections.abc import Mapping

import numpy as np

from afeflow._base.data import Data
from afeflow._base.errors import SimulationError
from afeflow._base.wave import Wave
from afeflow._verify.design.expression import Expression
from afeflow._verify.plan.checks import Check
from afeflow._verify.run.evaluate import signal_named
from afeflow._verify.run.measuring import Watched

_TOTAL = re.compile(
    r"pnoise\.((in|out)put|phase)_density|pnoise\.phase_noise_dbc|noise\.[io]noise_spectrum"
)
_PART = re.compile(r"pnoise\.contribution\.(.+)|noise\.onoise[._](?!spectrum|total)(.+)")
_MOST = 12


def noise_shares(check: Check, data: Mapping[str, Data]) -> list[tuple[str, float]]:
    """Return the shares at the frequency of an at(), over the band of a band_rms(), or over all."""
    expression = check.spec.measure
    if not isinstance(expression, Expression):
        return []
    for signal in expression.signals:
        watched = {name: Watched(each) for name, each in data.items()}
        with contextlib.suppress(SimulationError):
            signal_named(signal, watched, check.default)
        for name, each in watched.items():
            if total := next(filter(_TOTAL.fullmatch, each.read), None):
                return _shares(data[name], total, _band(expression, signal))
    return []


def _band(expression: Expression, signal: str) -> list[float]:
    for node in ast.walk(expression.tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("at", "band_rms"):
            edges = [each.value for each in node.args[1:] if isinstance(each, ast.Constant)]
            if repr(signal) in ast.unparse(node.args[0]):
                return [each for each in edges if isinstance(each, float)]
    return []


def _shares(data: Data, total: str, band: list[float]) -> list[tuple[str, float]]:
    signals = data.unchecked()
    parts = {
        found[1] or found[2]: wave.y**2
        for name, wave in signals.items()
        if (found := _PART.fullmatch(name)) and isinstance(wave, Wave)
    }
    if total.startswith("noise"):  # ngspice lists each device's generators beside their sum
        parts = {
            n: y
            for n, y in parts.items()
            if re.split(r"[._](?=[^._]*$)", n)[0] not in parts.keys() - {n}
        }
    whole = data.wave(total)
    if not parts or not np.isfinite(sums := sum(parts.values())).all() or not np.all(sums):
        return []
    low, high = (band[0], band[-1]) if band else (whole.x[0], whole.x[-1])
    hertz = np.geomspace(low, high, 200)
    power = 10 ** (whole.y / 10) if total.endswith("dbc") else whole.y**2
    weights = np.exp(np.interp(np.log(hertz), np.log(whole.x), np.log(power))) * hertz
    shares = {
        name: float(np.average(np.interp(hertz, whole.x, part / sums), weights=weights))
        for name, part in parts.items()
    }
    return sorted(shares.items(), key=lambda each: -each[1])[:_MOST]
