"""The SAR ADC under its RTL: afeflow against cocotbext-ams, and against ngspice alone.

    python benchmarks/cosim.py

Times are CPU seconds of all processes. A bridge's time includes compiling the Verilog and
starting Icarus and cocotb. A run counts only if every code is within 1 LSB of its input.

"Recorded" is the same transient with the RTL's outputs as PWL sources. ngspice 39 searches such
a list from its start at each iteration, which would flatter the co-simulation, so there is a
second figure: the same number of conversions in twenty short recordings.

cocotbext-ams 0.1.0 crashes ngspice 39 as it stands. with_ams.py edits its source cards, and
adc_rounded.cir slows its edges.
"""

import importlib.util
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
from cosim_files.conversions import CLOCK, codes_in, duration

from afeflow import Data, SimulationError, cosim
from afeflow._base.worker_main import MARK
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.netlist.read import read_library, read_netlist
from afeflow._spice.ngspice.batch import run_deck
from afeflow._spice.ngspice.session import session
from afeflow.cosim._run import replay

FILES = Path(__file__).resolve().parent / "cosim_files"
IC = FILES.parents[1] / "ic" / "ccia_afe"
CONTROLLER = IC / "rtl" / "sar_controller.v"

COUNTS = {"macro": 100, "device": 2}
# cocotbext-ams passes a digital edge on at its next synchronisation. It gets the longest of
# these intervals that gives the right codes.
AMS_INTERVALS_NS = (3906, 1953, 976, 488)
SETTINGS = {
    "sources": CONTROLLER,
    "top": "sar_controller",
    "test": f"{FILES / 'conversions.py'}:with_afeflow",
    "clocks": {"clk_i": CLOCK},
    "edge": "100n",
    "drive": {"sample_o": "sample", "compare_o": "compare", "dac_o": "d{bit}"},
    "sense": {"decision_i": {"node": "decision", "clock": "clk_i", "enable": "compare_o"}},
    "stimuli": ["vin"],
}

T = TypeVar("T")


def timed(function: Callable[[], T]) -> tuple[float, T]:
    start = sum(os.times()[:4])
    result = function()
    return sum(os.times()[:4]) - start, result


def with_adc(netlist: Netlist, level: str) -> Netlist:
    netlist = netlist.after(read_library([IC / level / "adc.cir"]))
    if level == "device":
        netlist = netlist.after(built_in_pdk("gf180mcu").models("typical")).pruned()
    return at_mean(netlist)


def bench(level: str, count: int) -> Netlist:
    return with_adc(read_netlist(FILES / "adc.cir"), level).with_params({"stop": duration(count)})


def cosimulated(level: str, count: int, *, stride: bool = False) -> tuple[float, Data]:
    settings = {**SETTINGS, "stride": "4u"} if stride else SETTINGS
    extra = ".options trtol=1e4" if stride else ""
    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder, "adc.cir")
        deck.write_text(bench(level, count).text())
        run = partial(cosim.run, deck, settings, extra=extra, arguments={"count": count})
        seconds, data = timed(run)
    if np.abs(data.wave("code").y - codes_in(count)).max() > 1:
        raise SystemExit(f"afeflow gave wrong codes at level {level}")
    return seconds, data


def plain_seconds(netlist: Netlist, repeats: int) -> float:
    session()
    return timed(lambda: [run_deck(netlist) for _ in range(repeats)])[0]


def recorded(level: str, count: int, data: Data, repeats: int = 1) -> float:
    """In a new process, as each co-simulation is."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(plain_seconds, replay(bench(level, count), data), repeats).result()


def with_ams(count: int) -> tuple[float, str]:
    """Return the time and the interval, or NaN and why it does not run."""
    if not importlib.util.find_spec("cocotbext.ams"):
        return float("nan"), "it is not installed"
    library = with_adc(read_library([FILES / "adc_rounded.cir"]), "macro")
    with tempfile.TemporaryDirectory() as folder:
        netlist = Path(folder, "adc.cir")
        netlist.write_text(library.text().removesuffix(".end\n"))
        run = partial(cosim.run_rtl_tests, [CONTROLLER], "sar_controller", FILES / "with_ams.py")
        for interval in AMS_INTERVALS_NS:
            os.environ.update(AMS_NETLIST=str(netlist), AMS_INTERVAL_NS=str(interval))
            for conversions in (count // 20, count):
                os.environ["AMS_COUNT"] = str(conversions)
                try:
                    seconds, results = timed(run)
                except SimulationError as error:
                    return float("nan"), str(error)
                if results.failed:
                    break
            else:
                return seconds, f"synchronised every {interval} ns"
    return float("nan"), f"at {interval} ns: {results.failed}"


def measure(level: str) -> list[tuple[str, float]]:
    count = COUNTS[level]
    seconds, data = cosimulated(level, count)
    rows = [("afeflow", seconds), ("recorded", recorded(level, count, data))]
    if level == "macro":
        short = cosimulated(level, count // 20)[1]
        ams_seconds, note = with_ams(count)
        rows += [
            (
                "recorded, in twenty parts",
                recorded(level, count // 20, short, repeats=20),
            ),
            (f"cocotbext-ams, {note}", ams_seconds),
            (
                "afeflow with `stride` and no truncation control",
                cosimulated(level, count, stride=True)[0],
            ),
        ]
    return rows


def main() -> None:
    # As in a worker, everything runs in this process and its children, where it can be timed.
    os.environ[MARK] = "1"
    for level, count in COUNTS.items():
        rows = measure(level)
        print(f"\nLevel {level}, {count} conversions\n{'CPU s':>8}  afeflow takes")
        for name, seconds in rows:
            if np.isnan(seconds):
                print(f"{'':25}does not run here: {name}")
            else:
                print(f"{seconds:8.2f}  {rows[0][1] / seconds:6.2f} x       {name}")


if __name__ == "__main__":
    main()
