"""Measure devices at many biases: their currents, admittances and noise generators.

Each device is copied into a test deck with every pin held by a voltage source. Up to three of
those sources stand on buses that carry 1, f^2 and f^4, so one .ac at three frequencies gives
every column of G + jwC. The weights are real, so G and C never mix, however far apart they lie.
Noise is read through the same buses, weighted by polynomials in f^2.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afeflow._base.errors import SimulationError
from afeflow._base.wave import Array
from afeflow._spice.ngspice.devices.rawfile import reruns
from afeflow._spice.ngspice.session import session

BUSES = 3
# For a diode with no sidewall, ngspice 46 lists these with another device's values.
_UNSET_GENERATORS = ("idsw", "rsw", "1overfsw")
# Biases for each copy, and copies in a deck. ngspice's cost for each grows with their number.
_BUSY, _IDLE = (64, 24), (4, 48)
_BUSY_FROM = 24  # biases

_UNMIX = np.linalg.inv(np.vander(np.arange(1.0, 4) ** 2, increasing=True)).T
_OMEGA = 2 * np.pi * np.arange(1, 4)
# What each noise frequency weighs the buses by: each alone, then one mix twice. The mix gives
# the relative signs, and its repeat the slope against frequency.
_MIX = np.array([1.0, math.e, math.pi**2])
_NOISE_WEIGHTS = np.vstack([np.eye(BUSES), _MIX, _MIX])
_NOISE_AT = np.arange(1.0, 6)
_SIGNS = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
_GENERATOR = re.compile(r"onoise[._][a-z](\d+)x[._]?(.+)")


@dataclass(frozen=True)
class Specimen:
    """A device to measure.

    Attributes:
        card: Its cards, with "@" where a name must be made unique and "<0>", "<1>"... for its pins.
        models: The .model cards that it needs.
        excited: The pins, three at most, to take derivatives by.
        measured: The pins whose currents are read.
    """

    card: str
    models: tuple[str, ...]
    pins: int
    excited: tuple[int, ...]
    measured: tuple[int, ...]


class Generator(NamedTuple):
    """One noise source in a device. Its density is amplitude^2 / f^slope."""

    amplitudes: Array  # by bias and pin, in A/sqrt(Hz) at 1 Hz
    slope: float


Job = tuple[Specimen, Array]  # with the pins' voltages, a row for each bias


class Copy(NamedTuple):
    job: int
    specimen: Specimen
    rows: range


def currents(jobs: Sequence[Job], options: str) -> list[Array]:
    """Return the DC current into each measured pin, by bias and pin."""
    return [values[..., 0].real for values in _branch_readings(jobs, options, "op", 1)]


def admittances(jobs: Sequence[Job], options: str) -> list[Array]:
    """Return G + jC at low frequency, by bias, measured pin and excited pin."""
    results = []
    for (specimen, _), values in zip(
        jobs, _branch_readings(jobs, options, "ac lin 3 1 3", 3), strict=True
    ):
        rows, count = values.reshape(-1, BUSES), len(specimen.excited)
        matrix = rows.real @ _UNMIX + 1j * ((rows.imag / _OMEGA) @ _UNMIX)
        results.append(matrix.reshape(values.shape)[..., :count])
    return results


def admittances_at(jobs: Sequence[Job], options: str, hertz: float) -> list[Array]:
    """Return the admittance from the one excited pin, by bias and measured pin."""
    analysis = f"ac lin 1 {hertz!r} {hertz!r}"
    return [values[..., 0] for values in _branch_readings(jobs, options, analysis, 1)]


def generators(jobs: Sequence[Job], options: str) -> list[dict[str, Generator]]:
    """Return each device's noise generators by ngspice's name for them. Silent ones are left out.

    The sign of an amplitude is chosen so that its first large entry is positive.
    """
    readings: list[dict[str, Array]] = [{} for _ in jobs]
    network = [*_noise_network(), ".noise v(sum0) vdrive lin 5 1 5 1"]
    for copies, variables, table in _readings(jobs, options, network, len(_NOISE_AT)):
        columns = [k for k, name in enumerate(variables) if _GENERATOR.fullmatch(name)]
        names = list(filter(None, map(_GENERATOR.fullmatch, variables)))
        total = table[..., variables.index("onoise_spectrum")]
        values = table[..., columns].transpose(0, 2, 1)
        if not _adds_up(values, total):
            values[:, [name[2] in _UNSET_GENERATORS for name in names]] = 0
        if not _adds_up(values, total):
            raise SimulationError("a device's noise is not the sum of its named generators")
        seen: Counter[str] = Counter()
        for column, name in enumerate(names):
            copy, key = copies[int(name[1])], name[2] + "'" * seen[name[0]]
            seen[name[0]] += 1  # PSP gives two generators one name
            if values[:, column].any():
                shape = (len(jobs[copy.job][1]), len(_NOISE_AT))
                found = readings[copy.job].setdefault(key, np.zeros(shape))
                found[copy.rows] = values[: len(copy.rows), column]
    return [
        {name: _decode(each, len(specimen.excited)) for name, each in by_name.items()}
        for (specimen, _), by_name in zip(jobs, readings, strict=True)
    ]


def _adds_up(parts: Array, total: Array) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.allclose((parts**2).sum(1), total**2, rtol=1e-6, atol=1e-37))


def _decode(readings: Array, pins: int) -> Generator:
    low, high = readings[:, BUSES:].sum(0)
    slope = (
        round(2 * math.log(low / high) / math.log(_NOISE_AT[4] / _NOISE_AT[3]), 3) if high else 0
    )
    level = readings * _NOISE_AT ** (slope / 2)
    sizes = level[:, :BUSES]
    sizes = np.where(sizes > 1e-7 * sizes.max(1, keepdims=True), sizes, 0.0)
    misfit = np.abs(np.abs((sizes * _MIX) @ _SIGNS.T) - level[:, BUSES, None])
    amplitudes = sizes * _SIGNS[misfit.argmin(1)]
    leading = (sizes >= 0.3 * sizes.max(1, keepdims=True)).argmax(1)
    amplitudes *= np.sign(np.take_along_axis(amplitudes, leading[:, None], 1))
    return Generator(amplitudes[:, :pins], slope if abs(slope) > 0.01 else 0.0)


def _branch_readings(jobs: Sequence[Job], options: str, analysis: str, points: int) -> list[Array]:
    """Return each job's currents by bias, measured pin and point."""
    results = [np.empty((len(rows), len(each.measured), points), complex) for each, rows in jobs]
    network = [*_drive_network(), f".{analysis}"]
    for copies, names, table in _readings(jobs, options, network, points):
        columns = {name: column for column, name in enumerate(names)}
        flows = -table.transpose(0, 2, 1)
        for index, (job, specimen, rows) in enumerate(copies):
            own = [columns[f"i(v{index}_{pin})"] for pin in specimen.measured]
            results[job][rows.start :: rows.step] = flows[: len(rows), own]
    return results


