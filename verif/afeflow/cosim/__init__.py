"""Verilog in Icarus with cocotb: in lock step with ngspice, or alone.

Example:
    async def count(dut, link):                 # in counter_test.py
        dut.rst_ni.value = 0
        await Timer(1, "us")
        dut.rst_ni.value = 1
        await Timer(1, "ms")
        link.record("count", dut.count_o.value)

    data = afeflow.cosim.run("oscillator.cir", {
        "sources": "counter.v", "top": "counter", "test": "counter_test.py:count",
        "drive": {"discharge_o": "gate"}, "sense": {"full_i": "ramp"},
    })
"""

# Design files need this package for its settings alone, so cocotb and ngspice load on first use.
from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afeflow._base.doubts import pass_on
from afeflow._base.lazy import on_first_use
from afeflow._base.workers import run_isolated

if TYPE_CHECKING:
    from afeflow._base.data import Data
    from afeflow.cosim._bench import Bench
    from afeflow.cosim._digital.link import Link
    from afeflow.cosim._icarus import RtlResults

__all__ = ["Link", "RtlResults", "run", "run_rtl_tests"]

__getattr__ = on_first_use(__name__, Link="_digital.link", RtlResults="_icarus")


def run(
    bench: Bench | Path | str,
    settings: Mapping[str, Any],
    *,
    params: Mapping[str, float] | None = None,
    extra: str = "",
    arguments: Mapping[str, Any] | None = None,
    waves: Path | str | None = None,
    timeout: float | None = None,
) -> Data:
    """Co-simulate a bench and Verilog for the length of the bench's `.tran`.

    Args:
        bench: The `Bench` that a procedure was given, or the path of a deck.
        settings: The keys of a design file's `cosim:` block. Paths are relative to
            the procedure's file, or to the deck.
        params: Values for top-level `.param`s.
        extra: Cards to add to the bench.
        arguments: Anything that can be pickled. The test gets it as `link.arguments`.
        waves: An FST file to write for GTKWave, even if the run fails.
        timeout: In s. In a procedure, the time-out of the whole simulation applies instead.

    Returns:
        The transient and its `.meas` results, each driven node as `cosim.NODE`, and a wave for
        each name that the test recorded.

    Raises:
        InputError: A file, setting, signal or node is wrong.
        SimulationError: The test failed, the Verilog reported an error, a driven signal was X
            or Z, the transient did not converge, or a simulator died or timed out.
    """
    from afeflow.cosim._bench import run_bench

    return run_bench(bench, settings, params or {}, extra, arguments or {}, _path(waves), timeout)


def run_rtl_tests(
    sources: Sequence[Path | str],
    top: str,
    tests: Path | str,
    *,
    parameters: Mapping[str, int | float] | None = None,
    select: str | None = None,
    waves: Path | str | None = None,
    timeout: float | None = None,
) -> RtlResults:
    """Run the `@cocotb.test()`s of a file on Verilog alone. A failed test does not raise.

    `$error`, `$fatal` and a failed assertion in the Verilog fail the test that is running.

    Args:
        sources: The Verilog files.
        top: The top module.
        tests: The Python file.
        parameters: Parameters of the top module.
        select: A regular expression that picks tests by name.
        waves: An FST file to write for GTKWave.
        timeout: In s. In a procedure, the time-out of the whole simulation applies instead.

    Raises:
        InputError: A file is missing, or the Verilog does not compile.
        SimulationError: No test ran, a memory file is missing, or Icarus died or timed out.
    """
    from afeflow.cosim import _rtl_tests as rtl_tests

    files = [Path(source).absolute() for source in sources]
    results, warnings = run_isolated(
        rtl_tests.run_rtl_tests,
        *(files, top, Path(tests).absolute(), dict(parameters or {}), select, _path(waves)),
        timeout=timeout,
    )
    pass_on(warnings)
    return results


def _path(path: Path | str | None) -> Path | None:
    return None if path is None else Path(path).absolute()
