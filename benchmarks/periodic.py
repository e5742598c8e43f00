"""Steady state, gain and noise at 50 frequencies, against 2 s of plain ngspice transient.

    python benchmarks/periodic.py

Times are those of the whole `afeflow pnoise` command, which uses one core. Two seconds is the
least that resolves a 3 Hz corner, and gives no noise at all. That transient is scaled from the
difference between two short ones, which leaves out its loading and operating point. It runs at
the orbit's own tolerances and largest step, and again with only the netlist's options.
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from _cost import Cost, cost, keeping_compiled

from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import parse_netlist, read_library, read_netlist
from afeflow.periodic._orbit.integrator import STEPS_A_PERIOD
from afeflow.periodic._orbit.tolerances import TRUNCATION

ROOT = Path(__file__).resolve().parents[1]
CHOPPER = ROOT / "tests/periodic/circuits/mos_chopper.cir"
BASELINE_SECONDS = 2.0
FREQUENCIES = "0.1:400:13.6"  # 50 of them
SAME_TOLERANCES = (
    ".options method=gear reltol=1e-6 vntol=1e-8 abstol=1e-12 chgtol=1e-14 "
    f"trtol={TRUNCATION / 1e-6:g}"
)
SHORT, REPEATS = 8.0, 5  # a run of fewer seconds is repeated, and the median taken


class Case(NamedTuple):
    name: str
    netlist: Netlist
    period: float
    output: str
    source: str
    baseline_periods: int = 0


def typical_cost(command: list[str], folder: Path) -> Cost:
    own = keeping_compiled(folder)
    costs = [cost(command, folder, own)]
    if costs[0].seconds < SHORT:
        costs += [cost(command, folder, own) for _ in range(REPEATS - 1)]
    return sorted(costs)[len(costs) // 2]


def periodic(case: Case, folder: Path) -> Cost:
    (folder / "deck.cir").write_text(case.netlist.text())
    command = [sys.executable, "-m", "afeflow", "pnoise", "deck.cir", "--pdk", "gf180mcu", "--json"]
    command += ["--period", str(case.period), "--output", case.output]
    command += ["--input", case.source, "--freq", FREQUENCIES]
    return typical_cost(command, folder)


def transient(case: Case, folder: Path, same_tolerances: bool) -> float:
    deck = at_mean(case.netlist.after(built_in_pdk("gf180mcu").models()).pruned()).text()
    (folder / ".spiceinit").write_text("set num_threads=1\n")
    step = case.period / STEPS_A_PERIOD if same_tolerances else case.period / 10
    seconds = []
    for periods in (1, 1 + case.baseline_periods):
        stop = periods * case.period
        cards = [SAME_TOLERANCES] * same_tolerances
        cards += [f".tran {step} {stop} 0 {step}", f".print tran {case.output}", ".end\n"]
        (folder / "deck.cir").write_text(deck.removesuffix(".end\n") + "\n".join(cards))
        seconds.append(typical_cost(["ngspice", "-b", "deck.cir"], folder).seconds)
    return (seconds[1] - seconds[0]) * BASELINE_SECONDS / (case.baseline_periods * case.period)


def chopper_row(count: int) -> Netlist:
    """Copies of the chopper on one supply, each a little different so that none shares its work."""
    title, *cards = CHOPPER.read_text().splitlines()
    end = cards.index(".ends") + 1
    shared = [card for card in cards[end:] if card.startswith(("v", ".options"))]
    own = [card for card in cards[end:] if card and card[0] not in "v."]
    body = "\n".join(own).replace("ib bp 0 0.5u", "ib bp 0 {bias}")
    lines = [title, *cards[:end], *shared, ".subckt channel d op on p n vdd bias=1", body, ".ends"]
    for k in range(count):
        lines.append(f"x{k} d op{k} on{k} p n vdd channel bias={0.5 + 0.1 * k / count}u")
        levels = {f"op{k}": 1.2, f"on{k}": 1.2, f"x{k}.ap": 1.2, f"x{k}.an": 1.2}
        lines += [f".nodeset v({node})={volts}" for node, volts in levels.items()]
    return parse_netlist("\n".join(lines))


def main() -> None:
    front_end = read_netlist(ROOT / "testbench/ccia_afe/amplifier/amplifier.cir").after(
        read_library([ROOT / "ic/ccia_afe/device/afe.cir"])
    )
    cases = [
        Case("mos_chopper", read_netlist(CHOPPER), 250e-6, "v(op,on)", "vin", 60),
        Case("ccia_afe, device level", front_end, 1e-3, "v(ampp,ampn)", "vdm", 6),
    ]
    rows = [
        Case(
            f"{n} x mos_chopper, {19 * n} transistors", chopper_row(n), 250e-6, "v(op0,on0)", "vin"
        )
        for n in (1, 10, 264)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in cases:
            ours = periodic(case, folder)
            print(f"{case.name}: {ours.seconds:.2f} s, {ours.megabytes:.0f} MB", flush=True)
            for same, label in ((True, "the same tolerances"), (False, "the netlist's options")):
                theirs = transient(case, folder, same)
                ratio = theirs / ours.seconds
                print(f"  transient at {label}: {theirs:.0f} s (scaled), {ratio:.0f} x", flush=True)
        costs = [periodic(case, folder) for case in rows]
        for case, each in zip(rows, costs, strict=True):
            time, memory = (own / one for own, one in zip(each, costs[0], strict=True))
            print(f"{case.name}: {each.seconds:.1f} s, {each.megabytes:.0f} MB", end="")
            print(f", {time:.1f} x the time and {memory:.1f} x the memory of one")


if __name__ == "__main__":
    main()