def _readings(
    jobs: Sequence[Job], options: str, network: Sequence[str], points: int
) -> Iterator[tuple[list[Copy], list[str], Array]]:
    """Yield each deck's copies and variables, and the values by round, point and variable."""
    for copies in decks(jobs):
        session().load(_deck(copies, options, network))
        yield copies, *reruns(_rounds(jobs, copies), points)


def decks(jobs: Sequence[Job]) -> Iterator[list[Copy]]:
    """Share the biases among copies, and put copies with like work and models in one deck."""
    kinds: dict[tuple[int, int], list[Copy]] = {}
    for index, (specimen, biases) in enumerate(jobs):
        kind = _BUSY if len(biases) >= _BUSY_FROM else _IDLE
        parts = math.ceil(len(biases) / kind[0])
        copies = (Copy(index, specimen, range(part, len(biases), parts)) for part in range(parts))
        kinds.setdefault(kind, []).extend(copies)
    for (_, most), alike in kinds.items():
        alike.sort(key=lambda copy: copy.specimen.models)
        count = math.ceil(len(alike) / most)
        for deck in range(count):
            yield alike[deck * len(alike) // count : (deck + 1) * len(alike) // count]


def _deck(copies: Sequence[Copy], options: str, network: Sequence[str]) -> str:
    models = dict.fromkeys(model for copy in copies for model in copy.specimen.models)
    lines = ["probe", *models, *network]
    for index, (_, specimen, _) in enumerate(copies):
        card = specimen.card.replace("@", f"{index}x")
        lines.append(re.sub(r"<(\d+)>", rf"p{index}_\1", card))
        for pin in range(specimen.pins):
            base = f"bus{specimen.excited.index(pin)}" if pin in specimen.excited else "0"
            lines.append(f"v{index}_{pin} p{index}_{pin} {base} 0")
    return "\n".join([*lines, f".options {options} reltol=1e-6", ".end"])


def _rounds(jobs: Sequence[Job], copies: Sequence[Copy]) -> list[list[bytes]]:
    """Return the commands that set every copy to its next bias, until all are done."""
    rounds: list[list[bytes]] = [[] for _ in range(max(len(copy.rows) for copy in copies))]
    for index, copy in enumerate(copies):
        biases = jobs[copy.job][1][copy.rows.start :: copy.rows.step]
        turns, pins = np.nonzero(np.diff(biases, axis=0, prepend=0.0))
        # Whole numbers are written several times as fast.
        volts = biases[turns, pins]
        powers = np.floor(np.log10(np.maximum(np.abs(volts), 1e-200))).astype(int) - 14
        digits = np.rint(volts / 10.0**powers).astype(np.int64)
        # In brackets it is read as a number, and not worked out as an expression.
        form = b"alter v%d_%%d=[ %%de%%d ]" % index
        numbers = zip(pins.tolist(), digits.tolist(), powers.tolist(), strict=True)
        for turn, each in zip(turns.tolist(), numbers, strict=True):
            rounds[turn].append(form % each)
    return rounds


def _times_f_squared(source: str, target: str) -> list[str]:
    """Two differentiators, which make `target` f^2 times `source`."""
    henry = 1 / (2 * math.pi)
    return [
        f"g{target}a 0 {target}a {source} 0 1",
        f"l{target}a {target}a 0 {henry!r}",
        f"g{target}b {target}b 0 {target}a 0 1",
        f"l{target}b {target}b 0 {henry!r}",
        f"e{target} {target} 0 {target}b 0 1",
    ]


def _drive_network() -> list[str]:
    return [
        "vdrive bus0 0 0 ac 1",
        *_times_f_squared("bus0", "bus1"),
        *_times_f_squared("bus1", "bus2"),
    ]


def _noise_network() -> list[str]:
    """Sum the bus currents into `sum0` by Horner's rule."""
    coefficients = np.linalg.solve(np.vander(_NOISE_AT**2, increasing=True), _NOISE_WEIGHTS)
    lines = ["vdrive bus0 0 0 ac 1", "vbus1 bus1 0 0", "vbus2 bus2 0 0"]
    for power, row in enumerate(coefficients.tolist()):
        lines.append(f"gload{power} sum{power} 0 sum{power} 0 1")
        for bus, weight in zip(("vdrive", "vbus1", "vbus2"), row, strict=True):
            lines.append(f"f{power}{bus} 0 sum{power} {bus} {weight!r}")
        if power:
            lines += _times_f_squared(f"sum{power}", f"up{power}")
            lines.append(f"gadd{power} 0 sum{power - 1} up{power} 0 1")
    return lines
